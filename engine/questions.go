package engine

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/aside"
	"vbuild.dev/vbuild/internal/logical"
)

// The verbs of the engine's questions, beside the observer's.
const (
	askSource = "source" // the content at a logical path
	askGlob   = "glob"   // what a step's pattern matches
	askPlace  = "place"  // where the workspace or a repository lies
	askPython = "python" // which interpreter a name on PATH leads to
)

// observer returns the view that reads under ctx go through.
func (e *Engine) observer(ctx context.Context) *cache.Observer {
	if aside.Is(ctx) {
		return e.options.Observer.Aside()
	}
	return e.options.Observer
}

// notePlace records that the build may go on to read by an absolute path that it got from a logical one.
func (e *Engine) notePlace(path string) {
	top := "."
	if name, external := logical.Repository(path); external {
		top = logical.External + name
	}
	e.asked.Store(askPlace+" "+top, true)
}

// Asked returns, sorted, what the build has asked of the machine on behalf of
// no target in particular, such as its tools' files. It also tells whether the
// build used nothing else. What a target adds is its sources, as "source PATH",
// and its steps' patterns, as "glob PATTERN".
func (e *Engine) Asked() (questions []string, complete bool) {
	questions, complete = e.options.Observer.Asked()
	if slices.ContainsFunc(questions, func(q string) bool { return strings.Contains(q, " "+e.options.Workspace+"/") }) {
		e.notePlace(".")
	}
	for question := range e.asked.Range {
		questions = append(questions, question.(string))
	}
	slices.Sort(questions)
	return questions, complete
}

// Answer returns a key for what such a question gives today, and false if it has no answer.
func (e *Engine) Answer(ctx context.Context, question string) (cache.Key, bool) {
	ctx = aside.With(ctx)
	verb, subject, _ := strings.Cut(question, " ")
	key := cache.NewKey(verb)
	switch verb {
	case askSource:
		file, err := e.Source(ctx, subject)
		return key.Bool(err == nil).Hash(file.Digest.Hash).Bool(file.Executable).Key(), err == nil || errors.Is(err, fs.ErrNotExist)
	case askGlob:
		matches, err := (&stepIO{ctx: ctx, engine: e}).Glob(subject)
		return key.List(matches).Key(), err == nil
	case askPlace:
		host, _, err := e.Locate(ctx, subject)
		return key.Text(host).Key(), err == nil
	case askPython:
		if !isPython(filepath.Base(subject)) {
			return cache.Key{}, false
		}
		found, err := e.python(ctx, subject)
		return key.Text(found.program).Text(found.library).Key(), err == nil
	}
	return e.options.Observer.Answer(question)
}

// IsStored tells a result of the cache from a source, and from a file that is in memory.
func (f File) IsStored() bool {
	_, stored := f.origin.(*producer)
	return stored
}

// Stow makes sure that the cache can give a file's bytes, and returns the file as a result names it.
func (e *Engine) Stow(ctx context.Context, file File) (cache.Output, error) {
	output := cache.Output{Path: file.Path, Digest: file.Digest, Executable: file.Executable}
	if file.IsStored() || e.options.Store.Has(file.Digest) {
		return output, nil
	}
	data, err := e.Read(ctx, file)
	if err == nil {
		_, err = e.options.Store.PutBytes(data)
	}
	return output, err
}

// Stowed is the reverse of [Engine.Stow]. Nothing can make the file again, so reading it may give [cache.ErrLost].
func Stowed(output cache.Output) File {
	return File{output.Path, output.Digest, output.Executable, &producer{again: func(context.Context) error { return cache.ErrLost }}}
}
