package engine

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"vbuild.dev/vbuild/internal/aside"
	"vbuild.dev/vbuild/internal/diag"
)

// Outcome is what an action gave. It is shared, and must not be changed.
type Outcome struct {
	Files []File  // sorted by path
	Tools []*Tool // that had a part in them
	Log   string  // what its command printed

	basis *Basis
}

// Task is one evaluation of an action.
type Task struct {
	Engine *Engine
	Action *Action
	Inputs []*FileSet // one for each of Action.Inputs

	basis *Basis
	mu    sync.Mutex
	ran   []Job
}

// ActionError is the failure of one action.
type ActionError struct {
	Action *Action
	Err    error
}

func (e *ActionError) Error() string {
	return fmt.Sprintf("%s: %s: %v", e.Action.Pos, e.Action.Owner, e.Err)
}

func (e *ActionError) Unwrap() error { return e.Err }

// Build returns the files of set, running what is needed. The scope may be nil.
// An error joins one leaf for each distinct cause; see [diag.Split].
func (e *Engine) Build(ctx context.Context, scope *Scope, set *Set) (*FileSet, error) {
	if _, err := new(sealer).set(set); err != nil {
		return nil, err
	}
	return e.resolve(ctx, scope, set)
}

func (e *Engine) memoOf(scope *Scope) *Scope {
	if scope == nil {
		return &e.global
	}
	return scope
}

func (e *Engine) resolve(ctx context.Context, scope *Scope, set *Set) (*FileSet, error) {
	if len(set.Nested) == 0 && len(set.Direct) == 0 {
		return e.nothing, nil
	}
	// Each compile has a set of its own for its source, and thousands of them are equal.
	if len(set.Nested) == 0 && len(set.Direct) == 1 && set.Direct[0].Form == SourceFile {
		source := set.Direct[0]
		return e.lone.Get(source, func() (*FileSet, error) { return e.sourceSet(ctx, set.Direct) })
	}
	if set.reach.Load() != open {
		scope = nil
	}
	// A SKU's own outputs are kept with the SKU, to be released with it.
	home := scope
	if home == nil && len(set.Direct) > 0 && set.Direct[0].Producer != nil {
		home = set.Direct[0].Producer.Scope
	}
	return e.memoOf(home).sets.Get(set, func() (*FileSet, error) {
		plan := e.plan(ctx, scope, set)
		files := make([]File, 0, len(plan.generated))
		var tools []*Tool
		failures := addFailure(nil, plan.err)
		for i, made := range e.evaluateAll(ctx, scope, plan.generated) {
			if made.err != nil {
				failures = addFailure(failures, made.err)
			} else {
				files, tools = plan.generated[i].pick(files, made.Files), uniteTools(tools, made.Tools)
			}
		}
		if failures != nil {
			return nil, errors.Join(failures...)
		}
		return e.unite(plan.sources, files, tools)
	})
}

type evaluated struct {
	*Outcome
	err error
}

// evaluateAll evaluates the producer of each artifact, all at once. The compiles
// of one library differ only in their first input, and wait for the rest as one.
func (e *Engine) evaluateAll(ctx context.Context, scope *Scope, artifacts []*Artifact) []evaluated {
	results := make([]evaluated, len(artifacts))
	var starts []int
	for i, artifact := range artifacts {
		if i == 0 || !areSiblings(artifacts[i-1].Producer, artifact.Producer) {
			starts = append(starts, i)
		}
	}
	starts = append(starts, len(artifacts))
	e.fanOut(len(starts)-1, func(group int) {
		from, to := starts[group], starts[group+1]
		first := artifacts[from].Producer
		many := first != artifacts[to-1].Producer
		if many {
			_, _ = e.resolveAll(ctx, first.ScopeFrom(scope), first.Inputs[1:], false) // each sibling gets the error too
		}
		e.fanOut(to-from, func(i int) {
			results[from+i].Outcome, results[from+i].err = e.evaluate(ctx, scope, artifacts[from+i].Producer, many)
		})
	})
	return results
}

func areSiblings(a, b *Action) bool {
	return a == b || len(a.Inputs) > 1 && len(b.Inputs) > 1 && a.Scope == b.Scope && slices.Equal(a.Inputs[1:], b.Inputs[1:])
}

// plan is a set parted into what is generated, and its sources, which are the same in every scope.
type plan struct {
	generated []*Artifact
	sources   *FileSet
	err       error
}

func (e *Engine) plan(ctx context.Context, scope *Scope, set *Set) plan {
	var p plan
	artifacts, identity := Flatten(scope, set), []byte(nil)
	for _, artifact := range artifacts {
		if artifact.Producer != nil {
			p.generated = append(p.generated, artifact)
		} else {
			identity = binary.AppendUvarint(identity, e.numberOf(artifact))
		}
	}
	p.sources, p.err = e.sourceSets.Get(string(identity), func() (*FileSet, error) { return e.sourceSet(ctx, artifacts) })
	return p
}

