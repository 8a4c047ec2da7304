package starlark

import (
	"cmp"
	"context"
	"fmt"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// Definition returns a key for all that analysis can learn by naming a label:
// whether it is a target or a file, its rule, its attributes and who may see it.
// So an edit to a BUILD file or a macro changes only the keys of the targets that it alters.
//
// Where the target is declared comes apart, since that reaches only messages, and any line added above moves it.
func (w *Workspace) Definition(ctx context.Context, text string) (_ cache.Key, position string) {
	key := cache.NewKey("definition").Hash(w.identity)
	l, err := w.parseLabel(text, label.Package{})
	var p *pkg
	if err == nil {
		p, err = w.loadPackage(ctx, l.Package)
	}
	if err != nil {
		return key.Text("fault").Text(err.Error()).Key(), ""
	}
	key.Text("package").Text(p.buildFile)
	p.visibility.addTo(key)
	p.exported[l.Name].addTo(key)
	p.groups[l.Name].addTo(key)
	t := cmp.Or(p.outputs[l.Name], p.targets[l.Name])
	if t == nil {
		found, err := w.isFile(ctx, l.Path(l.Name))
		return key.Text("file").Bool(found).Bool(err == nil).Key(), ""
	}
	t.addTo(key.Text("target").Bool(p.outputs[l.Name] != nil))
	return key.Key(), t.pos.String()
}

func (t *target) addTo(key *cache.KeyBuilder) {
	key.Text(t.label.String()).Text(t.rule.name).Hash(*t.rule.source).Int(t.rule.ordinal).Int(len(t.values))
	for _, name := range sortedKeys(t.values) {
		key.Text(name).Text(valueText(t.values[name], func(label.Label) bool { return false }))
	}
	t.visibility.addTo(key)
}

func (v visibility) addTo(key *cache.KeyBuilder) {
	key.Bool(v == nil).Int(len(v))
	for _, l := range v {
		key.Text(l.String())
	}
}

func (g *packageGroup) addTo(key *cache.KeyBuilder) {
	if key.Bool(g != nil); g == nil {
		return
	}
	g.includes.addTo(key.Bool(g.everyone).Int(len(g.packages)))
	for _, pattern := range g.packages {
		key.Text(fmt.Sprint(pattern.Package, pattern.Recursive, pattern.Negative))
	}
}

// sourceKey stands for a Starlark file's text, and that of all that it has loaded.
func (w *Workspace) sourceKey(name, text string, loads []label.Label) cache.Key {
	key := cache.NewKey("starlark").Text(name).Text(text)
	for _, l := range loads {
		if loaded, ok := w.moduleKeys.Load(l); ok {
			key.Hash(loaded.(cache.Key))
		}
	}
	return key.Key()
}

// consult records that the analysis under way depends on what a label names.
func (a analyser) consult(l label.Label) {
	if a.consulted != nil {
		*a.consulted = append(*a.consulted, l)
	}
}
