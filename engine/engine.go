// Package engine runs a graph of actions. It knows no firmware and no Starlark.
//
// The graph is made of [Artifact]s and [Action]s, and is evaluated on demand:
// [Engine.Build] turns a [Set] of artifacts into [File]s, each a logical path
// and a digest. An action's [Work] decides what to run. It asks its [Task] for
// a [Spawn] or a step, and those are keyed by content alone, so equal work runs
// once whichever target or SKU asked for it.
//
// A File's bytes may be absent. They are fetched when somebody reads them, and
// if they are lost, their producer runs again.
package engine

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine/internal/sandbox"
	"vbuild.dev/vbuild/internal/executable"
	"vbuild.dev/vbuild/internal/memo"
)

// ErrStopped is the result of work that was not started because other work had failed.
var ErrStopped = errors.New("not built, because of an earlier error")

// ChangedError means that a file is no longer what the build first saw. Nothing
// wrong was stored, and a new Engine can try again.
type ChangedError struct{ Path string }

func (e *ChangedError) Error() string { return e.Path + " changed during the build" }

// Options configure an Engine.
type Options struct {
	Store     *cache.Store
	Observer  *cache.Observer
	Sources   Sources
	Workspace string // the workspace's absolute path
	Jobs      int
	KeepGoing bool
	Timeout   time.Duration // for one command; 0 is none
	Listener  Listener
	Remote    Remote
	Isolation Isolation

	// Irreproducible, if set, has every command run twice, whatever is cached. It
	// is told of those whose outputs differ, and is called from many goroutines.
	Irreproducible func(action *Action, outputs []string)

	// Advice, if set, says how to install a program that is missing.
	Advice func(program string) string

	// Trace, if set, hears of each evaluation of an action, from many goroutines.
	Trace func(Trace)
}

// Engine is one build. It remembers all that it evaluates, so it must not
// outlive the Observer's view of the files. It is safe for concurrent use.
type Engine struct {
	options   Options
	slots     *slots
	preparing *slots       // see turn
	helpers   atomic.Int64 // of fanOut, running or blocked
	stopped   atomic.Bool
	crossing  atomic.Bool // outputs go to another file system than the cache's

	remoteSlots *slots
	mounted     memo.Map[string, *Mounted]

	self    func() (cache.Digest, error) // the tool of every step
	sandbox func() (*sandbox.Sandbox, error)
	opened  atomic.Bool
	copying chan struct{} // bounds the threads that are blocked on files

	global   Scope
	sources  memo.Map[string, File]
	contents memo.Map[cache.Digest, []byte]
	staged   memo.Map[stagedName, *sandbox.Staged]
	runs     memo.Map[cache.Key, *Outcome]
	results  memo.Map[cache.Key, *cache.Result]
	trials   memo.Map[cache.Key, *Verdict]
	shells   memo.Map[question, string]
	programs memo.Map[string, *Tool]
	pythons  memo.Map[string, interpreter]
	asked    sync.Map // the engine's own questions; see [Engine.Asked]
	scripts  memo.Map[string, []*Tool]
	warned   memo.Map[string, bool]

	nothing    *FileSet
	lone       memo.Map[*Artifact, *FileSet]
	sourceSets memo.Map[string, *FileSet]
	unions     memo.Map[cache.Key, []File]
	numbered   atomic.Uint64 // how many artifacts have a number

	tally tally
}

// New returns an engine. Close it after the build.
func New(options Options) *Engine {
	e := &Engine{options: options, slots: newSlots(options.Jobs), preparing: newSlots(2 * options.Jobs), remoteSlots: newSlots(options.Remote.Jobs), copying: make(chan struct{}, 16)}
	e.self = sync.OnceValues(func() (cache.Digest, error) { return executable.Digest(options.Observer) })
	e.nothing, _ = newFileSet(nil, nil)
	e.sandbox = sync.OnceValues(func() (*sandbox.Sandbox, error) {
		box, err := sandbox.New(options.Store.TempDir(), options.Isolation)
		e.opened.Store(err == nil)
		return box, err
	})
	return e
}

// Close removes the engine's temporary files.
func (e *Engine) Close() error {
	if !e.opened.Load() {
		return nil
	}
	box, _ := e.sandbox()
	return box.Close()
}

// Observer returns the build's view of the machine.
func (e *Engine) Observer() *cache.Observer { return e.options.Observer }

// Workspace returns the absolute path of the workspace.
func (e *Engine) Workspace() string { return e.options.Workspace }

// Failed tells the engine that something has failed. Unless it is to keep
// going, it starts no more commands. All that needs no command goes on, so that
// every target that has the same fault is found and counted.
func (e *Engine) Failed() {
	if !e.options.KeepGoing {
		e.stopped.Store(true)
	}
}

type urgentKey struct{}

// Urgent marks work that analysis waits for. Its commands go first, and run even after [Engine.Failed].
func Urgent(ctx context.Context) context.Context { return context.WithValue(ctx, urgentKey{}, true) }

func isUrgent(ctx context.Context) bool { return ctx.Value(urgentKey{}) != nil }

// Warn shows a message, once however often it is given.
func (e *Engine) Warn(owner, message string) {
	e.warned.Value(message, func() bool {
		e.options.Listener.Warned(owner, message)
		return true
	})
}
