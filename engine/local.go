package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine/internal/sandbox"
)

// Isolation is what Linux's namespaces keep from commands. Its zero value is no namespaces.
type Isolation = sandbox.Isolation

// execute runs a spawn on this machine, and stores its outputs.
func (t *Task) execute(ctx context.Context, s *Spawn) (result *cache.Result, err error) {
	e := t.Engine
	job := &Job{s.Kind, t.Action.Owner, s.subject()}
	e.options.Listener.Queued(job)
	defer func() { e.options.Listener.Finished(job, err) }()

	// Staging may have to run a lost input's producer, so it must not hold a slot.
	command, err := e.stage(ctx, s)
	if err != nil {
		return nil, err
	}
	command.Unconfined = s.Local || t.Action.Placement.NoSandbox
	turn := e.takeTurn(s.priority(ctx))
	defer turn.end()
	if err := e.mayStart(ctx); err != nil {
		return nil, err
	}
	command.Ready = func() error {
		turn.run()
		if err := e.mayStart(ctx); err != nil {
			return err
		}
		e.options.Listener.Started(job)
		s.begin()
		e.tally.add(s.Kind, Count{Executed: 1})
		t.noteRun(job)
		return nil
	}
	// After a failure the turn lasts longer, so that the build stops before the next command starts.
	command.Succeeded = turn.end

	box, _ := e.sandbox()
	result = new(cache.Result)
	result.Log, err = box.Run(ctx, command, func(path string, file *os.File, size int64, executable bool) error {
		digest, err := e.options.Store.Put(file, size)
		if err != nil {
			return cacheFault(err)
		}
		result.Outputs = append(result.Outputs, cache.Output{Path: path, Digest: digest, Executable: executable})
		return nil
	})
	e.tally.addCPU(t.Action.Kind, s.Kind, command.CPU)
	if failure, ok := errors.AsType[*sandbox.Failure](err); ok {
		return nil, &CommandError{s, failure.Reason, result.Log, failure.Advice}
	} else if err != nil {
		return nil, err
	}
	slices.SortFunc(result.Outputs, func(a, b cache.Output) int { return strings.Compare(a.Path, b.Path) })
	return result, e.checkTools(s.Tools)
}

func (e *Engine) mayStart(ctx context.Context) error {
	if e.stopped.Load() && !isUrgent(ctx) && ctx.Err() == nil {
		return ErrStopped
	}
	return ctx.Err()
}

func (s *Spawn) toolFiles(yield func(host string) bool) {
	for _, tool := range s.Tools {
		for _, file := range tool.Files {
			if !yield(file.Host) {
				return
			}
		}
	}
}

type stagedName struct {
	digest     cache.Digest
	executable bool
	// A lost file's producer may have an input with the very same bytes, which must not wait for it.
	producer *producer
}

// stage gets the bytes of each input ready to be linked into a root.
func (e *Engine) stage(ctx context.Context, s *Spawn) (*sandbox.Command, error) {
	if err := e.mayStart(ctx); err != nil {
		return nil, err
	}
	box, err := e.sandbox()
	if err != nil {
		return nil, cacheFault(err)
	}
	command := &sandbox.Command{
		Args: s.Args, Env: s.Env, Dirs: s.Dirs, Outputs: s.Outputs, OutputDirs: s.OutputDirs, Stdout: s.Stdout,
		Timeout: cmp.Or(s.timeout, e.options.Timeout), ToolFiles: s.toolFiles,
	}
	if s.Local {
		own := slices.DeleteFunc(slices.Clone(s.Env), func(v string) bool { return strings.HasPrefix(v, "PATH=") })
		command.Env = slices.Concat(os.Environ(), own, []string{"VBUILD_WORKSPACE=" + e.options.Workspace})
	}
	for _, tool := range s.Tools {
		command.Mounts = append(command.Mounts, tool.Mounts...)
		if tool.dir() != "" {
			command.Programs = append(command.Programs, tool.Path)
		}
	}
	for _, file := range s.Inputs {
		made, _ := file.origin.(*producer)
		staged, err := e.staged.Get(stagedName{file.Digest, file.Executable, made}, func() (staged *sandbox.Staged, err error) {
			err = e.deliver(ctx, file, func(copyTo func(io.Writer) error) error {
				staged, err = box.Stage(file.Executable, copyTo)
				return err
			})
			return staged, err
		})
		if err != nil {
			return nil, fmt.Errorf("preparing %s: %w", file.Path, err)
		}
		command.Inputs = append(command.Inputs, sandbox.Input{Path: file.Path, File: staged})
	}
	return command, nil
}
