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
	"vbuild.dev/vbuild/internal/memo"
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
	old, seal := g.history(), s.newSeal(request)
	// Nothing else is left to run, so these three share the cores.
	var explaining, listing sync.WaitGroup
	defer explaining.Wait()
	explaining.Go(func() {
		why := g.recorder.Explain(ctx, journal.World{Engine: g.engine, Store: s.store, Conditions: conditionsIn(ctx, g)}, old)
		data, _ := json.Marshal(why)
		_ = s.state.PutFile(explanation, data) // without it, `explain` has nothing to say
	})
	built := g.recorder.Built()
	var inventory cache.Digest
	listing.Go(func() { inventory = s.keepInventory(built) })
	next := old
	if g.memory != nil {
		next = g.memory.Renew(ctx, old, seal)
	}
	next = g.recorder.Journal(ctx, g.engine, next, seal)
	listing.Wait()
	for label := range built {
		next.Targets[label].Inventory = inventory
	}
	encoded := sync.OnceValue(next.Encode)
	if g.memory != nil {
		explaining.Wait() // what it asks of the machine must not come and go among the SKUs' questions
		g.memory.Save(ctx, next, encoded)
	}
	_ = s.state.PutFile(buildJournal, encoded()) // without it, `affected` takes longer
	return seal.Nonce
}

func conditionsIn(ctx context.Context, g graph) func(from, to string) []string {
	targets := sync.OnceValue(func() *query.Paths { return query.NewPaths(g.workspace.Targets(ctx, "", true)) })
	return func(from, to string) []string { return targets().Conditions(from, to) }
}

// vouchForJournal is for a build that cannot be a no-op next time, as one that signs or has a failed test.
// Its other targets' entries still count for as long as nothing changes.
func (s *session) vouchForJournal(g graph, request cache.Key, nonce string) {
	if snapshot := g.engine.Observer().Repeatable(); snapshot != nil {
		note, _ := json.Marshal(built{Journal: nonce})
		_ = s.state.SaveSnapshot(journalOnly(request), snapshot, note) // without it, questions only take longer
	}
}

func journalOnly(request cache.Key) cache.Key {
	return cache.NewKey("journal only").Hash(request).Key()
}

// currentEntries returns the entries of a journal that were made with today's flags, and whose snapshots still hold.
func (s *session) currentEntries(j *journal.Journal) map[string]*journal.Target {
	var nonces memo.Map[cache.Key, string]
	nonceOf := func(request cache.Key) string {
		return nonces.Value(request, func() string {
			var sealed built
			if note, ok := s.state.Unchanged(request); ok {
				_ = json.Unmarshal(note, &sealed)
			}
			return sealed.Journal
		})
	}
	entries, flags := maps.Clone(j.Targets), s.sealedFlags()
	maps.DeleteFunc(entries, func(_ string, t *journal.Target) bool {
		if t.Seal.Flags != flags {
			return true
		}
		return nonceOf(t.Seal.Request) != t.Seal.Nonce && (nonceOf(journalOnly(t.Seal.Request)) != t.Seal.Nonce || j.IsUnbounded(t))
	})
	return entries
}