// sourceSet returns the source files among artifacts.
func (e *Engine) sourceSet(ctx context.Context, artifacts []*Artifact) (*FileSet, error) {
	ctx = aside.With(ctx) // a target's graph shows its sources
	var files []File
	var failures []error
	for _, artifact := range artifacts {
		if artifact.Producer != nil {
			continue
		}
		file, err := e.Source(ctx, artifact.Path)
		if errors.Is(err, fs.ErrNotExist) {
			err = diag.Errorf(diag.Pos{}, "the source file %s does not exist", artifact.Path)
		}
		files, failures = append(files, file), addFailure(failures, err)
	}
	if failures != nil {
		return nil, errors.Join(failures...)
	}
	return newFileSet(files, nil)
}

// numberOf gives an artifact a short name. A graph belongs to one engine.
func (e *Engine) numberOf(artifact *Artifact) uint64 {
	if n := artifact.number.Load(); n != 0 {
		return n
	}
	artifact.number.CompareAndSwap(0, e.numbered.Add(1))
	return artifact.number.Load()
}

// Flatten lists a set's artifacts, with the scope's in place of a slot. One may come twice.
func Flatten(scope *Scope, set *Set) []*Artifact {
	artifacts := make([]*Artifact, 0, len(set.Direct))
	seen := map[*Set]bool{}
	var walk func(*Set)
	walk = func(set *Set) {
		// Listing so small a set again costs less than remembering it.
		if len(set.Nested) > 0 || len(set.Direct) > 1 {
			if seen[set] {
				return
			}
			seen[set] = true
		}
		for _, artifact := range set.Direct {
			if artifact.Form != Slot {
				artifacts = append(artifacts, artifact)
			} else if scope != nil {
				walk(scope.Slot)
			}
		}
		for _, nested := range set.Nested {
			walk(nested)
		}
	}
	walk(set)
	return artifacts
}

// pick appends those of an action's files that the artifact stands for.
func (a *Artifact) pick(into, made []File) []File {
	for _, file := range made {
		if a.Form == Found || file.Path == a.Path || a.Form == OutputDir && strings.HasPrefix(file.Path, a.Path+"/") {
			into = append(into, file)
		}
	}
	return into
}

func addFailure(failures []error, err error) []error {
	if err == nil {
		return failures
	}
	for _, leaf := range diag.Split(err) {
		if !slices.Contains(failures, leaf) {
			failures = append(failures, leaf)
		}
	}
	return failures
}

// evaluate takes ready for a promise that all of the action's inputs but the first have been resolved.
func (e *Engine) evaluate(ctx context.Context, asker *Scope, action *Action, ready bool) (*Outcome, error) {
	scope := action.ScopeFrom(asker)
	return e.memoOf(scope).actions.Get(action, func() (*Outcome, error) {
		inputs, err := e.resolveAll(ctx, scope, action.Inputs, ready)
		var outcome *Outcome
		if err == nil {
			e.tally.add(action.Kind, Count{Needed: 1})
			task := &Task{Engine: e, Action: action, Inputs: inputs}
			outcome, err = action.Work.Run(ctx, task)
			task.trace(scope, outcome)
		}
		if err != nil {
			e.Failed()
			return nil, blame(action, err)
		}
		tools := outcome.Tools
		for _, set := range inputs {
			tools = uniteTools(tools, set.Tools)
		}
		if len(tools) == len(outcome.Tools) {
			return outcome, nil
		}
		return &Outcome{Files: outcome.Files, Tools: tools}, nil
	})
}

// resolveAll resolves the sets all at once, unless only one can have to wait.
func (e *Engine) resolveAll(ctx context.Context, scope *Scope, sets []*Set, inTurn bool) ([]*FileSet, error) {
	inputs := make([]*FileSet, len(sets))
	var failures []error
	if inTurn || len(sets) == 1 {
		for i, set := range sets {
			var err error
			inputs[i], err = e.resolve(ctx, scope, set)
			failures = addFailure(failures, err)
		}
		return inputs, errors.Join(failures...)
	}
	faults := make([]error, len(sets))
	e.fanOut(len(sets), func(i int) { inputs[i], faults[i] = e.resolve(ctx, scope, sets[i]) })
	for _, err := range faults {
		failures = addFailure(failures, err)
	}
	return inputs, errors.Join(failures...)
}

// blame names the action in each cause that has no action yet.
func blame(action *Action, err error) error {
	leaves := diag.Split(err)
	for i, leaf := range leaves {
		if _, named := errors.AsType[*ActionError](leaf); !named && !errors.Is(leaf, ErrStopped) && !errors.Is(leaf, context.Canceled) {
			leaves[i] = &ActionError{action, leaf}
		}
	}
	return errors.Join(leaves...)
}

// AllInputs returns the files of all of the task's input sets, sorted by path.
func (t *Task) AllInputs() ([]File, error) {
	if len(t.Inputs) == 1 {
		return t.Inputs[0].Files, nil
	}
	var files []File
	for _, set := range t.Inputs {
		files = append(files, set.Files...)
	}
	return SortFiles(files)
}
