package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/cmd/vbuild/internal/profile"
	"vbuild.dev/vbuild/cmd/vbuild/internal/recall"
	"vbuild.dev/vbuild/cmd/vbuild/internal/terminal"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/executable"
	"vbuild.dev/vbuild/remote"
	"vbuild.dev/vbuild/rules"
	"vbuild.dev/vbuild/starlark"
)

const (
	defaultOutputDir = "vbuild-out"
	defaultNinjaDir  = "vbuild-ninja"
)

// maxAttempts bounds how often a command starts again because files changed under it.
const maxAttempts = 4

// session is one command's hold on a workspace.
type session struct {
	flags   *flags
	display *terminal.Display
	profile *profile.Profile // nil without --profile
	store   *cache.Store
	state   *cache.State

	remote    *remote.Client // nil if there is none
	transfers *remote.Stats

	dir       string // the current folder, relative to the workspace
	jobs      int
	workspace starlark.Options
	rules     rules.Options
}

// openSession finds the workspace and waits for its lock. Close the session before anything that lasts.
func openSession(ctx context.Context, f *flags) (*session, error) {
	s := &session{flags: f, workspace: starlark.Options{Offline: f.offline, Site: f.site}, rules: rules.Options{Copts: f.copts, Survey: new(rules.Survey)}}
	if f.profile != "" {
		s.profile = profile.New()
	}
	defer s.profile.Begin(profile.Phases, "phase", "open the cache and lock the workspace")()
	var faults [4]error
	s.jobs, faults[0] = f.jobCount()
	s.rules.CompilationMode, faults[1] = f.compilationMode()
	s.workspace.CacheDir, faults[2] = f.cacheFolder()
	s.workspace.Overrides, faults[3] = f.repositoryOverrides()
	here, err := workingDir()
	if err = errors.Join(append(faults[:], err)...); err != nil {
		return nil, err
	}
	root, err := starlark.FindRoot(here)
	if err != nil {
		return nil, usageError{err}
	}
	if s.dir, _ = filepath.Rel(root, here); s.dir == "." {
		s.dir = ""
	}
	if s.rules.OutputDir, err = f.outputFolder(root, defaultOutputDir); err != nil {
		return nil, err
	}
	s.workspace.Root = root
	s.workspace.Ignore = []string{s.rules.OutputDir, s.workspace.CacheDir, filepath.Join(root, defaultOutputDir), filepath.Join(root, defaultNinjaDir)}

	if s.store, err = cache.OpenStore(s.workspace.CacheDir); err != nil {
		return nil, err
	}
	if s.remote, err = s.openRemote(ctx); err != nil {
		return nil, err
	}
	s.state, err = s.store.LockState(ctx, root, func(holder string) {
		fmt.Fprintf(os.Stderr, "Waiting for another vbuild (%s) to finish in this workspace.\n", holder)
	})
	if err != nil {
		return nil, err
	}
	s.sayIfReadOnly()
	if s.state.Abandoned() {
		engine.RemoveUnfinished(s.rules.OutputDir)
	}
	s.display = terminal.New(os.Stderr)
	s.workspace.Progress = s.display.Say
	return s, nil
}

// withSession holds the workspace for as long as use runs.
func withSession(ctx context.Context, f *flags, use func(context.Context, *session) error) error {
	s, err := openSession(ctx, f)
	if err != nil {
		return err
	}
	defer s.close()
	return use(ctx, s)
}

// withGraph holds the workspace for one evaluation.
func withGraph(ctx context.Context, f *flags, use func(*session, graph) error) error {
	return withSession(ctx, f, func(ctx context.Context, s *session) error {
		return s.evaluate(ctx, func(g graph) error { return use(s, g) })
	})
}

// inSession makes a command's RunE of a function that holds the workspace throughout.
func inSession(f *flags, run func(cmd *cobra.Command, s *session, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		return withSession(cmd.Context(), f, func(_ context.Context, s *session) error { return run(cmd, s, args) })
	}
}

func (s *session) close() {
	if s.remote != nil {
		_ = s.remote.Close()
	}
	s.display.Close()
	s.saveProfile()
	_ = s.state.Close() // state that was not stored is worked out again
	_ = s.store.Close(int64(s.flags.cacheSize))
}

func (s *session) saveProfile() {
	if s.profile == nil {
		return
	}
	file, err := absolute(s.flags.profile)
	if err == nil {
		err = s.profile.Save(file)
	}
	if err != nil {
		s.display.Error("--profile: " + err.Error())
	}
}

// graph is one view of the workspace, in which files hold still.
type graph struct {
	engine    *engine.Engine
	workspace *starlark.Workspace
	recorder  *journal.Recorder
	history   func() *journal.Journal // as the last build left it
	shared    engine.SharedCache      // or nil

	// A build sets these. Take deals with a target without analysing it, if it can.
	memory *recall.Memory
	take   func(match starlark.Match) (taken bool, err error)
}

// evaluate calls use with a graph, and with a new one if files changed meanwhile.
func (s *session) evaluate(ctx context.Context, use func(graph) error) error {
	own, machine := s.state.Memory(), s.store.ToolMemory()
	defer func() { _, _ = s.state.SaveMemory(own), s.store.SaveToolMemory(machine) }() // they only save time
	defer s.finishRemote(ctx)
	for attempt := 1; ; attempt++ {
		err := s.attempt(ctx, cache.NewObserver(own, machine, s.workspace.Root, s.rules.OutputDir), use)
		changed, again := errors.AsType[*engine.ChangedError](err)
		if !again || attempt == maxAttempts || ctx.Err() != nil {
			return err
		}
		s.display.Say(changed.Error() + "; starting again")
	}
}

func (s *session) attempt(ctx context.Context, observer *cache.Observer, use func(graph) error) error {
	s.flags.watch.follow(observer, s.workspace.Root, s.rules.OutputDir)
	// The built-in rules are part of the executable, so a no-op must check it too.
	if _, err := executable.Digest(observer); err != nil {
		return err
	}
	options := s.workspace
	rules.Install(ctx, &options, s.rules)
	g := graph{workspace: starlark.New(options), recorder: journal.NewRecorder()}
	g.history = sync.OnceValue(func() *journal.Journal { return journal.Decode(s.state.File(buildJournal)) })
	var differing irreproducible
	var check func(*engine.Action, []string)
	if s.flags.twice {
		check = differing.add
	}
	servers := s.attachRemote(observer)
	g.shared = servers.Cache
	g.engine = engine.New(engine.Options{
		Store: s.store, Observer: observer, Sources: g.workspace, Workspace: options.Root,
		Jobs: s.jobs, KeepGoing: s.flags.keepGoing, Timeout: s.flags.timeout, Listener: s.profile.Listen(s.display), Advice: rules.Advice,
		Remote: servers, Isolation: s.isolation(g.workspace), Irreproducible: check, Trace: g.recorder.Listen,
	})
	defer g.engine.Close()
	end := s.profile.Begin(profile.Phases, "phase", "load the built-in rules and WORKSPACE")
	err := g.workspace.Open(ctx, g.engine)
	if end(); err != nil {
		return err
	}
	defer s.profile.Begin(profile.Phases, "phase", "evaluate")()
	return differing.join(use(g))
}
