package starlark

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/label"
	"vbuild.dev/vbuild/starlark/internal/walk"
)

// analyser walks the targets below one request, under one configuration.
type analyser struct {
	*Workspace
	ctx    context.Context
	trail  *walk.Trail
	config *config

	consulted *[]label.Label // by the target that is being evaluated
}

// variants are the analyses of one target that have equal attributes and
// dependencies, and differ in what they read of the configuration.
type variants struct {
	mu   sync.Mutex
	list []variant
}

type variant struct {
	readings []reading
	analysis *Analysis
	err      error
}

// Analyse runs the rule of the target with this label, and of all that it needs, under no configuration.
func (w *Workspace) Analyse(ctx context.Context, text string) (*Analysis, error) {
	l, err := w.parseLabel(text, label.Package{})
	if err != nil {
		return nil, err
	}
	return analyser{Workspace: w, ctx: ctx, trail: new(walk.Trail), config: w.none}.dependency(l.Package, l, true)
}

// dependency analyses what a label names, for a target of the package user. If
// targets is false, only a source file is wanted, and anything else gives nil.
func (a analyser) dependency(user label.Package, l label.Label, targets bool) (*Analysis, error) {
	a.consult(l)
	p, err := a.loadPackage(a.ctx, l.Package)
	if err != nil {
		return nil, err
	}
	t, maker := p.targets[l.Name], p.outputs[l.Name]
	if maker != nil {
		t = maker
	}
	if err := a.checkVisible(user, p, l, t); err != nil {
		return nil, err
	}
	switch {
	case t == nil:
		return a.source(l, p)
	case !targets:
		return nil, nil
	}
	analysis, err := a.analyse(t)
	if err != nil || maker == nil {
		return analysis, err
	}
	return analysis.outputs[l.Name], nil
}

func (a analyser) source(l label.Label, p *pkg) (*Analysis, error) {
	return a.sources.Get(l, func() (*Analysis, error) {
		if found, err := a.isFile(a.ctx, l.Path(l.Name)); err != nil {
			return nil, err
		} else if !found {
			return nil, a.missingTarget(a.ctx, l, p)
		}
		return a.fileAnalysis(l, a.sourceFile(l.Path(l.Name), labelValue{Label: l})), nil
	})
}

func (a analyser) analyse(t *target) (*Analysis, error) {
	if t.rule.configures {
		a.config = a.none
	} else if t.rule.forHost {
		a.config = a.host
	} else if t.rule.transition != nil {
		var err error
		if a.config, err = a.derive(t.rule); err != nil {
			return nil, t.blame(err)
		}
	}
	analysis, err := a.config.analyses.Get(&a.graph, a.trail, t.label, func() (*Analysis, error) {
		analysis, err := a.evaluate(t)
		if err != nil {
			return nil, t.blame(err)
		}
		return analysis, nil
	})
	if cycle, ok := err.(*walk.Cycle); ok { //nolint:errorlint // a wrapped one is reported already
		return nil, a.cycleError(*cycle)
	}
	return analysis, err
}

// cycleError blames the cycle's first member, wherever the cycle was entered.
func (a analyser) cycleError(cycle walk.Cycle) error {
	d := diag.Errorf(diag.Pos{}, "dependency cycle: %v", cycle)
	var first *target
	for _, member := range cycle {
		l, _ := label.Parse(member, label.Package{})
		if p, err := a.loadPackage(a.ctx, l.Package); err == nil && p.targets[l.Name] != nil {
			if t := p.targets[l.Name]; first == nil {
				first = t
			} else {
				d.Note("%s is declared at %s", member, t.pos)
			}
		}
	}
	d.Note("remove one of these dependencies, or move what they share to a target of its own")
	if first == nil {
		return d
	}
	return first.blame(d)
}

// evaluate works out the target's attributes, and runs its rule unless an
// earlier run had the same attributes and read the same.
func (a analyser) evaluate(t *target) (*Analysis, error) {
	a.consulted = new([]label.Label)
	identity := []byte{0}
	if a.config.host {
		identity[0] = 1
	}
	note := func(n int) { identity = binary.AppendUvarint(identity, uint64(n)) }
	enabled, err := a.isEnabled(t)
	if err != nil {
		return nil, err
	}
	if !enabled {
		identity[0] += 2
	}
	values := make(sl.StringDict, len(t.rule.names))
	var failures []error
	for _, name := range t.rule.names {
		switch attr := t.rule.attrs[name]; {
		case attr.gate:
			values[name] = sl.Bool(enabled)
		case attr.late:
			values[name] = &lateValue{target: t, name: name}
		default:
			values[name], err = a.attribute(t, name, enabled, note)
			failures = append(failures, diag.Split(err)...)
		}
	}
	if err := joinFailures(failures); err != nil {
		return nil, err
	}

	t.mu.Lock()
	if t.variants == nil {
		t.variants = map[string]*variants{}
	}
	group := t.variants[string(identity)]
	if group == nil {
		group = new(variants)
		t.variants[string(identity)] = group
	}
	t.mu.Unlock()

	group.mu.Lock()
	defer group.mu.Unlock()
	for _, v := range group.list {
		if a.config.agrees(v.readings) {
			return v.analysis, v.err
		}
	}
	c := newContext(a, t, values)
	c.origin.off = !enabled
	analysis, err := c.run()
	if c.unshared && a.config.isNone() && !t.rule.configures {
		return nil, ErrNeedsSKU // even if the rule swallowed it, as `in` does
	}
	if !c.unshared {
		group.list = append(group.list, variant{c.readings, analysis, err})
	}
	return analysis, err
}

