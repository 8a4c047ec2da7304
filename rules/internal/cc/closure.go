package cc

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/rules/internal/cc/internal/scan"
	"vbuild.dev/vbuild/rules/internal/cc/internal/slice"
)

// closure is all that one source may read, over all branches.
type closure struct {
	files      []engine.File // declared and unsliced
	sliced     []string
	toolchain  *engine.Tool    // the compiler's own headers among them
	dirs       map[string]bool // the search folders that are of use, and detours
	vocabulary *slice.Vocabulary
	computed   []string // macros that name a header: a configuration could define them too
	unknown    bool     // some include cannot be followed
	embeds     bool
	columns    bool

	results memo.Map[resultName, *engine.Outcome]
	plans   memo.Map[resultName, *engine.Basis]
}

// typicalClosure is how many files a source reaches once it includes some of the C library.
const typicalClosure = 100

func (s *search) closure(ctx context.Context, source engine.File) (*closure, error) {
	return s.closures.Get(sourceName{source.Path, source.Digest}, func() (*closure, error) {
		text, err := s.build.scanFile(ctx, s.compiler.engine, source)
		if err != nil {
			return nil, err
		}
		w := closureWalk{search: s, closure: &closure{dirs: map[string]bool{}}, seen: make(map[*node]bool, typicalClosure), nodes: make([]*node, 0, typicalClosure)}
		w.visit(edge{to: &node{file: source, text: text}}, edge{to: s.command})
		// What a macro may name depends on the files found so far, and finds more.
		for linked, size := 0, 0; size < len(w.nodes); {
			for ; linked < len(w.nodes); linked++ {
				edges, err := s.edges(ctx, w.nodes[linked])
				if err != nil {
					return nil, err
				}
				w.visit(edges...)
			}
			size = len(w.nodes)
			if err := w.followMacros(ctx); err != nil {
				return nil, err
			}
		}
		return w.finish()
	})
}

type closureWalk struct {
	search *search
	*closure
	nodes []*node
	seen  map[*node]bool
}

func (w *closureWalk) visit(edges ...edge) {
	for _, e := range edges {
		if e.search != "" {
			w.dirs[e.search] = true
		}
		if e.detour != "" {
			w.dirs[e.detour] = true
		}
		if !w.seen[e.to] {
			w.seen[e.to], w.nodes = true, append(w.nodes, e.to)
		}
	}
}

// followMacros follows `#include NAME` through every definition of NAME. A
// definition's name cannot be computed, so the closure's text shows them all.
func (w *closureWalk) followMacros(ctx context.Context) error {
	for _, n := range w.nodes {
		for _, include := range n.text.includes {
			if include.Name != "" {
				continue
			}
			for _, target := range w.meanings(include.Target, nil) {
				edges, err := w.search.find(ctx, n, scan.Include{Target: target, Next: include.Next})
				if err != nil {
					return err
				}
				w.visit(edges...)
			}
		}
	}
	return nil
}

func (w *closureWalk) meanings(target scan.Target, through []string) (names []scan.Target) {
	switch {
	case target.Unknown, strings.HasPrefix(target.Macro, "__") && strings.Contains(target.Macro, "FILE"):
		w.unknown = true
	case target.Name != "":
		// Between angle brackets in a macro's value, words are still expanded.
		for word := range strings.FieldsFuncSeq(target.Name, func(r rune) bool { return strings.ContainsRune("/.-+", r) }) {
			if target.Angled {
				w.computed = append(w.computed, word)
				w.unknown = w.unknown || len(w.definitions(word)) > 0
			}
		}
		return []scan.Target{target}
	case !slices.Contains(through, target.Macro):
		w.computed = append(w.computed, target.Macro)
		for _, definition := range w.definitions(target.Macro) {
			names = append(names, w.meanings(definition, append(through, target.Macro))...)
		}
	}
	return names
}

func (w *closureWalk) definitions(macro string) []scan.Target {
	all := slices.Clone(w.search.compiler.predefined.macros[macro])
	for _, n := range w.nodes {
		all = append(all, n.text.macros[macro]...)
	}
	return all
}

func (w *closureWalk) finish() (*closure, error) {
	c := w.search.compiler
	words := append(make([]slice.Words, 0, len(w.nodes)+1), c.predefined.words)
	own := make([]string, 0, len(w.nodes))
	for _, n := range w.nodes {
		words = append(words, n.text.words)
		w.embeds, w.columns = w.embeds || n.text.embeds, w.columns || n.text.columns
		switch {
		case n == w.search.command:
		case n.sliced:
			w.sliced = append(w.sliced, n.file.Path)
		case filepath.IsAbs(n.file.Path):
			own = append(own, c.place.seen(n.file.Path))
		default:
			w.files = append(w.files, n.file)
		}
	}
	slices.Sort(w.sliced)
	w.computed = slices.Compact(slices.Sorted(slices.Values(w.computed)))
	w.vocabulary = w.search.build.words.Unite(words)
	var err error
	w.toolchain, err = c.headerSets.Get(cache.NewKey("headers").List(own).Key(), func() (*engine.Tool, error) {
		return c.engine.NewTool("", "", own, c.place.mounts...)
	})
	return w.closure, err
}
