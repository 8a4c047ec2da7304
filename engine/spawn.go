package engine

import (
	"context"
	"slices"
	"time"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine/internal/sandbox"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/results"
)

// RootPlaceholder is replaced, in an argument or a variable, by the absolute
// path of the command's root after the command has been keyed.
const RootPlaceholder = sandbox.RootPlaceholder

// SystemPath ends every command's PATH.
const SystemPath = "/usr/bin:/bin"

// urgentPriority puts a command before all that are weighed by Spawn.Priority.
const urgentPriority = 1 << 40

// Spawn is a command and all that it can read.
type Spawn struct {
	Args       []string
	Env        []string // NAME=VALUE, sorted; see [Environment]
	Inputs     []File   // sorted by path
	Dirs       []string // folders that must exist, though they may hold no input
	Outputs    []string
	OutputDirs []string
	Stdout     string // the output that takes standard output, if any
	Tools      []*Tool

	// The rest is no part of the key.
	Kind     string
	Subject  string // what progress lines show; by default the first output
	Priority int64  // higher runs sooner
	Local    bool   // run on every build, with the caller's environment, and keep no result

	timeout time.Duration // of a trial, in place of the engine's
	started time.Time     // when a trial got its turn
}

// Key returns the name of the spawn's result.
func (s *Spawn) Key() cache.Key {
	key := cache.NewKey("spawn 1").List(s.Args).List(s.Env).List(s.Dirs).List(s.Outputs).List(s.OutputDirs).Text(s.Stdout).Bool(s.Local)
	KeyFiles(key, s.Inputs).Int(len(s.Tools))
	for _, tool := range s.Tools {
		key.Hash(tool.Key)
	}
	return key.Key()
}

func (s *Spawn) priority(ctx context.Context) int64 {
	if isUrgent(ctx) {
		return s.Priority + urgentPriority
	}
	return s.Priority
}

// begin notes when a trial starts. Any other spawn may be shared, and is left alone.
func (s *Spawn) begin() {
	if s.timeout > 0 {
		s.started = time.Now()
	}
}

func (s *Spawn) check(result *cache.Result) error {
	return results.Check(result, s.Outputs, s.OutputDirs)
}

// CommandError is a command that did not succeed.
type CommandError struct {
	Spawn  *Spawn
	Reason string // such as "exit code 1"
	Log    string
	Advice []string
}

func (e *CommandError) Error() string {
	d := diag.Errorf(diag.Pos{}, "%s %s failed (%s)", e.Spawn.Kind, e.Spawn.subject(), e.Reason)
	if e.Log != "" {
		d.Note("%s", e.Log)
	}
	d.Note("command: %s", ShellQuote(e.Spawn.Args...))
	if len(e.Advice) == 0 {
		return d.Note("correct what the command reports, or the target's attributes").Error()
	}
	d.Notes = append(d.Notes, e.Advice...)
	return d.Error()
}

func (s *Spawn) subject() string {
	if s.Subject != "" {
		return s.Subject
	}
	return slices.Concat(s.Outputs, s.OutputDirs, s.Args)[0]
}

// Spawn returns the spawn's outputs, from the cache if they are there. Equal
// spawns in flight run once.
func (t *Task) Spawn(ctx context.Context, s *Spawn) (*Outcome, error) {
	return t.SpawnVia(ctx, s, nil)
}

// Twin names work that is known to give the very result of another spawn.
type Twin struct {
	Key   cache.Key // all spawns that name this key are twins
	Spawn *Spawn    // the one to run if none has
}

// SpawnVia is Spawn for work that may have twins. On a miss it calls find, and
// if that names a twin, takes the twin's result and stores it under s's own key
// too. The spawn whose key a Twin has must not be looking for s in turn.
func (t *Task) SpawnVia(ctx context.Context, s *Spawn, find func() (*Twin, error)) (*Outcome, error) {
	key := s.Key()
	basis := &Basis{Key: key, Spawn: s, Inputs: s.Inputs}
	t.restOn(basis)
	return t.Engine.runs.Get(key, func() (*Outcome, error) {
		result, err := t.result(ctx, key, s, find)
		if err != nil {
			return nil, err
		}
		later := t.forLater()
		return t.outcomeOf(result, s.Tools, func(ctx context.Context) error {
			_, err := later.executeAs(ctx, key, s, true)
			return err
		}).restingOn(basis), nil
	})
}

func (t *Task) result(ctx context.Context, key cache.Key, s *Spawn, find func() (*Twin, error)) (*cache.Result, error) {
	e := t.Engine
	return e.results.Get(key, func() (*cache.Result, error) {
		if s.Local {
			e.options.Observer.Aside().Volatile() // the spawn's basis shows it
		} else if e.options.Irreproducible == nil {
			if result, hit, ok := t.lookup(ctx, key, s.check); ok {
				e.tally.addHit(s.Kind, hit, result)
				return result, nil
			}
		}
		if find != nil {
			if twin, err := find(); err != nil {
				return nil, err
			} else if twin != nil {
				result, err := t.result(ctx, twin.Key, twin.Spawn, nil)
				if err != nil {
					return nil, err
				}
				return result, t.save(key, &cache.Result{Outputs: result.Outputs, Log: result.Log})
			}
		}
		return t.executeAs(ctx, key, s, false)
	})
}

func (t *Task) executeAs(ctx context.Context, key cache.Key, s *Spawn, again bool) (*cache.Result, error) {
	result, err := t.executeAnywhere(ctx, s, again)
	if err == nil && !s.Local && !again && t.Engine.options.Irreproducible != nil {
		err = t.runAgain(ctx, s, result)
	}
	if err != nil || s.Local {
		return result, err
	}
	return result, t.save(key, result)
}
