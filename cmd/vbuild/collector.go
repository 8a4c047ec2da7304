package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// A build keeps much of what it allocates, so collecting often gains little:
// with Go's default, collection was a fifth of a warm build's CPU time. The
// limit is soft; it makes a large build collect sooner.
const (
	heapGrowthPercent = 300
	softMemoryLimit   = 880 << 20
)

// paceCollector sets how often garbage is collected, unless the user has.
func paceCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(heapGrowthPercent)
		followLiveMemory(struct{}{})
	}
}

// followLiveMemory runs after each collection. A build that needs most of the
// limit gets more, or it would do little but collect: the heap's gaps take the rest.
func followLiveMemory(struct{}) {
	used := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(used)
	limit := int64(softMemoryLimit)
	if live := int64(used[0].Value.Uint64() + used[1].Value.Uint64()); live > limit*3/4 {
		limit = 2 * live
	}
	debug.SetMemoryLimit(limit)
	runtime.AddCleanup(new([32]byte), followLiveMemory, struct{}{})
}
