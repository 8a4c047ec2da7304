package engine

import (
	"maps"
	"sync"
	"time"

	"vbuild.dev/vbuild/cache"
)

// Listener follows a build. Its methods are called from many goroutines.
type Listener interface {
	// Queued announces a job that is not cached. Finished always follows; Started does if it runs.
	Queued(job *Job)
	Started(job *Job)
	Finished(job *Job, err error)
	Warned(owner, message string)
}

// Job is one run of a command or a step.
type Job struct {
	Kind    string
	Owner   string // the first target that asked for it
	Subject string // the file that it is best known by
}

// Count is what became of one kind of action. Executed, Cached and their remote
// twins count distinct work; Needed counts it again for each SKU that uses it.
type Count struct {
	Executed       int `json:"executed"`
	Cached         int `json:"cached"`
	RemoteCached   int `json:"remote_cached"`
	RemoteExecuted int `json:"remote_executed"`
	Needed         int `json:"needed"`
}

// Distinct is how much different work there was, wherever it came from.
func (c Count) Distinct() int { return c.Executed + c.Cached + c.RemoteCached + c.RemoteExecuted }

// Plus returns the sum of two counts.
func (c Count) Plus(d Count) Count {
	return Count{c.Executed + d.Executed, c.Cached + d.Cached, c.RemoteCached + d.RemoteCached, c.RemoteExecuted + d.RemoteExecuted, c.Needed + d.Needed}
}

type tally struct {
	mu     sync.Mutex
	counts map[string]Count
	cpu    map[string]time.Duration
	hits   sync.Map
}

func (t *tally) add(kind string, c Count) {
	if kind == "" {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[string]Count{}
	}
	t.counts[kind] = t.counts[kind].Plus(c)
}

func (t *tally) addCPU(actionKind, kind string, cpu time.Duration) {
	if actionKind != kind {
		kind = actionKind + "/" + kind
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.cpu == nil {
		t.cpu = map[string]time.Duration{}
	}
	t.cpu[kind] += cpu
}

// addHit counts a result from a cache. Twins have one result under several keys, and count once.
func (t *tally) addHit(kind string, hit Count, result *cache.Result) {
	key := cache.NewKey(kind)
	for _, output := range result.Outputs {
		key.Text(output.Path).Hash(output.Digest.Hash)
	}
	if _, counted := t.hits.LoadOrStore(key.Key(), true); !counted {
		t.add(kind, hit)
	}
}

// Counts returns the count of each kind so far.
func (e *Engine) Counts() map[string]Count {
	e.tally.mu.Lock()
	defer e.tally.mu.Unlock()
	counts := map[string]Count{}
	maps.Copy(counts, e.tally.counts)
	return counts
}

// ToolTimes returns the CPU time of the commands that have run on this machine, by kind.
// A command that an action of another kind ran for its own ends is under "ACTION/COMMAND".
func (e *Engine) ToolTimes() map[string]time.Duration {
	e.tally.mu.Lock()
	defer e.tally.mu.Unlock()
	return maps.Clone(e.tally.cpu)
}
