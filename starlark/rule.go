package starlark

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// rule is what rule() gives. Calling it in a BUILD file declares a target.
type rule struct {
	opaque
	workspace      *Workspace
	name, doc      string
	implementation sl.Callable
	names          []string // of the attributes, sorted
	attrs          map[string]*attribute
	outputs        map[string]string // templates of file names, by their field in ctx.outputs
	executable     bool
	test           bool
	forHost        bool        // it is always analysed under the host configuration
	configures     bool        // it makes a configuration, so it is itself analysed under none
	transition     sl.Callable // see internal.transition

	// The macro file that made it, and which of its rules it is. No other file can give a rule a name.
	source  *cache.Key
	ordinal int
}

// target is a rule with its attributes' values, which may still hold select().
type target struct {
	label      label.Label
	pkg        *pkg
	rule       *rule
	pos        diag.Pos
	values     map[string]sl.Value
	visibility visibility

	mu       sync.Mutex
	variants map[string]*variants
}

func (w *Workspace) newRule(thread *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	r := &rule{workspace: w, attrs: map[string]*attribute{
		"tags":            {kind: "string_list", shape: &shape{item: &shape{scalar: "string"}}, fallback: frozen(new(sl.List)), doc: "Free words. Patterns such as //... leave out a target tagged `manual`."},
		"exec_properties": {kind: "string_dict", shape: &shape{key: &shape{scalar: "string"}, item: &shape{scalar: "string"}}, fallback: frozen(new(sl.Dict)), doc: "What a remote worker must be like to run this target's commands."},
		"licenses":        {kind: "string_list", shape: &shape{item: &shape{scalar: "string"}}, fallback: frozen(new(sl.List)), doc: "SPDX ids or expressions, for the bill of materials."},
		"testonly":        {kind: "bool", shape: &shape{scalar: "bool"}, fallback: sl.False, doc: "Accepted as Bazel's attribute of this name, and not enforced."},
	}}
	for _, a := range r.attrs {
		a.common = true
	}
	attrs, outputs := new(sl.Dict), new(sl.Dict)
	var provides sl.Value
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "implementation", &r.implementation, "attrs??", &attrs, "doc??", &r.doc,
		"executable?", &r.executable, "test?", &r.test, "provides?", &provides, "outputs??", &outputs); err != nil {
		return nil, err
	}
	var err error
	if r.outputs, err = StringMap(outputs); err != nil {
		return nil, fmt.Errorf("rule: outputs: %w", err)
	}
	for key, value := range attrs.Entries() {
		name, _ := sl.AsString(key)
		a, ok := value.(*attribute)
		if !ok || name == "" || name == "name" || name == "visibility" {
			return nil, fmt.Errorf("rule: attrs[%s] must be made by attr.*(), and cannot be name or visibility", key)
		}
		r.attrs[name] = a
	}
	if r.test {
		if err := w.harness.equip(r); err != nil {
			return nil, err
		}
	}
	f := frameOf(thread)
	f.rules++
	r.names, r.source, r.ordinal = sortedKeys(r.attrs), f.source, f.rules
	return r, nil
}

func frozen(value sl.Value) sl.Value {
	value.Freeze()
	return value
}

func (r *rule) export(name string) {
	if r.name == "" {
		r.name = name
	}
}

func (r *rule) Freeze()        { r.implementation.Freeze() }
func (*rule) Type() string     { return "rule" }
func (r *rule) Name() string   { return r.name }
func (r *rule) String() string { return "<rule " + r.name + ">" }

func (r *rule) CallInternal(thread *sl.Thread, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	if r.name == "" {
		return nil, errors.New("assign a rule to a global of its macro file before you call it")
	}
	p, err := currentPackage(thread, r.name)
	if err != nil {
		return nil, err
	}
	t := &target{pkg: p, rule: r, pos: callerPos(thread), values: make(map[string]sl.Value, len(kwargs))}
	for _, pair := range kwargs {
		if name, ok := pair[1].(sl.String); ok && pair[0] == sl.String("name") {
			t.label = label.Label{Package: p.name, Name: string(name)}
		}
	}
	if len(args) > 0 || !label.ValidName(t.label.Name) {
		return nil, diag.Errorf(diag.Pos{}, "%s needs a name, and keywords for all its arguments", r.name).
			Note("write %s(name = \"...\"), with no ':' or '..' in the name", r.name)
	}
	if p.licenses != nil {
		t.values["licenses"] = p.licenses
	}
	if err := t.setAttributes(kwargs); err != nil {
		return nil, locate(err, diag.Pos{}, t.label.String()+": ")
	}
	return sl.None, p.add(t)
}

