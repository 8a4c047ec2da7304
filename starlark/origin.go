package starlark

import (
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// origin is what one run of a rule rested on.
type origin struct {
	target needs.Target
	off    bool
	own    bool // the rule is a user's
	asked  []string
	deps   []*Analysis
	built  []needs.Set
	calls  []*engine.Step

	labels   []string // that it looked up
	warnings []string
	untold   bool // it read something that none of these shows
}

func (c *Context) keepOrigin(a *Analysis) {
	o, t := c.origin, c.target
	o.target = needs.Target{Label: t.label.String(), Rule: t.rule.name, Off: o.off, Conditions: o.asked}
	for _, l := range *c.analyser.consulted {
		o.labels = append(o.labels, l.String())
	}
	o.own = c.analyser.buildNames[t.rule.name] != t.rule
	for _, name := range t.rule.names {
		o.deps = append(o.deps, dependenciesIn(c.values[name])...)
		selected, ok := t.values[name].(*selection)
		if ok {
			for _, term := range selected.terms {
				o.target.Conditions = append(o.target.Conditions, term.conditions...)
			}
		}
		if t.rule.attrs[name].gate {
			if o.target.Gate = lines(t.value(name)); ok {
				o.target.Gate = selected.String()
			}
		}
	}
	if a.origin = &o; a.Rule != t.rule.name {
		return // an alias, whose outputs are another's
	}
	for _, output := range a.outputs {
		if output.origin == nil {
			output.origin = a.origin
		}
	}
}

// Needs returns what the analysis rested on, apart from the actions of [Analysis.Files].
func (a *Analysis) Needs() *needs.Analysis {
	all := new(needs.Analysis)
	seen, packages := map[*origin]bool{}, map[label.Package]bool{}
	addPackage := func(name label.Package) {
		if !packages[name] {
			packages[name], all.Packages = true, append(all.Packages, name.String())
		}
	}
	var visit func(*Analysis)
	visit = func(a *Analysis) {
		o := a.origin
		if addPackage(a.label.Package); o == nil || seen[o] {
			return
		}
		seen[o] = true
		all.Targets, all.Built, all.Calls = append(all.Targets, o.target), append(all.Built, o.built...), append(all.Calls, o.calls...)
		all.Labels, all.Untold = append(all.Labels, o.labels...), all.Untold || o.untold
		for _, message := range o.warnings {
			all.Warnings = append(all.Warnings, needs.Warning{Owner: o.target.Label, Message: message})
		}
		for _, dep := range o.deps {
			if visit(dep); !o.own {
				continue
			}
			for _, item := range dep.files.all() {
				if f, ok := item.(*file); ok && f.Form == engine.SourceFile {
					all.Named = append(all.Named, f.Path)
				}
			}
		}
	}
	visit(a)
	return all
}
