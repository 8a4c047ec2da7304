package examples

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"time"
	"vbuild.dev/vbuild/internal/testenv"
)

// An example is a workspace, with a cache and an output folder that start empty.
type example struct {
	binary, dir, cache, out string
}

func newExample(t *testing.T, dir string) example {
	t.Helper()
	tmp := t.TempDir()
	e := example{filepath.Join(tmp, "vbuild"), dir, filepath.Join(tmp, "cache"), filepath.Join(tmp, "out")}
	output(t, exec.Command("go", "build", "-race="+strconv.FormatBool(testenv.Race()), "-o", e.binary, "../cmd/vbuild"))
	return e
}

func (e example) command(ctx context.Context, verb string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, e.binary, append([]string{verb, "--cache_dir=" + e.cache, "--output_dir=" + e.out}, args...)...)
	cmd.Dir = e.dir
	return cmd
}

// build returns how many actions of each kind ran.
func (e example) build(t *testing.T, patterns ...string) map[string]int {
	t.Helper()
	file := filepath.Join(t.TempDir(), "summary.json")
	output(t, e.command(context.Background(), "build", append([]string{"--summary_json=" + file}, patterns...)...))
	var summary struct {
		Actions map[string]struct{ Executed int }
	}
	readJSON(t, file, &summary)
	executed := map[string]int{}
	for kind, count := range summary.Actions {
		if count.Executed > 0 {
			executed[kind] = count.Executed
		}
	}
	return executed
}

// run returns what a SKU that is already built prints under `vbuild run`.
func (e example) run(t *testing.T, label string) string {
	t.Helper()
	return output(t, e.command(watchdog(t), "run", label))
}

// outputs returns the folder of a SKU's outputs.
func (e example) outputs(label string) string {
	return filepath.Join(e.out, strings.ReplaceAll(label, ":", "/"))
}

// watchdog ends an image that hangs. One that works is done in a fraction of a second.
func watchdog(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	t.Cleanup(cancel)
	return ctx
}

// output runs a command that must succeed, and returns its standard output.
func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	cmd.WaitDelay = time.Second
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd, err, stdout, &stderr)
	}
	return strings.ReplaceAll(string(stdout), "\r\n", "\n")
}

func contents(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readJSON(t *testing.T, path string, into any) {
	t.Helper()
	if err := json.Unmarshal(contents(t, path), into); err != nil {
		t.Fatalf("%s: %v", path, err)
	}
}