// joinFailures drops repeats, and ErrNeedsSKU where there is a real fault.
func joinFailures(failures []error) error {
	var real []error
	for _, failure := range failures {
		if !errors.Is(failure, ErrNeedsSKU) && !slices.Contains(real, failure) {
			real = append(real, failure)
		}
	}
	if real == nil && failures != nil {
		return ErrNeedsSKU
	}
	return errors.Join(real...)
}

// isEnabled evaluates enabled_if. Under no configuration it cannot be known.
func (a analyser) isEnabled(t *target) (bool, error) {
	for _, name := range t.rule.names {
		if !t.rule.attrs[name].gate {
			continue
		}
		value, err := a.attribute(t, name, true, func(int) {})
		if err != nil || value == sl.String("") {
			return true, err
		}
		holds, err := a.config.holds(string(value.(sl.String)))
		return holds, inAttribute(name, err)
	}
	return true, nil
}

// attribute returns a value with select() chosen and labels analysed. It gives
// note a sequence of numbers that is equal only for equal values.
func (a analyser) attribute(t *target, name string, enabled bool, note func(int)) (sl.Value, error) {
	attr, value := t.rule.attrs[name], t.value(name)
	if selected, ok := value.(*selection); ok {
		var err error
		if value, err = selected.choose(a.config, note); err != nil && !enabled {
			// What is off need not make sense of this configuration.
			note(len(selected.values()))
			value = attr.fallback
		} else if err != nil {
			return nil, a.tooEarly(t, name, err)
		}
	}
	if !attr.shape.holdsLabels() {
		return value, nil
	}
	if attr.host {
		a.config = a.host
	}
	var failures []error
	value, _ = mapLabels(value, func(l label.Label) (sl.Value, error) {
		user := t.pkg.name
		if t.values[name] == nil {
			user = l.Package // a rule's default is the rule author's choice, not this package's
		}
		dependency, err := a.dependency(user, l, enabled)
		if err == nil && dependency != nil {
			err = attr.check(dependency)
		}
		if err != nil && (enabled || settled(err)) {
			failures = append(failures, diag.Split(a.tooEarly(t, name, err))...)
		}
		if err != nil || dependency == nil {
			note(0)
			return nil, nil
		}
		note(dependency.id)
		return dependency, nil
	})
	if value == nil {
		value = sl.None
	}
	return frozen(value), errors.Join(failures...)
}

// tooEarly names the attribute in an error. For one that goes into making a
// configuration, needing a configuration is a fault.
func (a analyser) tooEarly(t *target, name string, err error) error {
	if t.rule.configures && a.config.isNone() && errors.Is(err, ErrNeedsSKU) {
		err = diag.Errorf(diag.Pos{}, "it depends on the configuration, but is needed before there is one").
			Note("take select(), enabled_if and ctx.config out of it and what it names, and choose in a macro")
	}
	return inAttribute(name, err)
}

func inAttribute(name string, err error) error {
	leaves := diag.Split(err)
	for i, leaf := range leaves {
		if placed(leaf) && !settled(leaf) {
			leaves[i] = &loadError{leaf}
		} else if !settled(leaf) {
			leaves[i] = locate(leaf, diag.Pos{}, name+": ")
		}
	}
	return errors.Join(leaves...)
}

// check refuses a dependency that the attribute does not take.
func (a *attribute) check(dependency *Analysis) error {
	allowed := func(f *file) bool {
		return a.suffixes == nil || slices.ContainsFunc(a.suffixes, func(suffix string) bool { return strings.HasSuffix(f.Path, suffix) })
	}
	var missing []string
	for _, list := range a.providers {
		index := slices.IndexFunc(list, func(p *provider) bool { return dependency.providers[p] == nil })
		if index < 0 {
			missing = nil
			break
		}
		missing = append(missing, list[index].Name())
	}
	switch {
	case dependency.file != nil && !a.allowFiles && !a.executable:
		return diag.Errorf(diag.Pos{}, "%s is a file, and a target is wanted here", dependency.label).Note("list the file in a target of the right rule, and name that")
	case dependency.file != nil && !allowed(dependency.file):
		return diag.Errorf(diag.Pos{}, "%s is not a file of the right sort", dependency.label).Note("its name must end in %s", strings.Join(a.suffixes, ", "))
	case dependency.file == nil && missing != nil:
		return diag.Errorf(diag.Pos{}, "%s is a %s, which does not provide %s", dependency.label, dependency.Rule, strings.Join(missing, " or ")).
			Note("name a target of a rule that does. %s", a.doc)
	case a.singleFile && len(dependency.files.all()) != 1:
		return fmt.Errorf("%s has %d files, and exactly one is wanted here", dependency.label, len(dependency.files.all()))
	case a.executable && dependency.program() == nil:
		return fmt.Errorf("%s is not executable: name a program, or a target with exactly one file", dependency.label)
	}
	return nil
}
