package starlark

import (
	"fmt"
	"slices"
	"sync"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/engine"
)

// depset is Bazel's: an immutable set that is cheap to unite.
type depset struct {
	opaque
	order      string
	direct     []sl.Value
	transitive []*depset // none is empty

	list  sync.Once
	items []sl.Value

	convert sync.Once
	set     *engine.Set
	setErr  error
}

func newDepset(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var direct, transitive sl.Value
	d := &depset{order: "default"}
	if err := sl.UnpackArgs(fn.Name(), args, kwargs, "direct?", &direct, "order?", &d.order, "transitive?", &transitive); err != nil {
		return nil, err
	}
	if !slices.Contains([]string{"default", "postorder", "preorder", "topological"}, d.order) {
		return nil, fmt.Errorf("depset: %q is no order: use default, postorder, preorder or topological", d.order)
	}
	items, err := elements(direct)
	if _, nested := direct.(*depset); nested || err != nil {
		return nil, fmt.Errorf("depset: direct is a %s, want a list; depsets go in transitive", direct.Type())
	}
	for _, item := range items {
		item.Freeze()
	}
	d.direct = items
	if items, err = elements(transitive); err != nil {
		return nil, fmt.Errorf("depset: transitive: %w", err)
	}
	for _, item := range items {
		child, ok := item.(*depset)
		if !ok {
			return nil, fmt.Errorf("depset: transitive holds a %s, want only depsets", item.Type())
		}
		if child.Truth() {
			d.transitive = append(d.transitive, child)
		}
	}
	if len(d.direct) == 0 && len(d.transitive) == 1 && d.transitive[0].order == d.order {
		return d.transitive[0], nil
	}
	return d, nil
}

func filesDepset(files ...*file) *depset {
	d := &depset{order: "default"}
	for _, f := range files {
		d.direct = append(d.direct, f)
	}
	return d
}

func (*depset) Type() string        { return "depset" }
func (d *depset) String() string    { return "depset(" + sl.NewList(d.flatten()).String() + ")" }
func (d *depset) Truth() sl.Bool    { return len(d.direct)+len(d.transitive) > 0 }
func (*depset) AttrNames() []string { return []string{"to_list"} }

func (d *depset) Attr(name string) (sl.Value, error) {
	if name != "to_list" {
		return nil, nil
	}
	return sl.NewBuiltin(name, func(_ *sl.Thread, _ *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
		return sl.NewList(d.flatten()), sl.UnpackArgs(name, args, kwargs)
	}), nil
}

// flatten lists each item once, in a slice of the caller's own.
func (d *depset) flatten() []sl.Value { return slices.Clone(d.all()) }

// all is flatten without the copy. The caller must not change the slice.
func (d *depset) all() []sl.Value {
	d.list.Do(func() { d.items = d.traverse() })
	return d.items
}

// traverse works the order out. Topological order is postorder from right to left, reversed.
func (d *depset) traverse() []sl.Value {
	if len(d.transitive) == 0 && len(d.direct) <= 1 {
		return d.direct
	}
	items := make([]sl.Value, 0, len(d.direct))
	visited, seen, equal := map[*depset]bool{}, make(map[sl.Value]bool, len(d.direct)), new(sl.Set)
	add := func(item sl.Value) {
		switch item.(type) {
		case sl.String, *file:
		default:
			if found, err := equal.Has(item); found {
				return
			} else if err == nil && equal.Insert(item) == nil {
				items = append(items, item)
				return
			} else if _, tuple := item.(sl.Tuple); tuple {
				items = append(items, item)
				return
			}
		}
		if !seen[item] {
			seen[item], items = true, append(items, item)
		}
	}
	var visit func(*depset)
	visit = func(node *depset) {
		if visited[node] {
			return
		}
		visited[node] = true
		children, direct := slices.All(node.transitive), slices.All(node.direct)
		if d.order == "topological" {
			children, direct = slices.Backward(node.transitive), slices.Backward(node.direct)
		}
		if d.order == "preorder" {
			for _, item := range direct {
				add(item)
			}
		}
		for _, child := range children {
			visit(child)
		}
		if d.order != "preorder" {
			for _, item := range direct {
				add(item)
			}
		}
	}
	if visit(d); d.order == "topological" {
		slices.Reverse(items)
	}
	return items
}

// SetOf returns a File, a depset of them, or a list of either, as the engine's set.
func SetOf(value sl.Value) (*engine.Set, error) {
	switch value := value.(type) {
	case *file:
		return engine.SetOf(value.Artifact), nil
	case *depset:
		value.convert.Do(func() {
			items := slices.Clone(value.direct)
			for _, child := range value.transitive {
				items = append(items, child)
			}
			value.set, value.setErr = setOfItems(items)
		})
		return value.set, value.setErr
	}
	items, err := elements(value)
	if err != nil {
		return nil, err
	}
	return setOfItems(items)
}

func setOfItems(items []sl.Value) (*engine.Set, error) {
	set := new(engine.Set)
	for _, item := range items {
		switch item := item.(type) {
		case *file:
			set.Direct = append(set.Direct, item.Artifact)
		case *depset:
			nested, err := SetOf(item)
			if err != nil {
				return nil, err
			}
			set.Nested = append(set.Nested, nested)
		default:
			return nil, fmt.Errorf("got %s among the items, want only Files", item.Type())
		}
	}
	return set, nil
}
