package engine

import (
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
)

// Trace tells of one evaluation of an action in one scope, failed or not. For
// [Engine.Call], the action has only an owner and its work.
type Trace struct {
	Action   *Action
	Scope    *Scope
	Basis    *Basis
	Outputs  []File
	Ran      []Job // what it ran, here or remotely, because no cache had the result
	Warnings []string
}

// Basis is all that a result was keyed by. It is shared, and must not be changed.
type Basis struct {
	Key    cache.Key
	Spawn  *Spawn // nil for work in this process
	Inputs []File // with the sources that a step read by itself

	Absent []string // paths where a step looked, and found no file
	Globs  []string // patterns that a step asked for
	Shells []string // commands that a step ran
}

// restOn keeps the first basis that it is given: a task's later spawns only serve that one.
func (t *Task) restOn(basis *Basis) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.basis == nil {
		t.basis = basis
	}
}

func (o *Outcome) restingOn(basis *Basis) *Outcome {
	o.basis = basis
	return o
}

func (t *Task) noteRun(job *Job) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ran = append(t.ran, *job)
}

func (t *Task) trace(scope *Scope, outcome *Outcome) {
	listen := t.Engine.options.Trace
	if listen == nil {
		return
	}
	t.mu.Lock()
	trace := Trace{Action: t.Action, Scope: scope, Basis: t.basis, Ran: slices.Clip(t.ran)}
	t.mu.Unlock()
	if outcome != nil {
		if outcome.Log != "" {
			trace.Warnings = strings.Split(outcome.Log, warningSeparator)
		}
		if trace.Outputs = outcome.Files; outcome.basis != nil {
			trace.Basis = outcome.basis
		} else if trace.Basis == nil {
			trace.Basis = t.plainBasis(outcome)
		}
	}
	if trace.Basis != nil {
		listen(trace)
	}
}

// plainBasis is for work that is too cheap to cache. What it made stands for its arguments.
func (t *Task) plainBasis(outcome *Outcome) *Basis {
	basis, key := new(Basis), KeyFiles(cache.NewKey("plain"), outcome.Files[:min(1, len(outcome.Files))])
	for _, set := range t.Inputs {
		basis.Inputs = append(basis.Inputs, set.Files...)
	}
	basis.Key = KeyFiles(key, basis.Inputs).Key()
	return basis
}

func (io *stepIO) basis(base cache.Key) *Basis {
	b := &Basis{Key: io.key(base), Inputs: slices.Concat(io.inputs, io.sources)}
	for _, q := range io.questions {
		switch {
		case q.Verb == "glob":
			b.Globs = append(b.Globs, q.Subject)
		case q.Verb == "shell":
			b.Shells = append(b.Shells, q.Subject)
		case io.answers[q.question] == "\x00":
			b.Absent = append(b.Absent, q.Subject)
		}
	}
	return b
}
