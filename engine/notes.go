package engine

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/results"
)

const noteName = "note"

// Note keeps a few bytes in the cache under key. A note is a hint, which may be
// lost or replaced at any time, also by another machine.
func (t *Task) Note(key cache.Key, data []byte) error { return t.Engine.note(t.caches(), key, data) }

// Noted returns the note under key, or nil.
func (t *Task) Noted(ctx context.Context, key cache.Key) []byte {
	if note, _, ok := t.lookup(ctx, key, checkNote); ok {
		return t.textOf(ctx, note)
	}
	return nil
}

func checkNote(note *cache.Result) error { return results.Check(note, []string{noteName}, nil) }

func (e *Engine) note(caches results.Caches, key cache.Key, data []byte) error {
	digest, err := e.options.Store.PutBytes(data)
	if err == nil {
		err = caches.Save(key, &cache.Result{Outputs: []cache.Output{{Path: noteName, Digest: digest}}})
	}
	if err != nil {
		return cacheFault(err)
	}
	return nil
}

func (t *Task) textOf(ctx context.Context, note *cache.Result) []byte {
	if len(note.Outputs) != 1 || note.Outputs[0].Digest.Size > maxReserved {
		return nil
	}
	e, digest := t.Engine, note.Outputs[0].Digest
	var data bytes.Buffer
	err := e.options.Store.CopyTo(&data, digest)
	if err != nil && e.fetch(ctx, digest) {
		data.Reset()
		err = e.options.Store.CopyTo(&data, digest)
	}
	if err != nil {
		return nil
	}
	return data.Bytes()
}

// A step's lists of reads never cross between machines if they hold a shell
// command: replaying one would run it, and its environment may hold a secret.

func runsShell(lists [][]asked) bool {
	return slices.ContainsFunc(lists, func(list []asked) bool {
		return slices.ContainsFunc(list, func(q asked) bool { return q.Verb != "read" && q.Verb != "glob" })
	})
}

func (t *Task) readLists(ctx context.Context, base cache.Key) [][]asked {
	parsed := map[*cache.Result][][]asked{}
	parse := func(note *cache.Result) [][]asked {
		lists, done := parsed[note]
		if !done && json.Unmarshal(t.textOf(ctx, note), &lists) != nil {
			lists = nil // a damaged note is none
		}
		parsed[note] = lists
		return lists
	}
	note, _, ok := t.lookup(ctx, base, func(note *cache.Result) error {
		if err := checkNote(note); err != nil {
			return err
		}
		switch lists := parse(note); {
		case lists == nil:
			return errors.New("its list of a step's inputs cannot be read")
		case runsShell(lists):
			return errors.New("it asks for a shell command to be run")
		}
		return nil
	})
	if !ok {
		return nil
	}
	return parse(note)
}

func (t *Task) saveReadLists(base cache.Key, lists [][]asked) error {
	data, err := json.Marshal(lists)
	if err != nil {
		return err
	}
	caches := t.caches()
	if runsShell(lists) {
		caches.Shared = nil
	}
	return t.Engine.note(caches, base, data)
}
