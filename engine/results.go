package engine

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"
	"sync"

	"vbuild.dev/vbuild/cache"
)

// lookup and save are the engine's only ways to the cache of results.

// shared returns the remote cache that the task may use, or nil.
func (t *Task) shared() SharedCache {
	if t.Action.Placement.NoRemoteCache {
		return nil
	}
	return t.Engine.options.Remote.Cache
}

// lookup returns the result stored under key, and how to count the hit. One from another machine must pass check.
func (t *Task) lookup(ctx context.Context, key cache.Key, check func(*cache.Result) error) (*cache.Result, Count, bool) {
	store, shared := t.Engine.options.Store, t.shared()
	result, ok := store.Result(key)
	switch {
	case shared == nil:
	case !ok:
		if result, ok = shared.Lookup(ctx, key, check); ok {
			_ = store.PutResult(key, result) // or the next build asks again
		}
		return result, Count{RemoteCached: 1}, ok
	case check(result) == nil:
		shared.Offer(key, result)
	}
	return result, Count{Cached: 1}, ok
}

// save stores a result whose blobs are stored, here or remotely.
func (t *Task) save(key cache.Key, result *cache.Result) error {
	if err := t.Engine.options.Store.PutResult(key, result); err != nil {
		return cacheFault(err)
	}
	if shared := t.shared(); shared != nil {
		shared.Offer(key, result)
	}
	return nil
}

// checkOutputs tells whether a result has each of files, and else only what lies below dirs.
func checkOutputs(result *cache.Result, files, dirs []string) error {
	made := make(map[string]bool, len(result.Outputs))
	for i, output := range result.Outputs {
		name := output.Path
		inside := slices.ContainsFunc(dirs, func(dir string) bool { return strings.HasPrefix(name, dir+"/") })
		if !slices.Contains(files, name) && (!inside || path.Clean(name) != name || strings.Contains(name, "\x00")) {
			return fmt.Errorf("it names %q, which is not among the action's outputs", name)
		}
		clash := i > 0 && name <= result.Outputs[i-1].Path
		for above := name; inside && above != "." && above != "/"; above = path.Dir(above) {
			clash = clash || made[above]
		}
		if clash {
			return fmt.Errorf("it names %q twice, out of order or below another file", name)
		}
		made[name] = true
	}
	for _, name := range files {
		if !made[name] {
			return fmt.Errorf("it lacks the output %s", name)
		}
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
	return checkOutputs(result, files, dirs)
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
