package sandbox

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// The sandbox lies in the first repository, so showing that one must leave the roots writable too.
func TestRunningCommandCannotWriteToWhatAnotherIsShown(t *testing.T) {
	top := t.TempDir()
	var repositories []string
	for i := range 8 {
		repositories = append(repositories, fmt.Sprint(top, "/repository", i))
		if err := errors.Join(os.MkdirAll(repositories[i]+"/sdk/cache", 0o755), os.WriteFile(repositories[i]+"/sdk/words", []byte("hello"), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	for round := range 20 {
		box, err := New(repositories[0]+"/sdk/cache", Isolation{Hidden: repositories, Unavailable: func(reason error) { t.Error(reason) }})
		if err != nil {
			t.Fatal(err)
		}
		run := func(script string, mounts ...Mount) error {
			command := &Command{
				Args: append([]string{"/bin/sh", "-c", script, "sh"}, repositories...), Mounts: mounts, Timeout: time.Minute,
				ToolFiles: slices.Values([]string{}), Ready: func() error { return nil }, Succeeded: func() {},
			}
			if log, err := box.Run(t.Context(), command, nil); err != nil {
				return fmt.Errorf("%w: %.300s", err, log)
			}
			return nil
		}
		writer := make(chan error)
		go func() {
			writer <- run(`true > "$TMPDIR/started"
until test -e "$TMPDIR/stop"; do for dir; do true 2>&- > "$dir/sdk/stray"; true > own || exit; done; done`)
		}()
		faults := []error{run(`until test -e "$TMPDIR/started"; do :; done`)}
		for _, dir := range repositories {
			words := "kit/sdk/words"
			if round%2 == 1 {
				dir, words = dir+"/sdk", "kit/words"
			}
			faults = append(faults, run(`read -r said < `+words+`; test "$said" = hello`, Mount{"kit", dir}))
		}
		faults = append(faults, os.WriteFile(box.tempDir()+"/stop", nil, 0o644), <-writer, box.Close())
		if strays, _ := filepath.Glob(top + "/*/sdk/stray"); strays != nil || errors.Join(faults...) != nil {
			t.Fatalf("round %d: a command wrote %v; faults: %v", round, strays, errors.Join(faults...))
		}
	}
}
