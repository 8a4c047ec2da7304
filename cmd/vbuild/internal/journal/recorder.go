package journal

import (
	"context"
	"path"
	"slices"
	"sync"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/starlark"
)

// Recorder listens to one engine. While the build runs it only keeps pointers. It is safe for concurrent use.
type Recorder struct {
	mu      sync.RWMutex
	traces  map[place]*engine.Trace
	shared  map[result]*engine.Trace // one for all scopes in which an action came to the same, so none has its Scope
	calls   map[*engine.Step]*engine.Trace
	ran     []*engine.Trace
	targets map[string]*recorded
}

type place struct {
	action *engine.Action
	scope  *engine.Scope
}

type result struct {
	action *engine.Action
	basis  *engine.Basis
}

// Evidence is what a target's evaluation rested on.
type Evidence struct {
	Traces   []*engine.Trace
	Scopes   []*engine.Scope // of each trace
	Needs    *needs.Analysis
	Roots    []needs.Set
	Complete bool // every action has its trace
}

type recorded struct {
	Evidence
	image  cache.Digest
	failed bool
}

// NewRecorder returns a recorder whose Listen is to be the engine's Trace.
func NewRecorder() *Recorder {
	return &Recorder{traces: map[place]*engine.Trace{}, shared: map[result]*engine.Trace{}, calls: map[*engine.Step]*engine.Trace{}, targets: map[string]*recorded{}}
}

// report is work whose first output is long, is in memory, and is read by nothing in the build.
type report interface{ IsReport() }

// Listen takes the trace of one action.
func (r *Recorder) Listen(trace engine.Trace) {
	if _, ok := trace.Action.Work.(report); ok && len(trace.Outputs) > 0 {
		trace.Outputs = []engine.File{{Path: trace.Outputs[0].Path, Digest: trace.Outputs[0].Digest}} // without its bytes
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	at, same := place{trace.Action, trace.Scope}, result{trace.Action, trace.Basis}
	if known := r.shared[same]; known != nil && len(trace.Ran) == 0 {
		r.traces[at] = known
		return
	}
	kept := new(engine.Trace)
	*kept = trace
	kept.Scope = nil
	if step, ok := trace.Action.Work.(*engine.Step); ok && trace.Action.Outputs == nil {
		r.calls[step] = kept
	} else if r.traces[at] = kept; len(trace.Ran) > 0 {
		r.ran = append(r.ran, kept)
	} else if trace.Action.Scope == nil && trace.Scope != nil {
		r.shared[same] = kept
	}
}

// Roots returns all that has to be built for a target, during its analysis too.
func Roots(target *starlark.Analysis, n *needs.Analysis) []needs.Set {
	roots := []needs.Set{{Set: target.Files()}}
	shared := new(engine.Set)
	for _, built := range n.Built {
		if built.Set.ReadsSlot() {
			roots = append(roots, built)
		} else {
			shared.Nested = append(shared.Nested, built.Set)
		}
	}
	return append(roots, needs.Set{Set: shared})
}

// Add notes a target once its actions have been evaluated. Files are its outputs, if it was built.
func (r *Recorder) Add(target *starlark.Analysis, files *engine.FileSet, failure error) Evidence {
	entry := &recorded{Evidence: Evidence{Needs: target.Needs()}, failed: failure != nil}
	roots := Roots(target, entry.Needs)
	for _, root := range roots[1:] {
		for _, artifact := range engine.Flatten(root.Scope, root.Set) {
			if artifact.Form == engine.SourceFile {
				entry.Needs.Named = append(entry.Needs.Named, artifact.Path)
			}
		}
	}
	if files != nil {
		if i := slices.IndexFunc(files.Files, func(f engine.File) bool { return path.Base(f.Path) == "firmware.elf" }); i >= 0 {
			entry.image = files.Files[i].Digest
		}
	}
	r.add(target.Label(), entry, roots...)
	return entry.Evidence
}

// Built returns each target that was added and did not fail.
func (r *Recorder) Built() map[string]needs.Built {
	r.mu.RLock()
	defer r.mu.RUnlock()
	built := map[string]needs.Built{}
	for label, entry := range r.targets {
		if !entry.failed {
			built[label] = needs.Built{Traces: entry.Traces, Scopes: entry.Scopes, Conditions: entry.Needs.Conditions()}
		}
	}
	return built
}

// AddRest notes many targets as one entry. An entry lists all actions below its
// target, so one for each of a deep graph's targets would grow with its square.
func (r *Recorder) AddRest(targets []*engine.Set) Evidence {
	entry := &recorded{Evidence: Evidence{Needs: new(needs.Analysis)}}
	r.add("the other targets", entry, needs.Set{Set: &engine.Set{Nested: targets}})
	return entry.Evidence
}

// AddTest notes the run of a test for a target, as an entry of its own.
func (r *Recorder) AddTest(test string, target *starlark.Analysis, run *engine.Set, failure error) {
	r.add(test+"("+target.Label()+")", &recorded{Evidence: Evidence{Needs: new(needs.Analysis)}, failed: failure != nil}, needs.Set{Scope: target.Scope, Set: run})
}

func (r *Recorder) add(label string, entry *recorded, roots ...needs.Set) {
	var places []place
	for _, root := range roots {
		engine.Walk(root.Scope, root.Set, func(action *engine.Action, scope *engine.Scope) { places = append(places, place{action, scope}) })
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	size := len(places) + len(entry.Needs.Calls)
	entry.Traces, entry.Scopes = make([]*engine.Trace, 0, size), make([]*engine.Scope, 0, size)
	for _, at := range places {
		if trace := r.traces[at]; trace != nil {
			entry.Traces, entry.Scopes = append(entry.Traces, trace), append(entry.Scopes, at.scope)
		}
	}
	for _, step := range entry.Needs.Calls {
		if trace := r.calls[step]; trace != nil {
			entry.Traces, entry.Scopes = append(entry.Traces, trace), append(entry.Scopes, nil)
		}
	}
	entry.Roots, entry.Complete = roots, len(entry.Traces) == size
	kept := *entry
	kept.Roots, kept.Needs = nil, &needs.Analysis{Targets: entry.Needs.Targets, Packages: entry.Needs.Packages, Named: entry.Needs.Named}
	r.targets[label] = &kept
}

// Journal returns the old journal, with a new entry for each target that was added and did not fail.
func (r *Recorder) Journal(ctx context.Context, e *engine.Engine, old *Journal, seal Seal) *Journal {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if len(r.targets) == 0 {
		return old
	}
	w, targets := newWriter(ctx, e, old), map[string]*Target{}
	for label, entry := range r.targets {
		if !entry.failed {
			targets[label] = w.target(entry, seal)
		}
	}
	for label, t := range old.Targets {
		if targets[label] == nil {
			targets[label] = w.carryTarget(t)
		}
	}
	return w.journal(targets)
}
