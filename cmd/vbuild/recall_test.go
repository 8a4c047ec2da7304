package main

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"vbuild.dev/vbuild/cache"
)

// Two checkouts with one cache move at random between states that either may have built before.
func TestRecalledSKUsEqualEvaluatedOnes(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		l, shared := newLine(seed+300, someReaders(seed+300, 3), 3), "--cache_dir="+t.TempDir()
		var states []map[string]string
		for range 4 {
			states = append(states, maps.Clone(l.files))
			t.Log(l.edit())
		}
		checkouts, summaryFile, recalled := []string{t.TempDir(), t.TempDir()}, filepath.Join(t.TempDir(), "summary.json"), 0
		for range 10 {
			dir := checkouts[l.random.IntN(len(checkouts))]
			l.files = states[l.random.IntN(len(states))]
			l.write(t, dir)
			mustRun(t, dir, "vbuild", "//:all", shared, "--summary_json="+summaryFile)
			var sum summary
			if data, err := os.ReadFile(summaryFile); err != nil || json.Unmarshal(data, &sum) != nil {
				t.Fatalf("no summary: %v", err)
			}
			recalled += sum.Recalled

			got := takeOutputs(t, dir+"/vbuild-out")
			mustRun(t, dir, "vbuild", "//:all", shared, "--norecall")
			if diff := cmp.Diff(takeOutputs(t, dir+"/vbuild-out"), got); diff != "" {
				t.Fatalf("the outputs differ (-evaluated +recalled):\n%s", diff)
			}
		}
		if recalled < len(l.skus) {
			t.Fatalf("only %d SKUs were recalled", recalled)
		}
	})
}

// takeOutputs describes each file of a folder, and removes the folder so that the next build is no no-op.
func takeOutputs(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = info.Mode().String() + " " + cache.Sum(data).String()
		return err
	})
	if err == nil {
		err = os.RemoveAll(dir)
	}
	if err != nil {
		t.Fatal(err)
	}
	return files
}
