package engine

import (
	"context"
	"strings"
	"sync/atomic"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/memo"
)

// Form is the sort of thing that an Artifact stands for.
type Form uint8

// The forms of an artifact.
const (
	SourceFile Form = iota // a file of the workspace or of an external repository
	OutputFile             // a file that an action makes
	OutputDir              // the files that an action makes below a folder
	Found                  // the source files that an action finds, each at its own path
	Slot                   // the files that the current Scope binds
)

// Artifact is a node of the graph: files that will have content once they are built.
type Artifact struct {
	Path     string
	Form     Form
	Producer *Action // nil for a source or a slot

	number atomic.Uint64
}

// Set is an immutable set of artifacts. Nesting shares the work of resolving
// one set among all the actions that use it.
type Set struct {
	Direct []*Artifact
	Nested []*Set

	reach atomic.Uint32
}

// SetOf returns the set of these artifacts.
func SetOf(artifacts ...*Artifact) *Set { return &Set{Direct: artifacts} }

// ReadsSlot tells whether a set that has been built can differ between scopes.
func (s *Set) ReadsSlot() bool { return s.reach.Load() == open }

// Action is an edge of the graph: work that makes artifacts from others. One
// Action serves every Scope; if it reads a Slot, it is evaluated once in each.
type Action struct {
	Kind    string   // the row of the summary, such as "compile"
	Owner   string   // the label of the target that declared it
	Pos     diag.Pos // where that target is declared
	Inputs  []*Set
	Outputs []*Artifact
	Work    Work
	Scope   *Scope // if set, the scope of its inputs, whoever asks for it

	Placement Placement

	reach atomic.Uint32
}

// Work is what an action does once its inputs are known.
type Work interface {
	Run(ctx context.Context, task *Task) (*Outcome, error)
}

// Scope gives Slot artifacts their content. A SKU is a scope: its libraries'
// actions are shared with other SKUs, and its configuration headers are not.
type Scope struct {
	Slot *Set // must not itself read a slot

	actions memo.Map[*Action, *Outcome]
	sets    memo.Map[*Set, *FileSet]
}

// Release frees what was evaluated in the scope. Asking again only costs time.
func (s *Scope) Release() {
	s.actions.Clear()
	s.sets.Clear()
}

// What lies below a node. Seal finds out.
const (
	unsealed uint32 = iota
	plain           // nothing but sources
	closed          // some action, but no slot
	open            // a slot
)

// Seal checks that the actions can run: that something makes each input, and
// that none waits for itself. Only sealed actions may be built, or shared with
// other goroutines.
func Seal(actions ...*Action) error {
	var s sealer
	for _, action := range actions {
		if _, err := s.action(action); err != nil {
			return err
		}
	}
	return nil
}

type sealer struct{ stack []*Action }

func (s *sealer) action(a *Action) (uint32, error) {
	if reach := a.reach.Load(); reach != unsealed {
		return reach, nil
	}
	for i, waiting := range s.stack {
		if waiting == a {
			var chain []string
			for _, member := range s.stack[i:] {
				chain = append(chain, member.Outputs[0].Path)
			}
			return 0, diag.Errorf(a.Pos, "the actions of %s form a cycle", a.Owner).
				Note("%s needs %s", strings.Join(chain, " needs "), chain[0]).
				Note("take one of these files out of its reader's inputs")
		}
	}
	s.stack = append(s.stack, a)
	reach, err := s.sets(a.Inputs)
	s.stack = s.stack[:len(s.stack)-1]
	if err != nil {
		return 0, err
	}
	if a.Scope != nil || reach == plain {
		reach = closed
	}
	a.reach.Store(reach)
	return reach, nil
}

func (s *sealer) sets(sets []*Set) (uint32, error) {
	all := plain
	for _, set := range sets {
		reach, err := s.set(set)
		if err != nil {
			return 0, err
		}
		all = max(all, reach)
	}
	return all, nil
}

func (s *sealer) set(set *Set) (uint32, error) {
	if reach := set.reach.Load(); reach != unsealed {
		return reach, nil
	}
	all, err := s.sets(set.Nested)
	if err != nil {
		return 0, err
	}
	for _, artifact := range set.Direct {
		reach := plain
		switch {
		case artifact.Form == Slot:
			reach = open
		case artifact.Form == SourceFile:
		case artifact.Producer == nil:
			return 0, diag.Errorf(diag.Pos{}, "no action makes %s", artifact.Path).
				Note("list it in the outputs of an action")
		default:
			if reach, err = s.action(artifact.Producer); err != nil {
				return 0, err
			}
		}
		all = max(all, reach)
	}
	set.reach.Store(all)
	return all, nil
}

// Walk calls visit for each action that set needs in scope, inputs first, and
// once for each scope that it is evaluated in. That scope is nil for an action
// that reads no slot.
func Walk(scope *Scope, set *Set, visit func(*Action, *Scope)) {
	w := walker{visit: visit, sets: map[scoped[Set]]struct{}{}, actions: make(map[scoped[Action]]struct{}, 512)}
	w.walk(scope, set)
}

type scoped[T any] struct {
	node  *T
	scope *Scope
}

type walker struct {
	visit   func(*Action, *Scope)
	sets    map[scoped[Set]]struct{}
	actions map[scoped[Action]]struct{}
}

// firstVisit adds a node to seen, and tells whether it was new.
func firstVisit[T any](seen map[scoped[T]]struct{}, node *T, scope *Scope) bool {
	before := len(seen)
	seen[scoped[T]{node, scope}] = struct{}{}
	return len(seen) > before
}

func (w *walker) walk(scope *Scope, set *Set) {
	if set.reach.Load() == plain || !firstVisit(w.sets, set, scope) {
		return
	}
	for _, nested := range set.Nested {
		w.walk(scope, nested)
	}
	for _, artifact := range set.Direct {
		if artifact.Form == Slot && scope != nil {
			w.walk(nil, scope.Slot)
		}
		if a := artifact.Producer; a != nil && firstVisit(w.actions, a, a.ScopeFrom(scope)) {
			for _, inputs := range a.Inputs {
				w.walk(a.ScopeFrom(scope), inputs)
			}
			w.visit(a, a.ScopeFrom(scope))
		}
	}
}

// ScopeFrom returns the scope that a sealed action is evaluated in when asker needs it.
func (a *Action) ScopeFrom(asker *Scope) *Scope {
	if a.reach.Load() == open {
		return asker
	}
	return a.Scope
}
