// Package affected tells which SKUs a file, a symbol or a function reaches.
// Where it cannot be sure, it lists the SKU.
package affected

import (
	"context"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/starlark"
)

// Reason is how something reaches a SKU.
type Reason struct {
	Cause string `json:"cause"` // the file, symbol or function
	How   string `json:"how"`
}

// Files matches a change against journals. One goroutine may use it.
type Files struct {
	ctx       context.Context
	workspace *starlark.Workspace
	change    *view
	packages  map[string]needs.Difference
	facts     map[journal.Fact]*Reason
	works     map[*journal.Work][]Reason
}

// NewFiles returns a matcher for a change in an open workspace.
func NewFiles(ctx context.Context, workspace *starlark.Workspace, change *Change) *Files {
	locate := func(name string) string {
		if path.IsAbs(name) {
			return name
		}
		host, _, _ := workspace.Locate(ctx, name) // a repository that cannot be had holds no changed file
		return host
	}
	return &Files{
		ctx: ctx, workspace: workspace, change: &view{change, locate, map[string]string{}},
		packages: map[string]needs.Difference{}, facts: map[journal.Fact]*Reason{}, works: map[*journal.Work][]Reason{},
	}
}

// Touches tells whether the change holds the file at a logical or absolute path.
func (f *Files) Touches(name string) bool { return f.change.Touches(name) }

// Reasons returns one reason for each changed file that reaches a target, whose entry must be current.
func (f *Files) Reasons(j *journal.Journal, target *journal.Target) (reasons []Reason) {
	seen := map[string]bool{}
	add := func(reason Reason) {
		if !seen[reason.Cause] {
			seen[reason.Cause], reasons = true, append(reasons, reason)
		}
	}
	for _, use := range target.Uses {
		for _, reason := range f.workReasons(j, &j.Works[use.Work]) {
			add(reason)
		}
	}
	for _, id := range target.Analysed {
		if reason := f.reason(j.Facts[id]); reason != nil {
			add(*reason)
		}
	}
	slices.SortFunc(reasons, func(a, b Reason) int { return strings.Compare(a.Cause, b.Cause) })
	return reasons
}

func (f *Files) workReasons(j *journal.Journal, work *journal.Work) []Reason {
	reasons, ok := f.works[work]
	if !ok {
		for _, id := range work.Facts {
			if reason := f.reason(j.Facts[id]); reason != nil && work.Kind != "" {
				reasons = append(reasons, Reason{reason.Cause, reason.How + " by " + work.Kind + " " + work.Subject})
			} else if reason != nil {
				reasons = append(reasons, *reason)
			}
		}
		f.works[work] = reasons
	}
	return reasons
}

func (f *Files) reason(fact journal.Fact) *Reason {
	switch fact.Sort {
	case journal.Generated, journal.Symbol, journal.Flag, journal.Setting:
		return nil
	}
	reason, ok := f.facts[fact]
	if !ok {
		reason = f.match(fact)
		f.facts[fact] = reason
	}
	return reason
}

func (f *Files) match(fact journal.Fact) *Reason {
	switch fact.Sort {
	case journal.Source, journal.ToolPart, journal.Tool:
		if f.change.Touches(fact.Name) {
			return &Reason{fact.Name, "read"}
		}
	case journal.Absent:
		if f.change.Touches(fact.Name) {
			return &Reason{fact.Name, "looked for"}
		}
	case journal.Glob:
		return f.matchGlob(fact.Name)
	case journal.ToolFolder:
		if names := f.change.Below(fact.Name); len(names) > 0 {
			return &Reason{path.Join(fact.Name, names[0]), "in the toolchain used"}
		}
	case journal.Unbounded:
		if len(f.change.files) > 0 {
			return &Reason{"any file", "may be read through " + fact.Name + ", run"}
		}
	case journal.Package:
		if d := f.difference(fact.Name); d.Whole {
			return &Reason{d.File, "may change the package " + fact.Name}
		}
	case journal.Rule, journal.RuleOff:
		name, _, _ := strings.Cut(fact.Name, ":")
		d := f.difference(name)
		if gate, differs := d.Targets[fact.Name]; differs && (gate || fact.Sort == journal.Rule || !needs.IsInert(fact.Value)) {
			return &Reason{d.File, "changes " + fact.Name}
		}
	}
	return nil
}

func (f *Files) matchGlob(pattern string) *Reason {
	dir, rest := doublestar.SplitPattern(pattern)
	if f.change.Touches(dir) {
		return &Reason{dir, "searched"}
	}
	for _, name := range f.change.Below(dir) {
		file := path.Join(dir, name)
		kept := f.change.Existed(file) && f.change.exists(file)
		if !kept && doublestar.MatchUnvalidated(rest, name) || f.change.isFolder(file) && (strings.Contains(rest, "/") || rest == "**") {
			return &Reason{file, "searched for"}
		}
	}
	return nil
}

func (f *Files) difference(name string) needs.Difference {
	d, ok := f.packages[name]
	if !ok {
		d = f.workspace.Difference(f.ctx, name, f.change)
		f.packages[name] = d
	}
	return d
}
