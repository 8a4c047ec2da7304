package cc

import (
	"context"
	"maps"
	"slices"
	"sync"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/rules/internal/cc/internal/scan"
	"vbuild.dev/vbuild/rules/internal/cc/internal/slice"
)

// Survey finds what compiles read, without running them. Its zero value is
// ready, and it is safe for concurrent use.
type Survey struct {
	vocabularies sync.Map // from a *slice.Vocabulary to its *slice.Table
}

// Add plans a compile as it is in one scope. It builds the generated files that the compile reads.
func (s *Survey) Add(ctx context.Context, e *engine.Engine, scope *engine.Scope, action *engine.Action) (*engine.Basis, error) {
	c, task := action.Work.(*Compile), &engine.Task{Engine: e, Action: action}
	for _, set := range action.Inputs {
		files, err := e.Build(ctx, scope, set)
		if err != nil {
			return nil, err
		}
		task.Inputs = append(task.Inputs, files)
	}
	j, err := c.prepare(ctx, task)
	if err != nil {
		return nil, err
	}
	s.vocabularies.LoadOrStore(j.closure.vocabulary, &c.Toolchain.build.words)
	return j.plan(ctx)
}

// Reaches tells whether a macro's name is in the text of a compile that was added, or can be pasted together from it.
func (s *Survey) Reaches(macro string) bool {
	for vocabulary, table := range s.vocabularies.Range {
		if table.(*slice.Table).Reaches(vocabulary.(*slice.Vocabulary), macro) {
			return true
		}
	}
	return false
}

// Unit is equal for the compiles of one source under one compiler and its options for the target.
func (c *Compile) Unit() cache.Key {
	return cache.NewKey(c.Source).Text(c.Toolchain.prefix).Text(c.Toolchain.root).Text(c.Language).Hash(c.Flags.targetKey).Bool(c.Preprocess).Key()
}

// Macros returns those of the command line, as C.
func (c *Compile) Macros() string { return c.Flags.macros }

// Names returns the words of C text outside comments and literals, and the macros that it defines.
func Names(text []byte) (words, macros []string) {
	f := scan.Scan(text)
	return slices.Collect(maps.Keys(f.Words)), slices.Collect(maps.Keys(f.Macros))
}
