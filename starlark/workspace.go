// Package starlark turns WORKSPACE, BUILD and macro files into the engine's graph.
//
// Loading evaluates a package's BUILD file into targets. Analysis runs a
// target's rule under a configuration, which gives providers and actions. Both
// happen on demand, in parallel, and once.
//
// A target is not analysed once for each SKU. Its analysis records what it read
// of the configuration, and serves every SKU that agrees on that.
//
// The package knows no firmware. The built-in rules are Starlark files that
// [Options] hands in, and they alone see the private `internal` module.
package starlark

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/aside"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/download"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/internal/step"
	"vbuild.dev/vbuild/internal/text"
	"vbuild.dev/vbuild/starlark/internal/fetch"
	"vbuild.dev/vbuild/starlark/internal/label"
	"vbuild.dev/vbuild/starlark/internal/walk"
)

// GeneratedDir is the logical folder of all that actions make for a SKU or for no configuration.
const GeneratedDir = "vbuild-gen"

// HostDir is the logical folder of what actions make under the host configuration.
const HostDir = "vbuild-host"

// builtinRepo is the repository that holds the built-in rules.
const builtinRepo = "vbuild"

// Options configure a Workspace.
type Options struct {
	Root      string   // absolute
	Ignore    []string // absolute folders that hold no sources, such as the output folder
	CacheDir  string
	Offline   bool
	Overrides map[string]string // repository name to absolute folder
	Site      download.Site
	Progress  func(message string)

	Builtins fs.FS                // the built-in rules: every .star file is loaded
	Private  sl.StringDict        // added to the `internal` module
	Steps    map[string]step.Func // what internal.step can run

	KeepConfigurations bool // for [Workspace.AnalyseUnder], at a cost in memory
}

// Workspace is one build's view of the Starlark files. It is safe for concurrent use.
type Workspace struct {
	options Options
	engine  *engine.Engine
	fetcher *fetch.Fetcher

	name     string
	reposMu  sync.Mutex
	repos    map[string]*repository
	repoDirs memo.Map[string, string]
	ignored  map[string]bool

	environments
	harness      harness
	graph        walk.Graph
	modules      walk.Table[label.Label, sl.StringDict]
	filePackages sync.Map // the package of each macro file, by its path
	packages     memo.Map[label.Package, *pkg]
	files        memo.Map[string, *file]
	sources      memo.Map[label.Label, *Analysis]
	onces        memo.Map[onceName, sl.Value]
	calls        memo.Map[cache.Key, sl.Value]
	callers      sync.Map      // the step that answers each of calls
	moduleLoads  sync.Map      // what each macro file loads, by its label
	moduleKeys   sync.Map      // the sourceKey of each macro file, by its label
	identity     cache.Key     // the sourceKey of WORKSPACE
	loads        []label.Label // what WORKSPACE loads

	analyses   atomic.Int64 // how many there are, which numbers them
	none, host *config
}

// FindRoot returns the nearest folder at or above dir that has a WORKSPACE file.
func FindRoot(dir string) (string, error) {
	for root := dir; ; root = filepath.Dir(root) {
		for _, name := range workspaceFiles() {
			if info, err := os.Stat(filepath.Join(root, name)); err == nil && !info.IsDir() {
				return root, nil
			}
		}
		if root == filepath.Dir(root) {
			return "", diag.Errorf(diag.Pos{}, "there is no WORKSPACE file in %s or above it", dir).
				Note("change to a workspace, or run `vbuild init` in your project's top folder")
		}
	}
}

func workspaceFiles() []string { return []string{"WORKSPACE.bazel", "WORKSPACE"} }

// New returns a workspace, which is the [engine.Sources] of the engine that it is then opened with.
func New(options Options) *Workspace {
	return &Workspace{
		options: options,
		fetcher: fetch.New(fetch.Options{CacheDir: options.CacheDir, Workspace: options.Root, Offline: options.Offline, Site: options.Site, Progress: options.Progress}),
		repos:   map[string]*repository{},
		ignored: map[string]bool{},
		none:    new(config),
		host:    &config{host: true},
	}
}

// Open loads the built-in rules and the WORKSPACE file.
func (w *Workspace) Open(ctx context.Context, e *engine.Engine) error {
	w.engine, ctx = e, aside.With(ctx) // identity stands for what is read here
	if err := errors.Join(w.readIgnored(ctx), w.loadBuiltins(ctx)); err != nil {
		return err
	}
	for _, name := range workspaceFiles() {
		source, err := w.readText(ctx, name)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		thread := w.newThread(&frame{ctx: ctx, trail: new(walk.Trail), workspaceFile: true})
		if _, err := w.execute(thread, name, source, w.workspaceNames); err != nil {
			return err
		}
		w.loads = frameOf(thread).loads
		w.identity = w.sourceKey(name, source, w.loads)
		break
	}
	for name := range w.options.Overrides {
		if _, err := w.repository(name); err != nil {
			return fmt.Errorf("--override_repository: %w", err)
		}
	}
	return nil
}

// readIgnored reads .vbuildignore, which lists folders one a line, as .bazelignore does.
func (w *Workspace) readIgnored(ctx context.Context) error {
	for _, dir := range w.options.Ignore {
		w.ignored[dir] = true
	}
	for _, name := range []string{".vbuildignore", ".bazelignore"} {
		list, err := w.readText(ctx, name)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for line := range strings.Lines(list) {
			if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
				w.ignored[filepath.Join(w.options.Root, line)] = true
			}
		}
	}
	return nil
}

// Ignored implements [engine.Sources].
func (w *Workspace) Ignored(host string) bool {
	return w.ignored[host] || filepath.Base(host) == ".git"
}

// Locate implements [engine.Sources]. It fetches a repository on its first use.
func (w *Workspace) Locate(ctx context.Context, path string) (string, []byte, error) {
	if rest, ok := strings.CutPrefix(path, label.ExternalDir+"/"); ok {
		name, inside, _ := strings.Cut(rest, "/")
		if name == builtinRepo {
			if data, err := fs.ReadFile(w.options.Builtins, inside); err == nil {
				return "", data, nil
			}
		} else if repo, err := w.repository(name); err == nil {
			dir, err := w.repositoryDir(ctx, repo)
			return filepath.Join(dir, inside), nil, err
		}
	}
	return filepath.Join(w.options.Root, path), nil, nil
}

// maxStarlarkFile is far above any real BUILD file; Bazel's largest are a few MiB.
const maxStarlarkFile = 64 << 20

func (w *Workspace) readText(ctx context.Context, path string) (string, error) {
	source, err := w.engine.Source(ctx, path)
	if err != nil {
		return "", err
	}
	if source.Digest.Size > maxStarlarkFile {
		return "", diag.Errorf(diag.Pos{File: path}, "the file is larger than %d MiB", maxStarlarkFile>>20).Note("split it")
	}
	data, err := w.engine.Read(ctx, source)
	if err != nil {
		return "", err
	}
	return text.Decode(path, data)
}

func (w *Workspace) isFile(ctx context.Context, path string) (bool, error) {
	kind, err := w.engine.SourceKind(aside.With(ctx), path)
	return kind == cache.Regular, err
}

// parseLabel is [label.Parse], with the workspace's own name taken as no repository.
func (w *Workspace) parseLabel(text string, from label.Package) (label.Label, error) {
	l, err := label.Parse(text, from)
	if l.Repo == w.name {
		l.Repo = ""
	}
	return l, err
}
