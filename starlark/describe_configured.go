package starlark

import (
	"maps"
	"slices"

	"vbuild.dev/vbuild/internal/query"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// underHost names the host's configuration in a query. A SKU's has the SKU's label.
const underHost = "host"

// Configure needs [Options].KeepConfigurations.
func (d declared) Configure(written *query.Target, under string) (*query.Target, error) {
	t := d.ruleAt(written.Label)
	switch {
	case t == nil:
	case t.rule.configures:
		under = written.Label
	case t.rule.forHost:
		under = underHost
	}
	if under == "" {
		return written, nil
	}
	resolved := *written
	resolved.Deps = slices.Clone(written.Deps)
	if t != nil {
		var err error
		if d.config, err = d.configNamed(under); err != nil {
			return nil, err
		}
		if err := d.choose(t, &resolved); err != nil {
			return nil, t.blame(err)
		}
	}
	return &resolved, d.configureEdges(t, &resolved, under)
}

// ruleAt returns nil for a file, and for what cannot be loaded.
func (d declared) ruleAt(text string) *target {
	l, _ := d.parseLabel(text, label.Package{})
	if p, err := d.loadPackage(d.ctx, l.Package); err == nil {
		return p.targets[l.Name]
	}
	return nil
}

func (d declared) configNamed(under string) (*config, error) {
	if under == underHost {
		return d.host, nil
	}
	sku, err := d.Analyse(d.ctx, under)
	if err != nil {
		return nil, err
	}
	return sku.config, nil
}

// choose leaves a target only the branch of each select() that the configuration takes.
func (d declared) choose(t *target, resolved *query.Target) error {
	for _, name := range t.rule.names {
		selected, ok := t.value(name).(*selection)
		if !ok {
			continue
		}
		taken := &selection{slices.Clone(selected.terms)}
		for i := range taken.terms {
			if term := &taken.terms[i]; term.value == nil {
				branch, err := term.choose(d.config)
				if err != nil {
					return inAttribute(name, err)
				}
				term.conditions, term.branches = term.conditions[branch:branch+1], term.branches[branch:branch+1]
			}
		}
		attribute := resolved.Attributes[name]
		attribute.Texts, resolved.Attributes = attributeTexts(taken), maps.Clone(resolved.Attributes)
		resolved.Attributes[name] = attribute
		resolved.Deps = append(slices.DeleteFunc(resolved.Deps, func(e query.Edge) bool { return e.Attribute == name }), d.edges(t, name, taken)...)
	}
	return nil
}

// configureEdges names the configuration of each dependency, and drops those that are off in it.
func (d declared) configureEdges(from *target, resolved *query.Target, under string) error {
	kept := resolved.Deps[:0]
	for _, edge := range resolved.Deps {
		a := d.analyser
		if edge.Under = under; from != nil && from.rule.attrs[edge.Attribute].host {
			edge.Under, a.config = underHost, d.host
		}
		if to := d.ruleAt(edge.Label); to != nil && from != nil {
			if to.rule.forHost {
				a.config = d.host
			}
			if on, err := a.isEnabled(to); err != nil {
				return to.blame(err)
			} else if !on {
				continue
			}
		}
		kept = append(kept, edge)
	}
	resolved.Deps = kept
	return nil
}
