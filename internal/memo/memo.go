// Package memo computes each value once, however many goroutines ask for it.
package memo

import "sync"

// Map remembers results, errors included, by key. Its zero value is ready. A
// caller that asks while the value is being computed waits for it, so compute
// must never ask for its own key.
type Map[K comparable, V any] struct {
	mu    sync.Mutex
	cells map[K]*cell[V]
}

// cell is one value, which may still be on its way.
type cell[V any] struct {
	ready sync.WaitGroup
	value V
	err   error
}

func (m *Map[K, V]) claim(key K) (c *cell[V], first bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if c = m.cells[key]; c != nil {
		return c, false
	}
	if m.cells == nil {
		m.cells = map[K]*cell[V]{}
	}
	c = new(cell[V])
	c.ready.Add(1)
	m.cells[key] = c
	return c, true
}

// Get returns the value of key, computing it on this goroutine if nobody has.
func (m *Map[K, V]) Get(key K, compute func() (V, error)) (V, error) {
	c, first := m.claim(key)
	if first {
		defer c.ready.Done()
		c.value, c.err = compute()
	} else {
		c.ready.Wait()
	}
	return c.value, c.err
}

// Value is Get for a computation that cannot fail.
func (m *Map[K, V]) Value(key K, compute func() V) V {
	value, _ := m.Get(key, func() (V, error) { return compute(), nil })
	return value
}

// Known returns the value of a key that somebody has asked for, and does not keep the key.
func (m *Map[K, V]) Known(key K) (value V, known bool) {
	m.mu.Lock()
	c := m.cells[key]
	m.mu.Unlock()
	if c == nil {
		return value, false
	}
	c.ready.Wait()
	return c.value, true
}

// Clear forgets every value. Computations under way still reach their callers.
func (m *Map[K, V]) Clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.cells = nil
}
