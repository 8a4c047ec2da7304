package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/starlark"
)

// isolation says what commands may not see or change.
func (s *session) isolation(workspace *starlark.Workspace) engine.Isolation {
	if !s.flags.sandbox {
		return engine.Isolation{}
	}
	return engine.Isolation{
		Hidden:       []string{s.workspace.Root},
		ReadOnly:     []string{s.workspace.CacheDir},
		Repositories: workspace.LocalRepositories,
		Unavailable: func(reason error) {
			// The folder's existence is the memory that this was said.
			if err := os.Mkdir(filepath.Join(s.workspace.CacheDir, "said-no-namespaces"), 0o777); !errors.Is(err, fs.ErrExist) {
				s.display.Say(fmt.Sprintf("This machine does not allow namespaces (%v).\n"+
					"  commands still run in a folder with only their inputs, but can reach the network and any absolute path", reason))
			}
		},
	}
}

// irreproducible collects what --check_reproducible finds.
type irreproducible struct {
	mu    sync.Mutex
	found []error
}

func (r *irreproducible) add(action *engine.Action, outputs []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.found = append(r.found, &engine.ActionError{Action: action, Err: fmt.Errorf("%s is not reproducible: two runs gave different %s\n"+
		"  look for a time, a random number or an absolute path in what the command writes", action.Kind, strings.Join(outputs, ", "))})
}

// join adds what was found to a command's result.
func (r *irreproducible) join(err error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if failed, ok := errors.AsType[*failures](err); ok {
		failed.general = append(failed.general, r.found...)
	} else if err == nil && r.found != nil {
		return &failures{general: r.found}
	}
	return err
}
