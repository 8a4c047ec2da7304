package starlark

import (
	"cmp"
	"errors"
	"fmt"

	sl "go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// Analysis is an analysed target or file: Starlark's Target. It never changes.
type Analysis struct {
	opaque
	Rule  string        // "" for a file
	Scope *engine.Scope // of a target that makes a configuration

	id         int
	label      label.Label
	file       *file // if it is one
	files      *depset
	executable *file
	runfiles   *runfiles        // nil for none
	placement  engine.Placement // of a test
	config     *config          // that it made, if those are kept
	providers  map[*provider]*starlarkstruct.Struct
	outputs    map[string]*Analysis // its predeclared output files
	origin     *origin
}

func (w *Workspace) newAnalysis(l label.Label) *Analysis {
	return &Analysis{id: int(w.analyses.Add(1)), label: l, providers: map[*provider]*starlarkstruct.Struct{}}
}

func (w *Workspace) fileAnalysis(l label.Label, f *file) *Analysis {
	a := w.newAnalysis(l)
	a.file, a.files = f, filesDepset(f)
	w.setDefaultInfo(a)
	return a
}

func (w *Workspace) setDefaultInfo(a *Analysis) {
	var executable sl.Value = sl.None
	if a.executable != nil {
		executable = a.executable
	}
	a.providers[w.defaultInfo] = starlarkstruct.FromStringDict(w.defaultInfo, sl.StringDict{
		"files": a.files, "executable": executable, "files_to_run": filesToRun{target: a}, "default_runfiles": cmp.Or(a.runfiles, w.noRunfiles),
	})
	a.providers[w.defaultInfo].Freeze()
}

// adopt makes an analysis of what a rule's implementation returned.
func (c *Context) adopt(returned sl.Value) (*Analysis, error) {
	w := c.analyser.Workspace
	a := w.newAnalysis(c.target.label)
	a.Rule, a.outputs = c.target.rule.name, map[string]*Analysis{}
	if c.target.rule.configures {
		a.Scope = c.config.scope
		c.keepConfig(a)
	}
	if actual, ok := returned.(*Analysis); ok { // an alias
		alias := *actual
		alias.id, alias.label = a.id, a.label
		return &alias, nil
	}
	if _, single := returned.(*starlarkstruct.Struct); single {
		returned = sl.Tuple{returned}
	}
	items, err := elements(returned)
	if err != nil {
		return nil, fmt.Errorf("the rule %s returned a %s: return a list of providers", a.Rule, returned.Type())
	}
	for _, item := range items {
		var p *provider
		instance, ok := item.(*starlarkstruct.Struct)
		if ok {
			p, ok = instance.Constructor().(*provider)
		}
		if !ok || a.providers[p] != nil {
			return nil, fmt.Errorf("the rule %s returned %s: return instances of providers, one of each", a.Rule, item)
		}
		instance.Freeze()
		a.providers[p] = instance
	}
	for _, f := range c.predeclared {
		l := label.Label{Package: a.label.Package, Name: f.name}
		a.outputs[f.name] = w.fileAnalysis(l, f.file)
	}
	if err := c.adoptDefaults(a, a.providers[w.defaultInfo]); err != nil {
		return nil, err
	}
	w.setDefaultInfo(a)
	return a, nil
}

func (c *Context) adoptDefaults(a *Analysis, info *starlarkstruct.Struct) error {
	var ok bool
	var err error
	if a.runfiles, err = runfilesOf(info); err != nil {
		return fmt.Errorf("DefaultInfo: %w", err)
	}
	a.executable = c.program
	if executable := field(info, "executable"); executable != nil {
		if a.executable, ok = executable.(*file); !ok {
			return errors.New("DefaultInfo's executable must be a File")
		}
	}
	if files := field(info, "files"); files != nil {
		if a.files, ok = files.(*depset); !ok {
			return diag.Errorf(diag.Pos{}, "DefaultInfo's files is a %s", files.Type()).Note("wrap it in depset()")
		}
		_, err := SetOf(a.files)
		return err
	}
	a.files = filesDepset()
	for _, f := range c.predeclared {
		a.files.direct = append(a.files.direct, f.file)
	}
	if a.executable != nil {
		a.files.direct = append(a.files.direct, a.executable)
	}
	return nil
}

// Label returns the target's label.
func (a *Analysis) Label() string { return a.label.String() }

// Files returns the files that building the target means.
func (a *Analysis) Files() *engine.Set {
	set, _ := SetOf(a.files) // checked by adopt
	if a.executable == nil {
		return set
	}
	return &engine.Set{Direct: []*engine.Artifact{a.executable.Artifact}, Nested: []*engine.Set{set}}
}

// Executable returns the logical path of the target's program, or "".
func (a *Analysis) Executable() string {
	if a.executable == nil {
		return ""
	}
	return a.executable.Path
}

// Field returns a field of the provider with this name, or nil if it is absent or None.
func (a *Analysis) Field(providerName, name string) sl.Value {
	for p, instance := range a.providers {
		if p.name == providerName {
			return field(instance, name)
		}
	}
	return nil
}

// program is what ctx.executable gives: the target's executable, or its only file.
func (a *Analysis) program() *file {
	if a.executable != nil {
		return a.executable
	}
	if files := a.files.all(); len(files) == 1 {
		return files[0].(*file)
	}
	return nil
}

// Type implements Starlark's Value.
func (*Analysis) Type() string { return "Target" }

func (a *Analysis) String() string { return "<target " + a.label.String() + ">" }

// Hash implements Starlark's Value.
func (a *Analysis) Hash() (uint32, error) { return uint32(a.id), nil }

// AttrNames implements Starlark's HasAttrs.
func (*Analysis) AttrNames() []string { return []string{"files", "files_to_run", "label"} }

// Attr implements Starlark's HasAttrs.
func (a *Analysis) Attr(name string) (sl.Value, error) {
	switch name {
	case "files":
		return a.files, nil
	case "files_to_run":
		return filesToRun{target: a}, nil
	case "label":
		return labelValue{Label: a.label}, nil
	}
	return nil, nil
}

// Get implements target[Provider] and `Provider in target`.
func (a *Analysis) Get(key sl.Value) (sl.Value, bool, error) {
	if p, ok := key.(*provider); ok && a.providers[p] != nil {
		return a.providers[p], true, nil
	}
	return nil, false, diag.Errorf(diag.Pos{}, "%s does not provide %s", a.label, key).
		Note("test with `%s in target`, or give the attribute providers = [%s]", key, key)
}
