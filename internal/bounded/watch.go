package bounded

import (
	"fmt"
	"os"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"time"

	"go.starlark.net/starlark"

	"vbuild.dev/vbuild/internal/diag"
)

const (
	// maxGrowth is how much memory one file or one rule may add. A BUILD file with 1,200 SKUs takes a few MiB.
	maxGrowth = 1 << 30

	// maxStackLeap between two samples is one stack that doubles, a step or two before Go gives up at 1 GB.
	maxStackLeap = 256 << 20

	// watchEvery is longer than most evaluations, which therefore cost only a timer.
	watchEvery = 20 * time.Millisecond
)

// Watch cancels thread if the heap grows too much before stop is called.
//
// Nothing in Go stops a goroutine inside one operation. If that goes on growing, all that
// is left to choose is how the process ends: Watch then names the place and exits with 1,
// which harms the cache no more than a kill does.
func Watch(thread *starlark.Thread, at diag.Pos) (stop func()) {
	var stopped atomic.Bool
	timer := time.AfterFunc(watchEvery, func() {
		if err := watch(thread, maxGrowth, &stopped); err != nil {
			err.Pos = at
			fmt.Fprintf(os.Stderr, "\n%v\n", err)
			os.Exit(1)
		}
	})
	return func() {
		stopped.Store(true)
		timer.Stop()
	}
}

// watch returns what cancelling cannot mend.
func watch(thread *starlark.Thread, limit uint64, stopped *atomic.Bool) *diag.Error {
	const advice = "look for a list or a string that keeps growing"
	var collecting, cancelled atomic.Bool
	start, lastStacks := sample()
	for ; !stopped.Load(); time.Sleep(watchEvery) {
		heap, stacks := sample()
		switch {
		case stacks >= lastStacks+maxStackLeap:
			return diag.Errorf(diag.Pos{}, "a value is nested more than %d deep", maxDepth).Note("look for a loop that wraps it again and again")
		case heap > start+2*limit && cancelled.Load():
			return diag.Errorf(diag.Pos{}, "one operation takes more than %d MiB of memory", limit>>20).Note(advice)
		case heap > start+limit && !cancelled.Load() && !collecting.Swap(true):
			go func() { // sampling must go on meanwhile
				defer collecting.Store(false)
				runtime.GC()
				if live, _ := sample(); live > start+limit && !stopped.Load() {
					thread.Cancel(fmt.Sprintf("more than %d MiB of memory; %s", limit>>20, advice))
					cancelled.Store(true)
				}
			}()
		}
		lastStacks = stacks
	}
	return nil
}

func sample() (heap, stacks uint64) {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64(), samples[1].Value.Uint64()
}
