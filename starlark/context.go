package starlark

import (
	"context"
	"errors"
	"fmt"
	"slices"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/bounded"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// Context is a rule implementation's ctx. One goroutine uses it, until the implementation returns.
type Context struct {
	opaque
	analyser analyser
	target   *target
	config   *config
	values   sl.StringDict

	owner       sl.Value // the target's label
	ownerName   string
	fields      sl.StringDict // made on first use
	declared    map[string]*file
	predeclared []namedFile
	program     *file // ctx.outputs.executable, once it is asked for
	actions     []*engine.Action
	sealed      int // how many of the actions
	done        bool

	origin   origin
	readings []reading
	unshared bool // a reading failed, so readings do not tell who could share the result
}

type namedFile struct {
	name string
	file *file
}

func newContext(a analyser, t *target, values sl.StringDict) *Context {
	return &Context{analyser: a, target: t, config: a.config, values: values, fields: sl.StringDict{}, declared: map[string]*file{}, owner: labelValue{Label: t.label}, ownerName: t.label.String()}
}

func (c *Context) run() (*Analysis, error) {
	a := c.analyser
	if err := a.ctx.Err(); err != nil {
		return nil, err
	}
	if err := c.predeclare(); err != nil {
		return nil, err
	}
	thread := a.newThread(&frame{ctx: a.ctx, trail: a.trail, from: c.target.pkg.name, printed: &c.origin.warnings})
	defer context.AfterFunc(a.ctx, func() { thread.Cancel("interrupted") })()
	if !c.target.rule.builtIn() {
		defer bounded.Watch(thread, c.target.pos)()
	}
	returned, err := c.implement(thread)
	if c.done = true; err != nil {
		return nil, a.evalError(a.ctx, err, c.target)
	}
	var unmade []string
	for name, f := range c.declared {
		if f.Producer == nil {
			unmade = append(unmade, name)
		}
	}
	if unmade != nil {
		return nil, diag.Errorf(diag.Pos{}, "the rule %s declares %s, but no action makes it", c.target.rule.name, slices.Min(unmade)).
			Note("list it in the outputs of an action")
	}
	if err := c.seal(); err != nil {
		return nil, err
	}
	analysis, err := c.adopt(returned)
	if err == nil {
		c.keepOrigin(analysis)
	}
	return analysis, err
}

func (c *Context) seal() error {
	fresh := c.actions[c.sealed:]
	c.sealed = len(c.actions)
	return engine.Seal(fresh...)
}

// predeclare makes ctx.outputs.
func (c *Context) predeclare() error {
	outputs := sl.StringDict{}
	for _, name := range c.target.rule.names {
		if !c.target.rule.attrs[name].isOutput() {
			continue
		}
		value, err := mapLabels(c.values[name], func(l label.Label) (sl.Value, error) {
			f, err := c.declare(l.Path(l.Name), engine.OutputFile)
			c.predeclared = append(c.predeclared, namedFile{l.Name, f})
			return f, err
		})
		if err != nil {
			return err
		}
		outputs[name] = value
	}
	for _, field := range sortedKeys(c.target.rule.outputs) {
		name, _ := c.target.outputName(field) // checked by pkg.add
		f, err := c.declare(c.target.label.Path(name), engine.OutputFile)
		if err != nil {
			return err
		}
		outputs[field], c.predeclared = f, append(c.predeclared, namedFile{name, f})
	}
	named := newStruct(outputs)
	if c.fields["outputs"] = named; c.target.rule.executable || c.target.rule.test {
		c.fields["outputs"] = programOutputs{named.(sl.HasAttrs), c}
	}
	return nil
}

func (c *Context) outputRoot() string {
	if c.config.host {
		return HostDir
	}
	return GeneratedDir
}

// declare returns the output at a path below the output root.
func (c *Context) declare(relative string, form engine.Form) (*file, error) {
	if !label.ValidName(relative) {
		return nil, fmt.Errorf("%q cannot be an output's name: it must be relative, with no ':' and no '.' or '..' part", relative)
	}
	full := c.outputRoot() + "/" + relative
	f := c.declared[full]
	if f == nil {
		f = newFile(full, form, c.owner)
		c.declared[full] = f
	}
	if f.Form != form {
		return nil, fmt.Errorf("%s is declared both as a file and as a folder", relative)
	}
	return f, nil
}

// AddAction adds an action to the graph. Outputs is a File or a list of them.
func (c *Context) AddAction(kind string, inputs []*engine.Set, outputs sl.Value, work engine.Work) error {
	made, err := SetOf(outputs)
	switch {
	case err != nil:
		return fmt.Errorf("outputs: %w", err)
	case c.done:
		return errors.New("a ctx cannot add actions after its rule has returned")
	case len(made.Direct) == 0 || len(made.Nested) > 0:
		return errors.New("an action needs a list of at least one output")
	}
	action := &engine.Action{Kind: kind, Owner: c.ownerName, Pos: c.target.pos, Inputs: inputs, Outputs: made.Direct, Work: work}
	if action.Placement, err = c.placement(); err != nil {
		return err
	}
	if c.target.rule.configures {
		action.Scope = c.config.scope
	}
	for _, output := range action.Outputs {
		if own := c.declared[output.Path]; own == nil || own.Artifact != output {
			return diag.Errorf(diag.Pos{}, "%s is not an output of this target", output.Path).Note("make outputs with ctx.actions.declare_file")
		}
		if output.Producer != nil {
			return diag.Errorf(diag.Pos{}, "two actions make %s", output.Path).Note("give each its own output")
		}
		output.Producer = action
	}
	c.actions = append(c.actions, action)
	return nil
}

// Read builds one File now, and returns its bytes.
func (c *Context) Read(value sl.Value) ([]byte, error) {
	artifact, err := ArtifactOf(value)
	if err != nil {
		return nil, err
	}
	files, err := c.buildNow(engine.SetOf(artifact))
	if err != nil {
		return nil, err
	}
	if len(files) != 1 {
		return nil, fmt.Errorf("%s is not one file", artifact.Path)
	}
	return c.analyser.engine.Read(engine.Urgent(c.analyser.ctx), files[0])
}

// Warn shows a message that does not fail the build.
func (c *Context) Warn(message string) {
	c.analyser.engine.Warn(c.target.label.String(), message)
	if !c.done { // later it is about a test under this SKU, and no part of its build
		c.origin.warnings = append(c.origin.warnings, message)
	}
}

// buildNow builds in the middle of analysis. What is generated may differ
// between SKUs in ways that readings do not show, so the analysis is then one SKU's own.
func (c *Context) buildNow(set *engine.Set) ([]engine.File, error) {
	if err := c.seal(); err != nil {
		return nil, err
	}
	files, err := c.analyser.engine.Build(engine.Urgent(c.analyser.ctx), c.config.scope, set)
	c.origin.built = append(c.origin.built, needs.Set{Scope: c.config.scope, Set: set})
	if set.ReadsSlot() {
		c.unshared = true
	}
	if err != nil {
		return nil, err
	}
	return files.Files, nil
}

// Type implements Starlark's Value.
func (*Context) Type() string { return "ctx" }

func (c *Context) String() string { return "<ctx of " + c.target.label.String() + ">" }

// AttrNames implements Starlark's HasAttrs.
func (*Context) AttrNames() []string {
	return []string{"actions", "attr", "bin_dir", "build_file_path", "config", "executable", "expand_location", "file", "files", "genfiles_dir", "label", "outputs", "runfiles", "sku", "var", "workspace_name"}
}

// Attr implements Starlark's HasAttrs.
func (c *Context) Attr(name string) (sl.Value, error) {
	if c.done {
		return nil, errors.New("a ctx cannot be used after its rule has returned")
	}
	if name == "sku" {
		if !c.target.rule.test {
			return nil, errors.New("only a test has ctx.sku: a library reads ctx.config")
		}
		return c.ask("setting", makerSetting)
	}
	value := c.fields[name]
	if value == nil && slices.Contains(c.AttrNames(), name) {
		value = frozen(c.makeField(name))
		c.fields[name] = value
	}
	return value, nil
}

func (c *Context) makeField(name string) sl.Value {
	switch name {
	case "actions":
		return c.actionsModule()
	case "attr":
		return newStruct(union(c.values, sl.StringDict{"name": sl.String(c.target.label.Name)}))
	case "bin_dir", "genfiles_dir":
		return newStruct(sl.StringDict{"path": sl.String(c.outputRoot())})
	case "build_file_path":
		return sl.String(c.target.pkg.buildFile)
	case "config":
		return configView{context: c}
	case "expand_location":
		return sl.NewBuiltin(name, c.expandLocation)
	case "label":
		return labelValue{Label: c.target.label}
	case "runfiles":
		return sl.NewBuiltin(name, newRunfiles)
	case "var":
		return c.makeVariables()
	case "workspace_name":
		return sl.String(c.analyser.name)
	}
	view := sl.StringDict{}
	for attrName, attr := range c.target.rule.attrs {
		if !attr.shape.holdsLabels() || attr.late {
			continue
		}
		dependencies := dependenciesIn(c.values[attrName])
		switch {
		case name == "files":
			all := filesDepset()
			for _, dependency := range dependencies {
				all.transitive = append(all.transitive, dependency.files)
			}
			if len(dependencies) == 1 {
				all = dependencies[0].files // whose list is known already
			}
			view[attrName] = sl.NewList(all.flatten())
		case name == "file" && !attr.singleFile, name == "executable" && !attr.executable:
		case len(dependencies) == 0:
			view[attrName] = sl.None
		case name == "file":
			view[attrName] = dependencies[0].files.all()[0]
		default:
			view[attrName] = dependencies[0].program()
		}
	}
	return newStruct(view)
}

func dependenciesIn(value sl.Value) (dependencies []*Analysis) {
	switch value := value.(type) {
	case *Analysis:
		return []*Analysis{value}
	case *sl.List:
		for item := range value.Elements() {
			dependencies = append(dependencies, dependenciesIn(item)...)
		}
	case *sl.Dict:
		for _, entry := range value.Items() {
			dependencies = slices.Concat(dependencies, dependenciesIn(entry[0]), dependenciesIn(entry[1]))
		}
	}
	return dependencies
}
