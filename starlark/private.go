package starlark

import (
	"errors"
	"fmt"
	"path"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// ContextFunc is a function of the `internal` module whose first argument is a ctx.
type ContextFunc func(c *Context, name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error)

// Builtin returns the function as a Starlark value.
func (f ContextFunc) Builtin(name string) sl.Value {
	return sl.NewBuiltin(name, func(_ *sl.Thread, _ *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
		if len(args) > 0 {
			if c, ok := args[0].(*Context); ok {
				return f(c, name, args[1:], kwargs)
			}
		}
		return nil, fmt.Errorf("%s: the first argument must be a ctx", name)
	})
}

// privateModule is `internal`, which only the built-in rules see. docs/architecture.md describes it.
func (w *Workspace) privateModule() sl.Value {
	members := builtins(map[string]builtinFunc{
		"source": w.privateSource, "once": w.once, "enabled_if": newGate, "late": newLate, "configures": markRule, "for_host": markRule, "slot": newSlot,
		"repositories": w.describeRepositories, "test_harness": w.setHarness, "transition": newTransition,
	})
	members["value"] = w.attrConstructor("value", &shape{scalar: "plain"})
	members["value_dict"] = w.attrConstructor("value_dict", &shape{key: &shape{scalar: "string"}, item: &shape{scalar: "plain"}})
	for name, f := range map[string]ContextFunc{
		"step": (*Context).addStep, "call": (*Context).call, "discover": (*Context).discover,
		"declare": (*Context).declareAt, "declare_directory": (*Context).declareAt,
		"configure": (*Context).configure, "resolve": (*Context).resolveLate,
		"read": (*Context).readText, "set": (*Context).set, "setting": (*Context).setting, "warn": (*Context).warn, "folder": (*Context).folder,
		"test_macros": (*Context).testMacros,
		"position": func(c *Context, name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
			return sl.String(c.target.pos.String()), sl.UnpackArgs(name, args, kwargs)
		},
	} {
		members[name] = f.Builtin(name)
	}
	return module("internal", union(members, w.options.Private))
}

func (w *Workspace) privateSource(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var name string
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "path", &name); err != nil {
		return nil, err
	}
	if name = path.Clean(name); !label.ValidName(name) {
		return nil, diag.Errorf(diag.Pos{}, "%s is outside the workspace", name).
			Note("move it into the workspace, or name its folder with new_local_repository")
	}
	return w.sourceFile(name, sl.None), nil
}

type onceName struct {
	function *sl.Function
	target   *Analysis
}

// once calls a function of one Target, and keeps its result for every analysis that asks again.
func (w *Workspace) once(thread *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var name onceName
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "function", &name.function, "target", &name.target); err != nil {
		return nil, err
	}
	return w.onces.Get(name, func() (sl.Value, error) {
		value, err := sl.Call(thread, name.function, sl.Tuple{name.target}, nil)
		if err != nil {
			return nil, err
		}
		return frozen(value), nil
	})
}

func newSlot(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	return newFile(GeneratedDir+"/config", engine.Slot, sl.None), sl.UnpackArgs(fn.Name(), args, kwargs)
}

func newGate(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	a := &attribute{
		kind: "string", shape: &shape{scalar: "string"}, fallback: sl.String(""), gate: true,
		doc: "A Kconfig expression, such as `CONFIG_BT && !CONFIG_BT_MESH`. Where it is false, the target adds nothing.",
	}
	return a, sl.UnpackArgs(fn.Name(), args, kwargs, "doc?", &a.doc)
}

// newLate marks an attribute as one that is evaluated only by internal.resolve, under a SKU's configuration.
func newLate(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var a *attribute
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "attribute", &a); err != nil {
		return nil, err
	}
	late := *a
	late.late = true
	return &late, nil
}

