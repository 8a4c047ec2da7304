package engine

import (
	"container/heap"
	"sync"
)

// slots lets a fixed number of commands run, the highest priority first, and
// among equals the first to ask.
type slots struct {
	mu         sync.Mutex
	size, free int
	arrived    int
	waiting    waiters
}

type waiter struct {
	priority int64
	arrival  int
	turn     chan struct{}
}

func newSlots(n int) *slots { return &slots{size: max(n, 1), free: max(n, 1)} }

// hasBacklog tells whether enough commands wait to fill every slot several times.
func (s *slots) hasBacklog() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.waiting) >= 8*s.size
}

// acquire needs no context: a cancelled build's commands end at once, and pass their slots on.
func (s *slots) acquire(priority int64) {
	s.mu.Lock()
	if s.free > 0 {
		s.free--
		s.mu.Unlock()
		return
	}
	s.arrived++
	w := waiter{priority, s.arrived, make(chan struct{})}
	heap.Push(&s.waiting, w)
	s.mu.Unlock()
	<-w.turn
}

func (s *slots) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.waiting) == 0 {
		s.free++
		return
	}
	close(heap.Pop(&s.waiting).(waiter).turn)
}

type waiters []waiter

func (w waiters) Len() int      { return len(w) }
func (w waiters) Swap(i, j int) { w[i], w[j] = w[j], w[i] }
func (w *waiters) Push(x any)   { *w = append(*w, x.(waiter)) }

func (w waiters) Less(i, j int) bool {
	if w[i].priority != w[j].priority {
		return w[i].priority > w[j].priority
	}
	return w[i].arrival < w[j].arrival
}

func (w *waiters) Pop() any {
	last := (*w)[len(*w)-1]
	*w = (*w)[:len(*w)-1]
	return last
}

// turn is one command's way through the local slots. As many commands as are
// running have their roots made meanwhile, and a command's outputs are stored
// after its slot has passed on, so that no core waits for either.
type turn struct {
	engine   *Engine
	priority int64
	held     []*slots
}

// takeTurn waits until the command may prepare its root.
func (e *Engine) takeTurn(priority int64) *turn {
	e.preparing.acquire(priority)
	return &turn{e, priority, []*slots{e.preparing}}
}

// run waits until the command may start.
func (t *turn) run() {
	t.engine.slots.acquire(t.priority)
	t.held = append(t.held, t.engine.slots)
}

// end may be called twice.
func (t *turn) end() {
	for _, held := range t.held {
		held.release()
	}
	t.held = nil
}
