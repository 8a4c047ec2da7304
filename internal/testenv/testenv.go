// Package testenv finds the real tools that tests run. `make test` installs
// them; a test whose tool is missing fails.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"
)

// Path returns a file in the folder where `make test` keeps what it installs
// for the tests: VBUILD_DEV_DIR, by default vbuild-dev in the user's cache folder.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("VBUILD_DEV_DIR")
	if dir == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			t.Fatal(err)
		}
		dir = filepath.Join(base, "vbuild-dev")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v: run `make test-tools`", err)
	}
	return path
}

// Python returns the interpreter that has the packages of .ci/requirements.
func Python(t testing.TB) string {
	t.Helper()
	return Path(t, "venv/bin/python")
}

// Tool returns the path of a program on PATH.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Fatalf("%v: run `make test-tools`", err)
	}
	return path
}

// Race tells whether the test runs under the race detector.
func Race() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