func (t *target) setAttributes(kwargs []sl.Tuple) error {
	r, w := t.rule, t.rule.workspace
	for _, pair := range kwargs {
		name, value := string(pair[0].(sl.String)), pair[1]
		var err error
		switch a := r.attrs[name]; {
		case name == "name":
		case name == "visibility":
			t.visibility, err = w.toVisibility(value, t.pkg.name)
		case a == nil || name[0] == '_':
			public := slices.DeleteFunc(slices.Clone(r.names), func(name string) bool { return name[0] == '_' })
			return diag.Errorf(diag.Pos{}, "%s has no attribute %s", r.name, name).Suggest(name, append(public, "visibility")).
				Note("it takes: %s", strings.Join(public, ", "))
		case value != sl.None:
			t.values[name], err = w.accept(a, value, t.pkg.name)
			if err == nil && a.nonEmpty && !bool(value.Truth()) {
				err = errors.New("it must not be empty")
			} else if err == nil && r.test {
				err = w.harness.check(name, value)
			}
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	for _, name := range r.names {
		if a := r.attrs[name]; a.mandatory && t.values[name] == nil {
			return diag.Errorf(diag.Pos{}, "%s needs the attribute %s", r.name, name).Note("add %s = ...: %s", name, a.doc)
		}
	}
	return nil
}

func (t *target) value(name string) sl.Value {
	if value := t.values[name]; value != nil {
		return value
	}
	return t.rule.attrs[name].fallback
}

func (a *attribute) isOutput() bool { return a.kind == "output" || a.kind == "output_list" }

var placeholderPattern = regexp.MustCompile(`%\{\w*\}`)

// outputName fills in a template of rule(outputs = ...), such as "%{name}.bin".
func (t *target) outputName(field string) (name string, err error) {
	name = placeholderPattern.ReplaceAllStringFunc(t.rule.outputs[field], func(placeholder string) string {
		attr := strings.Trim(placeholder, "%{}")
		if attr == "name" {
			return t.label.Name
		}
		if t.rule.attrs[attr] != nil {
			if value, ok := t.value(attr).(sl.String); ok {
				return string(value)
			}
		}
		err = fmt.Errorf("%s: outputs: %s is neither %%{name} nor a string attribute without select()", t.label, placeholder)
		return ""
	})
	return name, err
}

func (p *pkg) add(t *target) error {
	claim := func(name string) error {
		earlier := p.targets[name]
		if earlier == nil {
			earlier = p.outputs[name]
		}
		if earlier != nil {
			return diag.Errorf(diag.Pos{}, "%s:%s is declared twice; the first is at %s", p.name, name, earlier.pos).Note("rename one of them")
		}
		return nil
	}
	if err := claim(t.label.Name); err != nil {
		return err
	}
	for _, name := range t.rule.names {
		if t.rule.attrs[name].isOutput() {
			if _, err := mapLabels(t.value(name), func(l label.Label) (sl.Value, error) {
				err := claim(l.Name)
				p.outputs[l.Name] = t
				return nil, err
			}); err != nil {
				return err
			}
		}
	}
	for _, field := range sortedKeys(t.rule.outputs) {
		name, err := t.outputName(field)
		if err == nil {
			err = claim(name)
		}
		if err != nil {
			return err
		}
		p.outputs[name] = t
	}
	p.targets[t.label.Name], p.order = t, append(p.order, t)
	return nil
}

// describe is the target as native.existing_rule gives it.
func (t *target) describe() sl.Value {
	dict := sl.NewDict(len(t.rule.names) + 2)
	_ = dict.SetKey(sl.String("name"), sl.String(t.label.Name))
	_ = dict.SetKey(sl.String("kind"), sl.String(t.rule.name))
	for _, name := range t.rule.names {
		value, _ := mapLabels(t.value(name), func(l label.Label) (sl.Value, error) { return sl.String(l.String()), nil })
		_ = dict.SetKey(sl.String(name), value)
	}
	return dict
}
