package starlark

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	sl "go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// testMacros is internal.test_macros. It calls each test_ function of a macro
// file as a BUILD file would, and returns (name, failure) pairs; "" is a pass.
func (c *Context) testMacros(name string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var file labelValue
	if err := sl.UnpackArgs(name, args, kwargs, "file", &file); err != nil {
		return nil, err
	}
	a := c.analyser
	c.origin.untold = true
	globals, err := a.loadModule(a.ctx, a.trail, file.Label)
	if err != nil {
		return nil, err
	}
	var results []sl.Value
	for _, name := range globals.Keys() {
		test, ok := globals[name].(*sl.Function)
		if !ok || !strings.HasPrefix(name, "test_") {
			continue
		}
		if test.NumParams() != 1 {
			return nil, diag.Errorf(posOf(test.Position()), "%s must take one argument", name).Note("write def %s(t):", name)
		}
		scratch := newPackage(c.target.pkg.name)
		thread := a.newThread(&frame{ctx: a.ctx, trail: a.trail, from: file.Package, pkg: scratch})
		failure := ""
		if _, err := sl.Call(thread, test, sl.Tuple{checksOn(scratch)}, nil); err != nil {
			if err = a.evalError(a.ctx, err, nil); settled(err) {
				return nil, err
			}
			failure = err.Error()
		}
		results = append(results, sl.Tuple{sl.String(name), sl.String(failure)})
	}
	return sl.NewList(results), nil
}

// checksOn returns a test's `t`, which looks at what was declared in a package.
func checksOn(p *pkg) sl.Value {
	return module("t", builtins(map[string]builtinFunc{
		"equal": checkEqual, "contains": checkContains, "fails": checkFails, "target": p.targetForTest,
		"targets": func(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
			var kind string
			err := sl.UnpackArgs(fn.Name(), args, kwargs, "kind?", &kind)
			var names []string
			for _, t := range p.order {
				if cmp.Or(kind, t.rule.name) == t.rule.name {
					names = append(names, t.label.Name)
				}
			}
			return stringsValue(names), err
		},
	}))
}

func checkEqual(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var got, want sl.Value
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "got", &got, "want", &want); err != nil {
		return nil, err
	}
	same, err := sl.Equal(got, want)
	if err == nil && !same {
		err = diag.Errorf(diag.Pos{}, "the values differ").Note("got  %s", got).Note("want %s", want)
	}
	return sl.None, err
}

func checkContains(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var container, item sl.Value
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "container", &container, "item", &item); err != nil {
		return nil, err
	}
	found, err := sl.Binary(syntax.IN, item, container)
	if err == nil && !found.Truth() {
		err = diag.Errorf(diag.Pos{}, "%s is missing", item).Note("from %s", container)
	}
	return sl.None, err
}

func checkFails(thread *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var function sl.Callable
	var pattern string
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "function", &function, "pattern", &pattern); err != nil {
		return nil, err
	}
	wanted, err := regexp.Compile(pattern)
	if err != nil {
		return nil, err
	}
	_, err = sl.Call(thread, function, nil, nil)
	switch failure, ok := errors.AsType[*sl.EvalError](err); {
	case err == nil:
		return nil, diag.Errorf(diag.Pos{}, "the call did not fail").Note("want an error that matches %q", pattern)
	case !ok || settled(err):
		return nil, err
	case !wanted.MatchString(failure.Msg):
		return nil, diag.Errorf(diag.Pos{}, "the call failed in another way").Note("got  %s", failure.Msg).Note("want a match of %q", pattern)
	}
	return sl.None, nil
}

// targetForTest gives a target's attributes as a struct, with labels as whole strings.
func (p *pkg) targetForTest(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var name string
	var holding stringList
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "name", &name, "holds?", &holding); err != nil {
		return nil, err
	}
	t := p.targets[name]
	if t == nil {
		return nil, diag.Errorf(diag.Pos{}, "no target named %s was declared", name).Note("the targets are %q", sortedKeys(p.targets))
	}
	fields := sl.StringDict{"name": sl.String(name), "kind": sl.String(t.rule.name)}
	for _, attribute := range t.rule.names {
		value := t.value(attribute)
		if selected, ok := value.(*selection); ok {
			var err error
			if value, err = selected.assuming(holding); err != nil {
				return nil, fmt.Errorf("%s: %w", attribute, err)
			}
		}
		fields[attribute], _ = mapLabels(value, func(l label.Label) (sl.Value, error) { return sl.String(l.String()), nil })
	}
	return newStruct(fields), nil
}

// assuming takes from each select() the first branch whose condition is one of these texts, or else its default.
func (s *selection) assuming(holding []string) (sl.Value, error) {
	terms := slices.Clone(s.terms)
	for i, t := range terms {
		branch := slices.IndexFunc(t.conditions, func(condition string) bool { return slices.Contains(holding, condition) })
		if branch < 0 {
			branch = slices.Index(t.conditions, defaultCondition)
		}
		if branch >= 0 {
			terms[i] = term{value: t.branches[branch]}
		} else if t.value == nil {
			return nil, fmt.Errorf("its select() has no default\npass holds = [...] with one of %q", t.conditions)
		}
	}
	return (&selection{terms}).choose(nil, nil)
}
