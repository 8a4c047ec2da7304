package sandbox

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"vbuild.dev/vbuild/internal/memo"
)

// Isolation is what Linux's namespaces keep from commands, besides the network.
// If it hides nothing, there are no namespaces.
type Isolation struct {
	Hidden   []string // folders that look empty, but for the tools in them
	ReadOnly []string

	// Repositories, if set, is asked before the first command for more folders
	// to hide. One that is part of the system, such as /usr, is only made read-only.
	Repositories func() []string

	// Unavailable, if set, is told why commands run without namespaces after all.
	Unavailable func(reason error)
}

// folders returns the real paths of all that is hidden, and of all that is read-only.
func (i Isolation) folders() (hidden, readOnly []string) {
	hidden, readOnly = realPaths(i.Hidden), realPaths(i.ReadOnly)
	if len(hidden) == 0 || i.Repositories == nil {
		return hidden, readOnly
	}
	system := []string{"/bin", "/etc", "/lib", "/lib32", "/lib64", "/nix", "/sbin", "/usr"}
	for _, dir := range realPaths(i.Repositories()) {
		if withinAny(dir, system) && !within(dir, "/usr/src") {
			readOnly = append(readOnly, dir)
		} else {
			hidden = append(hidden, dir)
		}
	}
	return hidden, readOnly
}

// workers starts each of a sandbox's workers when it is first needed.
type workers struct {
	dir             string
	workspaces      []string // hidden folders that are no tool's installation, whatever they hold
	folders         func() (hidden, readOnly []string)
	plain, isolated func() (*worker, error)
	probing         memo.Map[string, *worker] // by the folder that it may seem to write to
	needs           memo.Map[string, []shown]

	mu      sync.Mutex
	started []*worker
}

func newWorkers(dir string, isolation Isolation) *workers {
	w := &workers{dir: dir, workspaces: realPaths(isolation.Hidden), folders: sync.OnceValues(isolation.folders)}
	w.plain = sync.OnceValues(func() (*worker, error) {
		started, err := w.start(new(syscall.SysProcAttr), view{})
		if err != nil {
			return nil, fmt.Errorf("cannot start a process to run commands: %w", err)
		}
		return started, nil
	})
	w.isolated = sync.OnceValues(func() (*worker, error) {
		hidden, readOnly := w.folders()
		if len(hidden) == 0 {
			return nil, nil
		}
		v, err := w.newView(readOnly)
		if err != nil {
			return nil, err
		}
		v.Hidden = outermost(hidden)
		started, err := w.confine(v)
		if err != nil && isolation.Unavailable != nil {
			isolation.Unavailable(err)
		}
		return started, nil
	})
	return w
}

// newView returns a view in which the sandbox's own folder stays writable.
func (w *workers) newView(readOnly []string) (view, error) {
	real, _ := filepath.EvalSymlinks(w.dir)
	scratch, err := os.MkdirTemp(real, "veils")
	return view{Scratch: scratch, ReadOnly: outermost(readOnly), Shown: []shown{{real, real, true}, {real, w.dir, true}}}, err
}

// confine starts a worker in the best namespaces that the machine allows.
func (w *workers) confine(v view) (started *worker, err error) {
	for _, attributes := range namespaces() {
		if started, err = w.start(attributes, v); err == nil {
			break
		}
	}
	return started, err
}

func (w *workers) start(attributes *syscall.SysProcAttr, v view) (*worker, error) {
	started, err := startWorker(attributes, v)
	if err == nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.started = append(w.started, started)
	}
	return started, err
}

func (w *workers) close() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, started := range w.started {
		started.close()
	}
}

// choose returns the command's worker, and what that must show to it.
func (w *workers) choose(c *Command) (chosen *worker, list []shown, err error) {
	if !c.Unconfined {
		chosen, err = w.isolated()
	}
	if chosen == nil && err == nil {
		chosen, err = w.plain()
		return chosen, nil, err
	}
	for _, mount := range c.Mounts {
		list = append(list, w.needs.Value(mount.Host, func() []shown { return w.reveal(mount.Host) })...)
	}
	for _, program := range c.Programs {
		list = append(list, w.needs.Value(program, func() []shown {
			real, _ := filepath.EvalSymlinks(program)
			return slices.Concat(w.reveal(w.installation(program)), w.reveal(w.installation(real)), w.reveal(program))
		})...)
	}
	for file := range c.ToolFiles {
		if w.hides(file) {
			list = append(list, w.needs.Value(file, func() []shown { return w.reveal(file) })...)
		}
	}
	return chosen, list, err
}

func (w *workers) hides(path string) bool {
	return withinAny(path, w.hidden())
}

func (w *workers) hidden() []string {
	hidden, _ := w.folders()
	return hidden
}

// mayBeCause tells whether a failed command's messages point to the namespaces.
func (w *workers) mayBeCause(log string) bool {
	signs := append([]string{"Network is unreachable", "name resolution", "resolve host", "Read-only file system"}, w.hidden()...)
	return slices.ContainsFunc(signs, func(sign string) bool { return strings.Contains(log, sign) })
}

// installation returns what belongs to a program. One in PREFIX/bin, such as a
// virtual environment's Python, has the rest of its files in PREFIX.
func (w *workers) installation(program string) string {
	bin := filepath.Dir(program)
	if filepath.Base(bin) != "bin" || slices.Contains(w.hidden(), bin) {
		return program
	} else if slices.Contains(w.workspaces, filepath.Dir(bin)) {
		return bin
	}
	return filepath.Dir(bin)
}

// reveal returns what makes a path lead where it does outside the namespaces.
func (w *workers) reveal(path string) (list []shown) {
	real, err := filepath.EvalSymlinks(path)
	for _, at := range slices.Compact([]string{real, path}) {
		if err == nil && w.hides(at) {
			list = append(list, shown{From: real, At: at})
		}
	}
	return list
}

// realPaths resolves the links in those folders that exist, but for the root.
func realPaths(dirs []string) (all []string) {
	for _, dir := range dirs {
		if real, err := filepath.EvalSymlinks(dir); err == nil && filepath.IsAbs(real) && real != "/" {
			all = append(all, real)
		}
	}
	return all
}

// outermost returns those folders that lie in none of the others.
func outermost(dirs []string) (outer []string) {
	for _, dir := range slices.Sorted(slices.Values(dirs)) {
		if !withinAny(dir, outer) {
			outer = append(outer, dir)
		}
	}
	return outer
}

func withinAny(path string, dirs []string) bool {
	return slices.ContainsFunc(dirs, func(dir string) bool { return within(path, dir) })
}

func within(path, dir string) bool {
	rest, ok := strings.CutPrefix(path, dir)
	return ok && (rest == "" || rest[0] == '/')
}
