package engine

import (
	"context"
	"testing"

	"vbuild.dev/vbuild/cache"
)

// oneResult is a shared cache that has the same result under every key.
type oneResult struct{ result *cache.Result }

func (o oneResult) Lookup(_ context.Context, _ cache.Key, check func(*cache.Result) error) (*cache.Result, bool) {
	return o.result, check(o.result) == nil
}
func (oneResult) Offer(cache.Key, *cache.Result)           {}
func (oneResult) Fetch(context.Context, cache.Digest) bool { return false }

func TestSharedNoteCannotNameACommand(t *testing.T) {
	for note, want := range map[string]int{
		`[[{"verb": "read", "subject": "Kconfig"}]]`: 1,
		`[[{"verb": "shell", "subject": "true"}]]`:   0,
		`[[{"verb": "other", "subject": "true"}]]`:   0,
	} {
		store, err := cache.OpenStore(t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		e := New(Options{Store: store})
		digest, err := store.PutBytes([]byte(note))
		if err != nil {
			t.Fatal(err)
		}
		e.options.Remote.Cache = oneResult{&cache.Result{Outputs: []cache.Output{{Path: noteName, Digest: digest}}}}
		if got := (&Task{Engine: e, Action: new(Action)}).readLists(t.Context(), cache.Key{}); len(got) != want {
			t.Errorf("%s gives %v, want %d lists", note, got, want)
		}
	}
}