// markRule is internal.configures and internal.for_host.
func markRule(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var r *rule
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "rule", &r); err != nil {
		return nil, err
	}
	r.configures, r.forHost = fn.Name() == "configures", fn.Name() == "for_host"
	return r, nil
}

// lateValue is a late attribute, not yet evaluated.
type lateValue struct {
	opaque
	target *target
	name   string
}

func (*lateValue) Type() string     { return "late" }
func (v *lateValue) String() string { return "<" + v.name + " of " + v.target.label.String() + ">" }

// configure puts the rest of a rule's analysis under a new configuration, whose slot holds the given files.
func (c *Context) configure(name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var symbols Symbols
	var settings *sl.Dict
	var headers sl.Value
	if err := sl.UnpackArgs(name, args, kwargs, "symbols", &symbols, "settings", &settings, "slot", &headers); err != nil {
		return nil, err
	}
	if !c.target.rule.configures || !c.config.isNone() {
		return nil, errors.New("only a rule marked by internal.configures can make a configuration, and only one")
	}
	slot, err := SetOf(headers)
	if err != nil {
		return nil, err
	}
	settings.Freeze()
	c.config = &config{symbols: symbols, settings: sl.StringDict{}, scope: &engine.Scope{Slot: slot}}
	for key, value := range settings.Entries() {
		c.config.settings[plainString(key)] = value
	}
	if err := c.seal(); err != nil {
		return nil, err
	}
	return sl.None, engine.Seal(&engine.Action{Inputs: []*engine.Set{slot}})
}

func (c *Context) resolveLate(name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var late *lateValue
	if err := sl.UnpackArgs(name, args, kwargs, "attribute", &late); err != nil {
		return nil, err
	}
	if !c.target.rule.configures {
		return nil, errors.New("only a rule that makes a configuration can resolve a late attribute")
	}
	a := c.analyser
	a.config = c.config
	value, err := a.attribute(late.target, late.name, true, func(int) {})
	if err != nil {
		return nil, late.target.blame(joinFailures(diag.Split(err)))
	}
	c.origin.deps = append(c.origin.deps, dependenciesIn(value)...)
	return value, nil
}

// set adds a setting that itself depends on the configuration. No dependency may have been resolved yet.
func (c *Context) set(name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var key string
	var value sl.Value
	if err := sl.UnpackArgs(name, args, kwargs, "name", &key, "value", &value); err != nil {
		return nil, err
	}
	if !c.target.rule.configures || c.config.isNone() {
		return nil, errors.New("only the rule that made a configuration can add to it")
	}
	c.config.settings[key] = frozen(value)
	return sl.None, nil
}

func (c *Context) setting(name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var key string
	if err := sl.UnpackArgs(name, args, kwargs, "name", &key); err != nil {
		return nil, err
	}
	return c.ask("setting", key)
}

func (c *Context) declareAt(name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var relative string
	if err := sl.UnpackArgs(name, args, kwargs, "path", &relative); err != nil {
		return nil, err
	}
	if name == "declare_directory" {
		return c.declare(relative, engine.OutputDir)
	}
	return c.declare(relative, engine.OutputFile)
}

func (c *Context) readText(name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var f sl.Value
	if err := sl.UnpackArgs(name, args, kwargs, "file", &f); err != nil {
		return nil, err
	}
	data, err := c.Read(f)
	return sl.String(data), err
}

func (c *Context) warn(name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var message string
	if err := sl.UnpackArgs(name, args, kwargs, "text", &message); err != nil {
		return nil, err
	}
	c.Warn(message)
	return sl.None, nil
}

// folder returns the logical path of a label's package, which needs no BUILD file.
func (c *Context) folder(name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var text sl.Value
	if err := sl.UnpackArgs(name, args, kwargs, "label", &text); err != nil {
		return nil, err
	}
	l, err := c.analyser.toLabel(text, c.target.pkg.name)
	if err != nil {
		return nil, err
	}
	return sl.String(l.Path("")), c.analyser.checkRepository(l.Repo)
}
