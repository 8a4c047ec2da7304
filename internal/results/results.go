// Package results finds and keeps results in two caches: the machine's, and one that machines share.
package results

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
)

// Shared is the part of a remote cache that holds results.
type Shared interface {
	Lookup(ctx context.Context, key cache.Key, check func(*cache.Result) error) (*cache.Result, bool)
	Offer(key cache.Key, result *cache.Result)
}

// Caches are where a result may be.
type Caches struct {
	Local  *cache.Store
	Shared Shared // or nil
}

// Lookup returns the result under key, or nil. One that comes from another machine has passed check.
func (c Caches) Lookup(ctx context.Context, key cache.Key, check func(*cache.Result) error) (_ *cache.Result, remote bool) {
	if result, ok := c.Local.Result(key); ok || c.Shared == nil {
		return result, false
	}
	result, ok := c.Shared.Lookup(ctx, key, check)
	if !ok {
		return nil, false
	}
	_ = c.Local.PutResult(key, result) // or the next build asks again
	return result, true
}

// Save stores a result whose blobs are stored, here or remotely.
func (c Caches) Save(key cache.Key, result *cache.Result) error {
	err := c.Local.PutResult(key, result)
	if err == nil && c.Shared != nil {
		c.Shared.Offer(key, result)
	}
	return err
}

// Check tells whether a result has each of files, and else only what lies below dirs, all in order.
func Check(result *cache.Result, files, dirs []string) error {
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
