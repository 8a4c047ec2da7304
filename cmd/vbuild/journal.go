package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"maps"
	"os"
	"slices"
	"sync"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/internal/query"
)

// Files in the workspace's state.
const (
	buildJournal  = "journal"     // of the targets as they were last built
	surveyJournal = "survey"      // of those that only `affected` evaluated
	explanation   = "explanation" // of the last build, unless that was a no-op
)

// flagsKey is all of the command line that can change a target's outputs.
func (s *session) flagsKey() cache.Key {
	key := cache.NewKey("flags").List(s.rules.Copts).Text(s.rules.CompilationMode)
	for _, name := range slices.Sorted(maps.Keys(s.workspace.Overrides)) {
		key.Text(name).Text(s.workspace.Overrides[name])
	}
	return key.Key()
}

func (s *session) newSeal(request cache.Key) journal.Seal {
	return journal.Seal{Request: request, Flags: s.sealedFlags(), Nonce: rand.Text()}
}

// sealedFlags names this executable too: a snapshot checks only the one that made it.
func (s *session) sealedFlags() cache.Key {
	self, _ := os.Executable()
	return cache.NewKey(self).Hash(s.flagsKey()).Key()
}

// keepJournal stores what a build did, and why. It returns the nonce for the build's snapshot.
func (s *session) keepJournal(ctx context.Context, g graph, request cache.Key) string {
	old, seal := journal.Decode(s.state.File(buildJournal)), s.newSeal(request)
	why := g.recorder.Explain(ctx, journal.World{Engine: g.engine, Store: s.store, Conditions: conditionsIn(ctx, g)}, old)
	// Without them, `explain` has nothing to say and `affected` takes longer.
	data, _ := json.Marshal(why)
	_ = s.state.PutFile(explanation, data)
	if g.memory != nil {
		old = g.memory.Renew(ctx, old, seal)
	}
	next := g.recorder.Journal(ctx, g.engine, old, seal)
	s.keepInventory(g, next)
	if g.memory != nil {
		g.memory.Save(ctx, next)
	}
	_ = s.state.PutFile(buildJournal, next.Encode())
	return seal.Nonce
}

func conditionsIn(ctx context.Context, g graph) func(from, to string) []string {
	targets := sync.OnceValue(func() *query.Paths { return query.NewPaths(g.workspace.Targets(ctx, "", true)) })
	return func(from, to string) []string { return targets().Conditions(from, to) }
}

// currentEntries returns the entries of a journal that were made with today's flags, and whose snapshots still hold.
func (s *session) currentEntries(j *journal.Journal) map[string]*journal.Target {
	nonces, flags := map[cache.Key]string{}, s.sealedFlags()
	entries := maps.Clone(j.Targets)
	maps.DeleteFunc(entries, func(_ string, t *journal.Target) bool {
		if _, checked := nonces[t.Seal.Request]; !checked && t.Seal.Flags == flags {
			var sealed built
			if note, ok := s.state.Unchanged(t.Seal.Request); ok {
				_ = json.Unmarshal(note, &sealed)
			}
			nonces[t.Seal.Request] = sealed.Journal
		}
		return t.Seal.Flags != flags || nonces[t.Seal.Request] != t.Seal.Nonce
	})
	return entries
}
