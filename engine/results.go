package engine

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/results"
)

// lookup and save are the engine's only ways to the cache of results.

// caches returns those that the task may use.
func (t *Task) caches() results.Caches {
	caches := results.Caches{Local: t.Engine.options.Store}
	if !t.Action.Placement.NoRemoteCache {
		caches.Shared = t.Engine.options.Remote.Cache
	}
	return caches
}

// lookup returns the result stored under key, and how to count the hit. One from another machine must pass check.
func (t *Task) lookup(ctx context.Context, key cache.Key, check func(*cache.Result) error) (*cache.Result, Count, bool) {
	caches := t.caches()
	result, remote := caches.Lookup(ctx, key, check)
	if remote {
		return result, Count{RemoteCached: 1}, true
	}
	if result != nil && caches.Shared != nil && check(result) == nil {
		caches.Shared.Offer(key, result)
	}
	return result, Count{Cached: 1}, result != nil
}

// save stores a result whose blobs are stored, here or remotely.
func (t *Task) save(key cache.Key, result *cache.Result) error {
	if err := t.caches().Save(key, result); err != nil {
		return cacheFault(err)
	}
	return nil
}

// check tells whether a step's result has just the action's outputs.
func (a *Action) check(result *cache.Result) error {
	var files, dirs []string
	for _, output := range a.Outputs {
		if output.Form == OutputDir {
			dirs = append(dirs, output.Path)
		} else {
			files = append(files, output.Path)
		}
	}
	return results.Check(result, files, dirs)
}

func cacheFault(err error) error {
	return fmt.Errorf("cannot write to the cache: %w; free some space, or name another folder with --cache_dir", err)
}

// producer can make a result's blobs again.
type producer struct {
	again func(context.Context) error
	once  sync.Once
	err   error
}

func (p *producer) restore(ctx context.Context) error {
	p.once.Do(func() { p.err = p.again(ctx) })
	return p.err
}

// forLater returns the task without its input sets, which a producer would keep in memory for the whole build.
func (t *Task) forLater() *Task { return &Task{Engine: t.Engine, Action: t.Action} }

// outcomeOf turns a result into files. If their bytes are lost, again is called to store them anew.
func (t *Task) outcomeOf(result *cache.Result, tools []*Tool, again func(context.Context) error) *Outcome {
	if result.Log != "" {
		for warning := range strings.SplitSeq(result.Log, warningSeparator) {
			t.Engine.Warn(t.Action.Owner, warning)
		}
	}
	made := &producer{again: again}
	files := make([]File, len(result.Outputs))
	for i, output := range result.Outputs {
		files[i] = File{output.Path, output.Digest, output.Executable, made}
	}
	return &Outcome{Files: files, Tools: uniteTools(nil, tools), Log: result.Log}
}
