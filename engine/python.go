package engine

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func isPython(name string) bool {
	rest, ok := strings.CutPrefix(name, "python")
	return ok && strings.Trim(rest, "0123456789.") == ""
}

// interpreter is a real Python, and the folder of its standard library.
type interpreter struct{ program, library string }

// python asks what may be a version manager's shim for the real interpreter.
func (e *Engine) python(ctx context.Context, path string) (interpreter, error) {
	return e.pythons.Get(path, func() (interpreter, error) {
		if observer, dir := e.options.Observer.Aside(), filepath.Dir(path); filepath.Base(dir) == "shims" {
			// What pyenv and asdf choose by, so that a no-op notices a new choice.
			observer.Getenv("PYENV_VERSION")
			observer.Getenv("ASDF_PYTHON_VERSION")
			for _, choice := range []string{filepath.Dir(dir) + "/version", e.options.Workspace + "/.python-version", e.options.Workspace + "/.tool-versions"} {
				_, _ = observer.File(choice)
			}
		}
		cmd := exec.CommandContext(ctx, path, "-I", "-S", "-c", "import os, sys; print(sys.executable); print(os.path.dirname(os.__file__))")
		cmd.Dir, cmd.Env = e.options.Workspace, os.Environ()
		out, err := cmd.Output()
		program, library, ok := strings.Cut(strings.TrimSpace(string(out)), "\n")
		if err != nil || !ok {
			return interpreter{}, fmt.Errorf("%s does not run as a Python interpreter: check it with `%s --version`", path, path)
		}
		return interpreter{program, library}, nil
	})
}

// findPython returns the real interpreter, and its standard library's top-level modules.
func (e *Engine) findPython(ctx context.Context, path string) (real string, files []string, err error) {
	e.asked.Store(askPython+" "+path, true)
	found, err := e.python(ctx, path)
	if err != nil {
		return "", nil, err
	}
	entries, err := e.options.Observer.List(found.library)
	for _, entry := range entries {
		// Debian's sitecustomize.py and _sysconfigdata describe the installation, not the language.
		if strings.HasSuffix(entry.Name, ".py") && !entry.Link && !strings.HasPrefix(entry.Name, "_sysconfigdata") {
			files = append(files, filepath.Join(found.library, entry.Name))
		}
	}
	return found.program, files, err
}
