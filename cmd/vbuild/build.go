package main

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/cmd/vbuild/internal/profile"
	"vbuild.dev/vbuild/cmd/vbuild/internal/testrun"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/starlark"
)

const skuRule = "sku"

func buildCommand(f *flags) *cobra.Command {
	return &cobra.Command{
		Use:     "build PATTERN...",
		Short:   "Build targets into vbuild-out",
		Example: "  vbuild build //skus/...\n  vbuild build -- //skus/... -//skus/legacy/...",
		RunE: func(cmd *cobra.Command, patterns []string) error {
			if len(patterns) == 0 {
				return usagef("name what to build, such as //skus/... or //...")
			}
			_, err := buildPatterns(cmd.Context(), f, patterns)
			return err
		},
	}
}

// built is what a build leaves for a no-op to say again.
type built struct {
	Targets  []starlark.Match
	Counts   map[string]engine.Count
	Warnings []string
	Command  []string // that starts the target, if there is just one and it can be started
	Journal  string   // the nonce of its entries in the journal
	Tests    *testrun.Report

	toolTimes   map[string]time.Duration
	recalled    int  // SKUs that were not evaluated
	checkFailed bool // all was built, but the command fails
}

// buildPatterns builds, reports, and lets go of the workspace.
func buildPatterns(ctx context.Context, f *flags, patterns []string) (*built, error) {
	started := time.Now()
	s, err := openSession(ctx, f)
	if err != nil {
		return nil, err
	}
	defer s.close()
	result, request := new(built), s.request(patterns)
	if !s.unchanged(request, result) {
		err = s.evaluate(ctx, func(g graph) error { return s.build(ctx, g, patterns, request, result) })
	}
	return result, s.report(ctx, result, err, time.Since(started))
}

// unchanged tells whether the request's last result still holds, and if so repeats it.
func (s *session) unchanged(request cache.Key, result *built) bool {
	if s.flags.watch.on { // which needs to see what the build reads
		return false
	}
	defer s.profile.Begin(profile.Phases, "phase", "check for changes")()
	note, ok := s.state.Unchanged(request)
	if !ok || s.flags.twice || json.Unmarshal(note, result) != nil {
		return false
	}
	result.recalled = len(result.Targets)
	_ = s.state.PutFile(explanation, nil) // nothing ran
	for _, warning := range result.Warnings {
		s.display.Warned("", warning)
	}
	return true
}

// request is all of the command line that can change a build's outputs.
func (s *session) request(patterns []string) cache.Key {
	key := cache.NewKey("build 1").List(patterns).Text(s.dir).Text(s.rules.OutputDir).Hash(s.flagsKey())
	s.keyRemote(key)
	self, _ := os.Executable()
	return key.Text(self).Key()
}

// maxRecordedApart is how many of a request's targets, SKUs aside, get an entry of their own in the journal.
const maxRecordedApart = 1000

// builder is one attempt at a build's targets.
type builder struct {
	graph
	outputs *outputFolder

	mu       sync.Mutex
	commands map[string][]string // that start a target, by its label
	rest     []*engine.Set       // the files of targets past maxRecordedApart
}

func (s *session) build(ctx context.Context, g graph, patterns []string, request cache.Key, result *built) error {
	var err error
	if g.memory, err = s.openMemory(g); err != nil {
		return err
	}
	go g.history() // loading packages leaves a core idle
	b := &builder{graph: g, outputs: s.openOutputs(g.engine), commands: map[string][]string{}}
	g.take = func(match starlark.Match) (bool, error) {
		target, err := s.recallTarget(ctx, g, b.outputs, match)
		if target != nil {
			b.keepCommand(match.Label, target.Command)
		}
		return target != nil, err
	}
	result.Targets, err = s.eachTarget(ctx, g, patterns, func(index int, target *starlark.Analysis) error { return b.build(ctx, index, target) })
	if b.rest != nil {
		g.memory.Count(g.recorder.AddRest(b.rest))
	}
	if len(result.Targets) == 1 {
		result.Command = b.commands[result.Targets[0].Label]
	}
	return s.finishBuild(ctx, g, b.outputs, request, result, err)
}

func (b *builder) keepCommand(label string, command []string) {
	if command != nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.commands[label] = command
	}
}

func (b *builder) build(ctx context.Context, index int, target *starlark.Analysis) error {
	if target.Scope != nil {
		defer target.Scope.Release()
	}
	files, err := b.engine.Build(ctx, nil, target.Files())
	var evidence journal.Evidence
	if target.Scope != nil || index < maxRecordedApart {
		evidence = b.recorder.Add(target, files, err)
	} else {
		b.mu.Lock()
		b.rest = append(b.rest, target.Files())
		b.mu.Unlock()
	}
	if err != nil {
		return err
	}
	command := b.outputs.command(target)
	b.keepCommand(target.Label(), command)
	if err := b.outputs.install(ctx, target.Label(), files.Files); err != nil {
		return err
	}
	if target.Scope != nil {
		b.memory.Note(ctx, target.Label(), evidence, files.Files, command)
	} else if evidence.Traces != nil {
		b.memory.Count(evidence)
	}
	return nil
}

// finishBuild completes the result of a build that gave err, and keeps it for a no-op.
func (s *session) finishBuild(ctx context.Context, g graph, outputs *outputFolder, request cache.Key, result *built, err error) error {
	// An attempt that was given up still ran its commands.
	own := g.engine.Counts()
	if g.memory != nil {
		own, result.recalled = g.memory.Counts(), g.memory.Recalled()
	}
	counts := maps.Clone(own)
	for kind, earlier := range result.Counts {
		counts[kind] = counts[kind].Plus(engine.Count{Executed: earlier.Executed, RemoteExecuted: earlier.RemoteExecuted})
	}
	result.Counts, result.Warnings = counts, s.display.Warnings()
	result.toolTimes = g.engine.ToolTimes()
	outputs.save()
	result.Journal = s.keepJournal(ctx, g, request)
	snapshot := g.engine.Observer().Snapshot()
	if err = errors.Join(err, ctx.Err()); err != nil {
		return err
	} else if snapshot == nil {
		s.vouchForJournal(g, request, result.Journal)
		return nil
	}
	next := *result
	next.Counts = map[string]engine.Count{}
	for kind, count := range own {
		next.Counts[kind] = engine.Count{Cached: count.Distinct(), Needed: count.Needed}
	}
	if note, err := json.Marshal(next); err == nil {
		_ = s.state.SaveSnapshot(request, snapshot, note) // without it, the next build only takes longer
	}
	return nil
}
