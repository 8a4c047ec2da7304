package starlark

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	sl "go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/label"
	"vbuild.dev/vbuild/starlark/internal/walk"
)

// makerSetting holds the target that made a configuration, which a test reads as ctx.sku.
const makerSetting = "sku"

// harness is what the built-in rules add to every rule(test = True).
type harness struct {
	attrs    map[string]*attribute
	fixed    stringList  // the attributes that are read without a configuration
	applies  sl.Callable // (ctx): whether there is a test under this configuration
	describe sl.Callable // (ctx, target): one more provider, which says how to run it
}

// setHarness is internal.test_harness. It must come before any test rule is made.
func (w *Workspace) setHarness(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	h := &w.harness
	var attrs *sl.Dict
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "attrs", &attrs, "fixed", &h.fixed, "applies", &h.applies, "describe", &h.describe); err != nil {
		return nil, err
	}
	h.attrs = map[string]*attribute{}
	for name, value := range attrs.Entries() {
		h.attrs[plainString(name)], _ = value.(*attribute)
	}
	return sl.None, nil
}

// equip gives a test rule the common attributes. It may have its own of the same type, for another default.
func (h *harness) equip(r *rule) error {
	for _, name := range sortedKeys(h.attrs) {
		if own, common := r.attrs[name], h.attrs[name]; own == nil {
			r.attrs[name] = common
		} else if own.kind != common.kind || common.gate {
			return diag.Errorf(diag.Pos{}, "rule: every test rule has an attribute %s already", name).Note("give yours another name")
		}
	}
	return nil
}

// check refuses a select() in an attribute that decides which tests run.
func (h *harness) check(name string, value sl.Value) error {
	if _, selected := value.(*selection); selected && slices.Contains(h.fixed, name) {
		return errors.New("it cannot depend on select(): declare a test for each value, and tell them apart with requires")
	}
	return nil
}

// implement calls the target's rule, and for a test the harness around it.
func (c *Context) implement(thread *sl.Thread) (sl.Value, error) {
	r, h := c.target.rule, &c.analyser.harness
	if !r.test || h.applies == nil {
		return sl.Call(thread, r.implementation, sl.Tuple{c}, nil)
	}
	if applies, err := sl.Call(thread, h.applies, sl.Tuple{c}, nil); err != nil || !applies.Truth() {
		for _, output := range c.predeclared {
			delete(c.declared, output.file.Path)
		}
		c.predeclared = nil
		return sl.Tuple{}, err
	}
	returned, err := sl.Call(thread, r.implementation, sl.Tuple{c}, nil)
	if err != nil {
		return nil, err
	}
	test, err := c.adopt(returned)
	if err != nil {
		return nil, err
	}
	described, err := sl.Call(thread, h.describe, sl.Tuple{c, test}, nil)
	if err != nil {
		return nil, err
	}
	info := frozen(described).(*starlarkstruct.Struct)
	whole := *test // the rule may have returned another target
	whole.providers = maps.Clone(test.providers)
	whole.providers[info.Constructor().(*provider)] = info
	whole.placement, err = c.placement()
	return &whole, err
}

// Placement returns where a test's tags and exec_properties let it run.
func (a *Analysis) Placement() engine.Placement { return a.placement }

// AnalyseUnder is [Workspace.Analyse] under the configuration that sku made. It needs [Options].KeepConfigurations.
func (w *Workspace) AnalyseUnder(ctx context.Context, sku *Analysis, text string) (*Analysis, error) {
	l, err := w.parseLabel(text, label.Package{})
	if err != nil {
		return nil, err
	}
	if sku.config == nil {
		return nil, fmt.Errorf("%s has no configuration to analyse %s under", sku.label, l)
	}
	return analyser{Workspace: w, ctx: ctx, trail: new(walk.Trail), config: sku.config}.dependency(l.Package, l, true)
}

// keepConfig lets tests be analysed under the configuration that the target made.
func (c *Context) keepConfig(a *Analysis) {
	if c.analyser.options.KeepConfigurations && !c.config.isNone() {
		a.config, c.config.settings[makerSetting] = c.config, a
	}
}

// newTransition is internal.transition. The rule's targets and all below them see
// the settings that a function makes of a SKU's, with the SKU's own symbols and slot.
func newTransition(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var r *rule
	var transition sl.Callable
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "rule", &r, "settings", &transition); err != nil {
		return nil, err
	}
	r.transition = transition
	return r, nil
}

// derive returns the configuration that a rule with a transition is analysed under.
func (a analyser) derive(r *rule) (*config, error) {
	from := a.config
	if from.symbols == nil || from.derivedBy == r {
		return from, nil
	}
	return from.derived.Get(r, func() (*config, error) {
		changed, err := sl.Call(a.newThread(&frame{ctx: a.ctx, trail: a.trail}), r.transition, sl.Tuple{newStruct(from.settings)}, nil)
		if err != nil {
			return nil, err
		}
		to := &config{symbols: from.symbols, settings: maps.Clone(from.settings), scope: from.scope, derivedBy: r}
		for name, value := range frozen(changed).(*sl.Dict).Entries() {
			to.settings[plainString(name)] = value
		}
		return to, nil
	})
}
