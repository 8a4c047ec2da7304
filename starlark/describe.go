package starlark

import (
	"context"
	"slices"
	"strings"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/internal/query"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// maxAlternatives bounds the values of a sum of select() calls, which multiply.
const maxAlternatives = 1024

// Targets returns the targets as their BUILD files declare them, with every
// branch of each select(). Dir is the folder where patterns are typed. With
// implicit, a rule depends on the defaults of its attributes too.
func (w *Workspace) Targets(ctx context.Context, dir string, implicit bool) query.Graph {
	return declared{analyser{Workspace: w, ctx: ctx}, label.Package{Dir: dir}, implicit}
}

type declared struct {
	analyser
	from     label.Package
	implicit bool
}

func (d declared) Match(text string) ([]string, error) {
	pattern, err := label.ParsePattern(text, d.from)
	if err != nil {
		return nil, &PatternError{err}
	}
	if pattern.Repo == d.name {
		pattern.Repo = ""
	}
	pattern.Negative = true // which keeps the targets that are tagged manual
	matches, err := d.expand(d.ctx, pattern)
	withFiles := strings.HasSuffix(text, ":*") || strings.HasSuffix(text, ":all-targets")
	var labels []string
	for _, match := range matches {
		if labels = append(labels, match.Label); withFiles {
			labels = append(labels, d.filesOf(match.Label)...)
		}
	}
	return labels, err
}

// filesOf lists what a loaded rule names or makes in its own package.
func (d declared) filesOf(rule string) (labels []string) {
	l, _ := d.parseLabel(rule, label.Package{})
	p, _ := d.loadPackage(d.ctx, l.Package)
	for _, value := range p.targets[l.Name].values {
		eachLabel(value, "", func(named label.Label, _ string) {
			if named.Package == l.Package {
				labels = append(labels, named.String())
			}
		})
	}
	return labels
}

func (d declared) Target(text string) (*query.Target, error) {
	l, err := d.parseLabel(text, label.Package{})
	if err != nil {
		return nil, err
	}
	p, err := d.loadPackage(d.ctx, l.Package)
	if err != nil {
		return nil, err
	}
	if maker := p.outputs[l.Name]; maker != nil {
		return &query.Target{Label: text, Kind: query.GeneratedFile, Position: maker.pos.String(), Deps: []query.Edge{{Label: maker.label.String()}}}, nil
	}
	t := p.targets[l.Name]
	if t == nil {
		_, err := d.source(l, p)
		return &query.Target{Label: text, Kind: query.SourceFile, Position: l.Path(l.Name) + ":1"}, err
	}
	described := &query.Target{Label: text, Kind: t.rule.name + " rule", Position: t.pos.String(), Attributes: map[string]query.Attribute{
		"name": {Value: l.Name, Texts: []string{l.Name}, Written: true},
	}}
	for _, name := range t.rule.names {
		value, written := t.value(name), t.values[name] != nil
		described.Attributes[name] = query.Attribute{Value: plainValue(value), Texts: attributeTexts(value), Written: written}
		described.Deps = append(described.Deps, d.edges(t, name, value)...)
	}
	return described, nil
}

// edges lists the dependencies that a value of an attribute gives.
func (d declared) edges(t *target, name string, value sl.Value) (edges []query.Edge) {
	if t.rule.attrs[name].shape.holdsLabels() && (t.values[name] != nil || d.implicit) {
		eachLabel(value, "", func(dep label.Label, condition string) {
			edges = append(edges, query.Edge{Label: dep.String(), Attribute: name, Condition: condition})
		})
	}
	return edges
}

// eachLabel visits the labels of an attribute's value, each with the select() condition that it is under.
func eachLabel(value sl.Value, condition string, visit func(l label.Label, condition string)) {
	if selected, ok := value.(*selection); ok {
		for _, t := range selected.terms {
			eachLabel(t.value, "", visit)
			for i, branch := range t.branches {
				eachLabel(branch, t.conditions[i], visit)
			}
		}
		return
	}
	_, _ = mapLabels(value, func(l label.Label) (sl.Value, error) {
		visit(l, condition)
		return nil, nil
	})
}

// attributeTexts gives each value that an attribute may take, as Bazel's attr() sees it. Where
// there are too many, it gives the parts.
func attributeTexts(value sl.Value) []string {
	values := []sl.Value{value}
	if selected, ok := value.(*selection); ok {
		if values = selected.alternatives(); values == nil {
			values = selected.values()
		}
	}
	var texts []string
	for _, value := range values {
		if texts = append(texts, attributeText(value)); value.Type() == "bool" {
			texts = append(texts, value.String())
		}
	}
	return texts
}

func (s *selection) alternatives() []sl.Value {
	sums := []*selection{{}}
	for _, t := range s.terms {
		var longer []*selection
		for _, value := range (&selection{[]term{t}}).values() {
			for _, sum := range sums {
				longer = append(longer, &selection{append(slices.Clip(sum.terms), term{value: value})})
			}
		}
		if sums = longer; len(sums) > maxAlternatives {
			return nil
		}
	}
	var values []sl.Value
	for _, sum := range sums {
		if value, err := sum.choose(nil, nil); err == nil {
			values = append(values, value)
		}
	}
	return values
}

func attributeText(value sl.Value) string {
	var items []string
	switch value := value.(type) {
	case sl.NoneType:
		return ""
	case sl.Bool:
		if value {
			return "1"
		}
		return "0"
	case sl.String, labelValue:
		return lines(value)
	case *sl.List:
		for item := range value.Elements() {
			items = append(items, attributeText(item))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case *sl.Dict:
		for key, item := range value.Entries() {
			items = append(items, attributeText(key)+"="+attributeText(item))
		}
		return "{" + strings.Join(items, ", ") + "}"
	}
	return value.String()
}

// plainValue is an attribute's value for JSON. A sum with select() in it is {"select": [...]}, with an item for each term.
func plainValue(value sl.Value) any {
	items, entries := []any{}, map[string]any{}
	switch value := value.(type) {
	case sl.NoneType:
		return nil
	case sl.Bool:
		return bool(value)
	case sl.Int:
		return value.BigInt()
	case *sl.List:
		for item := range value.Elements() {
			items = append(items, plainValue(item))
		}
		return items
	case *sl.Dict:
		for key, item := range value.Entries() {
			entries[attributeText(key)] = plainValue(item)
		}
		return entries
	case *selection:
		for _, t := range value.terms {
			branches := map[string]any{}
			for i, branch := range t.branches {
				branches[t.conditions[i]] = plainValue(branch)
			}
			if t.value != nil {
				branches[defaultCondition] = plainValue(t.value)
			}
			items = append(items, branches)
		}
		return map[string]any{"select": items}
	}
	return attributeText(value)
}
