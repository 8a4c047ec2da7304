package starlark

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/fetch"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// repository is an external repository: a source to fetch, or a local folder.
type repository struct {
	name   string
	pos    diag.Pos
	source fetch.Source
	path   string

	buildFile    string // a label, of the file to use as the top BUILD file
	buildContent string

	provenance provenance
}

func (w *Workspace) repository(name string) (*repository, error) {
	w.reposMu.Lock()
	defer w.reposMu.Unlock()
	if repo := w.repos[name]; repo != nil {
		return repo, nil
	}
	return nil, diag.Errorf(diag.Pos{}, "there is no repository @%s", name).
		Suggest(name, slices.Collect(maps.Keys(w.repos))).
		Note("declare it in WORKSPACE with http_archive, git_repository, pypi_package or local_repository")
}

func (w *Workspace) repositoryDir(ctx context.Context, repo *repository) (string, error) {
	return w.repoDirs.Get(repo.name, func() (string, error) {
		dir, local := w.localDir(repo)
		if !local {
			dir, err := w.fetcher.Fetch(ctx, repo.name, repo.source)
			if err != nil && ctx.Err() == nil {
				err = locate(err, repo.pos, "")
			}
			return dir, err
		}
		if w.engine.Observer().Aside().Kind(dir) != cache.Folder {
			return "", diag.Errorf(repo.pos, "the folder of @%s, %s, does not exist", repo.name, dir).
				Note("correct its path, or pass --override_repository=%s=FOLDER", repo.name)
		}
		return filepath.Clean(dir), nil
	})
}

// localDir returns the folder of a repository that is not fetched.
func (w *Workspace) localDir(repo *repository) (dir string, local bool) {
	if dir, overridden := w.options.Overrides[repo.name]; overridden || repo.source != nil {
		return dir, overridden
	}
	if filepath.IsAbs(repo.path) {
		return repo.path, true
	}
	return filepath.Join(w.options.Root, repo.path), true
}

// LocalRepositories returns the folders of the local and the overridden repositories.
func (w *Workspace) LocalRepositories() (dirs []string) {
	w.reposMu.Lock()
	defer w.reposMu.Unlock()
	for _, repo := range w.repos {
		if dir, local := w.localDir(repo); local {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

// repositoryRules returns the functions that a WORKSPACE file and its macros call.
func (w *Workspace) repositoryRules() sl.StringDict {
	local := func(repo *repository) (arguments, func()) { return arguments{"path", &repo.path}, func() {} }
	git := func(repo *repository) (arguments, func()) {
		var source fetch.Git
		var moving string  // no pin: fetching it fails with the commit to write
		var ignored string // Bazel needs shallow_since for a shallow clone; vbuild does not
		return arguments{
				"remote", &source.Remote, "commit?", &source.Commit, "strip_prefix?", &source.StripPrefix,
				"init_submodules?", &source.Submodules, "recursive_init_submodules?", &source.Submodules, "shallow_since?", &ignored,
				"tag?", &moving, "branch?", &moving,
			}, func() {
				source.Commit = cmp.Or(source.Commit, moving)
				repo.source = source
			}
	}
	rules := map[string]func(*repository) (arguments, func()){
		"local_repository": local, "new_local_repository": local, "git_repository": git, "new_git_repository": git,
		"http_archive": func(repo *repository) (arguments, func()) {
			var source fetch.Archive
			var url, urls stringList
			return arguments{
					"url?", &url, "urls?", &urls, "sha256?", &source.SHA256, "integrity?", &source.Integrity,
					"strip_prefix?", &source.StripPrefix, "type?", &source.Type,
				}, func() {
					source.URLs = append(url, urls...)
					repo.source = source
				}
		},
		"pypi_package": func(repo *repository) (arguments, func()) {
			var source fetch.PyPI
			return arguments{
				"package", &source.Package, "version", &source.Version, "sha256?", (*stringList)(&source.SHA256),
				"source?", &source.Source, "strip_prefix?", &source.StripPrefix,
			}, func() { repo.source = source }
		},
	}
	dict := sl.StringDict{}
	for name, rule := range rules {
		dict[name] = sl.NewBuiltin(name, func(thread *sl.Thread, _ *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
			if !frameOf(thread).workspaceFile {
				return nil, fmt.Errorf("%s can only be called from WORKSPACE, or from a macro that it calls", name)
			}
			repo := &repository{pos: callerPos(thread)}
			own, finish := rule(repo)
			var buildFile sl.Value = sl.String("")
			all := slices.Concat(arguments{"name", &repo.name}, own, arguments{"build_file??", &buildFile, "build_file_content??", &repo.buildContent}, repo.provenance.arguments(name))
			if err := sl.UnpackArgs(name, args, kwargs, all...); err != nil {
				return nil, err
			}
			finish()
			repo.buildFile = plainString(buildFile)
			return sl.None, w.declareRepository(repo)
		})
	}
	return dict
}

// arguments are pairs of a name and a variable, for [sl.UnpackArgs].
type arguments []any

func (w *Workspace) declareRepository(repo *repository) error {
	if !label.ValidRepo(repo.name) || repo.name == builtinRepo || repo.name == w.name {
		return fmt.Errorf("%q cannot be a repository's name: use letters, digits and _, and neither %q nor the workspace's name", repo.name, builtinRepo)
	}
	if repo.buildFile != "" && repo.buildContent != "" {
		return errors.New("give build_file or build_file_content, not both")
	}
	if repo.source != nil {
		if err := repo.source.Validate(); err != nil {
			return err
		}
	}
	w.reposMu.Lock()
	defer w.reposMu.Unlock()
	if earlier := w.repos[repo.name]; earlier != nil {
		return fmt.Errorf("@%s is already declared at %s: remove one of the two", repo.name, earlier.pos)
	}
	w.repos[repo.name] = repo
	return nil
}

func (w *Workspace) setName(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	return sl.None, sl.UnpackArgs(fn.Name(), args, kwargs, "name", &w.name)
}
