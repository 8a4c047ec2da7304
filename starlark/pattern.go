package starlark

import (
	"context"
	"errors"
	"path"
	"path/filepath"
	"slices"
	"sync"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/aside"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// Match is a target that a command line selects.
type Match struct {
	Label string
	Rule  string // "" for a file
	Test  bool   // its rule is a test's
	Named bool   // by its own label, not by a wildcard
}

// PatternError is a pattern that is not well formed.
type PatternError struct{ error }

// Expand returns the targets that patterns select, in order. Dir is the folder
// where they were typed, relative to the workspace. With an error it still
// returns the matches of the packages that did load.
func (w *Workspace) Expand(ctx context.Context, dir string, patterns []string) ([]Match, error) {
	ctx = aside.With(ctx) // every build expands its patterns again
	var matches []Match
	var failures []error
	for _, text := range patterns {
		pattern, err := label.ParsePattern(text, label.Package{Dir: dir})
		if err != nil {
			return nil, &PatternError{err}
		}
		if pattern.Repo == w.name {
			pattern.Repo = ""
		}
		found, err := w.expand(ctx, pattern)
		failures = append(failures, diag.Split(err)...)
		chosen := map[string]bool{}
		for _, match := range found {
			chosen[match.Label] = true
		}
		if matches = slices.DeleteFunc(matches, func(m Match) bool { return chosen[m.Label] }); !pattern.Negative {
			matches = append(matches, found...)
		}
	}
	return matches, errors.Join(failures...)
}

func (w *Workspace) expand(ctx context.Context, pattern label.Pattern) ([]Match, error) {
	if pattern.Name != "" {
		p, err := w.loadPackage(ctx, pattern.Package)
		match := Match{Label: pattern.String(), Named: true}
		switch {
		case err != nil:
			return nil, err
		case p.targets[pattern.Name] != nil:
			match.Rule, match.Test = p.targets[pattern.Name].rule.name, p.targets[pattern.Name].rule.test
		case p.outputs[pattern.Name] == nil:
			if _, err := (analyser{Workspace: w, ctx: ctx}).source(pattern.Label, p); err != nil {
				return nil, err
			}
		}
		return []Match{match}, nil
	}
	names, err := w.packagesOf(ctx, pattern)
	if err != nil {
		return nil, err
	}
	packages, failures := make([]*pkg, len(names)), make([]error, len(names))
	var loading sync.WaitGroup
	for i, name := range names {
		loading.Go(func() { packages[i], failures[i] = w.loadPackage(ctx, name) })
	}
	loading.Wait()
	var matches []Match
	anyPackage := false
	for i, p := range packages {
		anyPackage = anyPackage || p.buildFile != "" || failures[i] != nil
		for _, t := range p.order {
			tags, _ := elements(t.value("tags"))
			if failures[i] == nil && (pattern.Negative || !slices.Contains(tags, sl.Value(sl.String("manual")))) {
				matches = append(matches, Match{Label: t.label.String(), Rule: t.rule.name, Test: t.rule.test})
			}
		}
	}
	if !anyPackage {
		suffix := ":all"
		if pattern.Recursive {
			suffix = "/..."
		}
		return nil, w.missingPackage(ctx, pattern.Package, suffix)
	}
	return matches, errors.Join(failures...)
}

// packagesOf lists the folders that a wildcard covers. It stays out of nested workspaces.
func (w *Workspace) packagesOf(ctx context.Context, pattern label.Pattern) ([]label.Package, error) {
	names := []label.Package{pattern.Package}
	if err := w.checkRepository(pattern.Repo); err != nil || !pattern.Recursive {
		return names, err
	}
	files, err := w.engine.Glob(ctx, engine.Glob{Dir: pattern.Path(""), Pattern: "*/**/BUILD{,.bazel}", Enter: func(host string) bool {
		return !slices.ContainsFunc(append(workspaceFiles(), "build.ninja"), func(name string) bool {
			return w.engine.Observer().Aside().Kind(filepath.Join(host, name)) == cache.Regular
		})
	}})
	for _, file := range files {
		names = append(names, label.Package{Repo: pattern.Repo, Dir: path.Join(pattern.Dir, path.Dir(file))})
	}
	return slices.Compact(names), err
}
