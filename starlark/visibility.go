package starlark

import (
	"fmt"
	"slices"
	"strings"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// visibility lists who may depend on a target. Nil says nothing, which in the end means everyone.
type visibility []label.Label

type packageGroup struct {
	packages []label.Pattern
	everyone bool
	includes visibility
}

func (w *Workspace) toVisibility(value sl.Value, from label.Package) (visibility, error) {
	if value == nil || value == sl.None {
		return nil, nil
	}
	items, err := elements(value)
	list := visibility{}
	for _, item := range items {
		l, err := w.toLabel(item, from)
		if err != nil {
			return nil, err
		}
		if l.Dir == "visibility" && l.Name != "public" && l.Name != "private" {
			return nil, fmt.Errorf("%s is no visibility: write //visibility:public or //visibility:private", l.Label)
		}
		list = append(list, l.Label)
	}
	return list, err
}

func (w *Workspace) setDefaults(_ *sl.Thread, p *pkg, fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var value sl.Value
	err := sl.UnpackArgs(fn, args, kwargs, "default_visibility?", &value)
	if err == nil {
		p.visibility, err = w.toVisibility(value, p.name)
	}
	return sl.None, err
}

func (w *Workspace) exportFiles(_ *sl.Thread, p *pkg, fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var names stringList
	var value, licenses sl.Value
	if err := sl.UnpackArgs(fn, args, kwargs, "srcs", &names, "visibility?", &value, "licenses?", &licenses); err != nil {
		return nil, err
	}
	list, err := w.toVisibility(value, p.name)
	if list == nil {
		list = visibility{{Package: label.Package{Dir: "visibility"}, Name: "public"}}
	}
	for _, name := range names {
		p.exported[name] = list
	}
	return sl.None, err
}

func (w *Workspace) newPackageGroup(_ *sl.Thread, p *pkg, fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var name string
	var packages stringList
	var includes sl.Value
	err := sl.UnpackArgs(fn, args, kwargs, "name", &name, "packages?", &packages, "includes?", &includes)
	if err != nil {
		return nil, err
	}
	group := new(packageGroup)
	for _, spec := range packages {
		if spec == "public" || spec == "private" {
			group.everyone = group.everyone || spec == "public"
			continue
		}
		if !strings.HasSuffix(spec, "...") {
			spec += ":all"
		}
		pattern, err := label.ParsePattern(spec, p.name)
		if err != nil {
			return nil, err
		}
		group.packages = append(group.packages, pattern)
	}
	p.groups[name] = group
	group.includes, err = w.toVisibility(includes, p.name)
	return sl.None, err
}

func (g *packageGroup) names(user label.Package) bool {
	named := g.everyone
	for _, pattern := range g.packages {
		if pattern.Package == user || pattern.Recursive && pattern.Contains(user) {
			if pattern.Negative {
				return false
			}
			named = true
		}
	}
	return named
}

// checkVisible refuses a dependency of user on the target or file l of p.
func (a analyser) checkVisible(user label.Package, p *pkg, l label.Label, t *target) error {
	list, where := p.exported[l.Name], p.buildFile
	if t != nil {
		list, where = t.visibility, t.pos.String()
	}
	if list == nil {
		list = p.visibility
	}
	if list == nil || user == p.name {
		return nil
	}
	visible, err := a.admits(list, user, nil)
	if err != nil || visible {
		return err
	}
	return diag.Errorf(diag.Pos{}, "%s is not visible from %s", l, user).
		Note("add %q to its visibility (%s), or depend on something else", user.String()+":__pkg__", where)
}

func (a analyser) admits(list visibility, user label.Package, seen []label.Label) (bool, error) {
	for _, l := range list {
		var admitted bool
		switch {
		case l.Dir == "visibility":
			admitted = l.Name == "public"
		case l.Name == "__pkg__":
			admitted = l.Package == user
		case l.Name == "__subpackages__":
			admitted = l.Contains(user)
		case !slices.Contains(seen, l):
			a.consult(l)
			p, err := a.loadPackage(a.ctx, l.Package)
			if err != nil {
				return false, err
			}
			group := p.groups[l.Name]
			if group == nil {
				return false, diag.Errorf(diag.Pos{}, "%s, in a visibility, is no package_group", l).
					Note("to name a package, write %s:__pkg__", l.Package)
			}
			if admitted, err = a.admits(group.includes, user, append(seen, l)); err != nil {
				return false, err
			}
			admitted = admitted || group.names(user)
		}
		if admitted {
			return true, nil
		}
	}
	return false, nil
}
