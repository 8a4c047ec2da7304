package sandbox

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"
)

// Probe runs a shell command in the source folder dir, and returns its standard
// output whatever its exit code.
//
// In namespaces it sees the sources, but has no network and changes none of them.
// A read-only dir would not do: Linux's Kconfig makes a folder there for each flag
// that it tries, and would quietly find that the compiler has none.
func (b *Sandbox) Probe(ctx context.Context, dir, command string, env []string, timeout time.Duration) (string, error) {
	worker, err := b.workers.forProbes(dir)
	if err != nil {
		return "", err
	}
	limited, cancel := withLimit(ctx, timeout)
	defer cancel()
	r := request{Program: "/bin/sh", Args: []string{"/bin/sh", "-c", command}, Dir: dir, Env: lastOfEach(env), Stdout: b.newPath(), Messages: os.DevNull}
	ended, err := worker.run(limited, r)
	switch {
	case err != nil:
		return "", err
	case ctx.Err() != nil:
		return "", ctx.Err()
	case limited.Err() != nil:
		return "", fmt.Errorf("`%s` is still running after %s; if it needs longer, raise --action_timeout", command, timeout)
	case ended.Unusable != 0:
		return "", fmt.Errorf("cannot start /bin/sh in %s: %w", dir, ended.Unusable)
	}
	out, err := os.ReadFile(r.Stdout)
	return string(out), err
}

// forProbes returns the plain worker where dir cannot be overlaid.
func (w *workers) forProbes(dir string) (*worker, error) {
	confined, err := w.probing.Get(dir, func() (*worker, error) {
		hidden, readOnly := w.folders()
		real := realPaths([]string{dir})
		if len(hidden) == 0 || len(real) == 0 || holdsMounts(real[0]) {
			return nil, nil
		}
		v, err := w.newView(slices.Concat(hidden, readOnly))
		if err != nil {
			return nil, err
		}
		v.Overlaid = real[0]
		started, _ := w.confine(v)
		return started, nil
	})
	if confined == nil && err == nil {
		return w.plain()
	}
	return confined, err
}

// holdsMounts tells whether a file system is mounted below dir. An overlay would hide it.
func holdsMounts(dir string) bool {
	table, _ := os.ReadFile("/proc/self/mounts")
	escaped := strings.NewReplacer(" ", `\040`, "\t", `\011`, "\n", `\012`, `\`, `\134`).Replace(dir)
	return strings.Contains(string(table), " "+escaped+"/")
}
