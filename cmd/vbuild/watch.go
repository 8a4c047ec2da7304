package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/starlark"
)

const (
	// The pause between two looks is pauseFactor times what a look took, so that
	// watching a large tree takes a few percent of a core.
	shortestPause = 150 * time.Millisecond
	longestPause  = 2 * time.Second
	pauseFactor   = 30

	// settleTime lets an editor or a checkout finish writing.
	settleTime = 100 * time.Millisecond
)

// watcher is the state of --watch. It polls what a build observed, as a no-op
// checks it: that covers tools, globs and missing files, on any file system.
type watcher struct {
	on       bool
	observer *cache.Observer // of the latest attempt
}

// withWatch gives a command the flag --watch.
func withWatch(f *flags, cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolVar(&f.watch.on, "watch", false, "stay, and start again whenever anything that was read changes")
	once := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !f.watch.on {
			return once(cmd, args)
		}
		self, err := os.Executable()
		if err != nil {
			return err
		}
		err = once(cmd, args)
		_, usage := errors.AsType[usageError](err)
		_, pattern := errors.AsType[*starlark.PatternError](err)
		if usage || pattern || f.watch.observer == nil || cmd.Context().Err() != nil {
			return err
		}
		if _, reported := errors.AsType[exitCode](err); err != nil && !reported {
			fmt.Fprintln(cmd.ErrOrStderr(), err)
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "Watching for changes; Ctrl-C stops.")
		if err := awaitChange(cmd.Context(), f.watch.observer.Seen()); err != nil {
			return err
		}
		fmt.Fprintln(cmd.ErrOrStderr())
		// A new process reads .vbuildrc again. And steps are keyed by the executable's
		// digest, so after an upgrade the old code must not run under the new key.
		return syscall.Exec(self, os.Args, os.Environ())
	}
	return cmd
}

// follow makes an attempt's observer the one to watch.
func (w *watcher) follow(observer *cache.Observer, root, outputDir string) {
	if !w.on {
		return
	}
	w.observer = observer
	// Made later, the folder would change the workspace's listing and start a second build.
	_ = os.MkdirAll(outputDir, 0o777)
	_, _ = observer.Aside().File(filepath.Join(root, ".vbuildrc"))
}

func awaitChange(ctx context.Context, seen *cache.Snapshot) error {
	for {
		started := time.Now()
		holds, pause := seen.Holds(), settleTime
		if holds {
			pause = min(max(shortestPause, pauseFactor*time.Since(started)), longestPause)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		if !holds {
			return nil
		}
	}
}
