package engine

import (
	"sync"
	"sync/atomic"
)

// fanOut calls do for each number below n, and waits for all. No call is held
// up by another that blocks, yet calls that do not block share a goroutine.
//
// A warm build evaluates tens of thousands of actions that never block, and a
// goroutine for each costs more than the action. So a worker keeps one spare
// goroutine runnable behind it. The scheduler starts that one when the worker
// blocks or a core falls idle, and it then becomes a worker itself.
func (e *Engine) fanOut(n int, do func(int)) {
	if n == 1 {
		do(0)
		return
	}
	f := &fan{engine: e, n: int64(n), do: do}
	f.work()
	f.helpers.Wait()
}

// maxHelpers is how many may be blocked before they stop adding to a full queue
// of commands. Each holds a stack, and a workspace can have 100,000 ready at once.
const maxHelpers = 4096

func (e *Engine) isSaturated() bool {
	return e.helpers.Load() >= maxHelpers && (e.preparing.hasBacklog() || e.remoteSlots.hasBacklog())
}

type fan struct {
	engine  *Engine
	n       int64
	do      func(int)
	next    atomic.Int64
	spare   atomic.Bool // one has been made, and has not started
	helpers sync.WaitGroup
}

func (f *fan) work() {
	for i := f.next.Add(1) - 1; i < f.n; i = f.next.Add(1) - 1 {
		if i+1 < f.n && !f.spare.Load() && !f.engine.isSaturated() && f.spare.CompareAndSwap(false, true) {
			f.helpers.Go(func() {
				f.engine.helpers.Add(1)
				defer f.engine.helpers.Add(-1)
				f.spare.Store(false)
				f.work()
			})
		}
		f.do(int(i))
	}
}
