package starlark

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/aside"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark/internal/label"
	"vbuild.dev/vbuild/starlark/internal/walk"
)

// pkg is an evaluated BUILD file. A folder without one is an empty package, so
// that its files can be named.
type pkg struct {
	name      label.Package
	buildFile string // "" if there is none
	targets   map[string]*target
	order     []*target
	outputs   map[string]*target // predeclared output files, and who makes them
	groups    map[string]*packageGroup

	visibility visibility // the default
	licenses   sl.Value   // the default, or nil
	exported   map[string]visibility

	loads   []label.Label
	globs   []string        // every pattern that it asked for
	toggled map[string]bool // names that its globs are to see if they are absent, and to miss if they are there
}

func newPackage(name label.Package) *pkg {
	return &pkg{name: name, targets: map[string]*target{}, outputs: map[string]*target{}, groups: map[string]*packageGroup{}, exported: map[string]visibility{}}
}

func buildFiles() []string { return []string{"BUILD.bazel", "BUILD"} }

func (w *Workspace) loadPackage(ctx context.Context, name label.Package) (*pkg, error) {
	return w.packages.Get(name, func() (*pkg, error) {
		p, ctx := newPackage(name), aside.With(ctx) // see [Workspace.Definition]
		source, err := w.findBuildFile(ctx, p)
		if err != nil || p.buildFile == "" {
			return p, err
		}
		return p, w.fillPackage(ctx, p, source)
	})
}

func (w *Workspace) fillPackage(ctx context.Context, p *pkg, source string) error {
	f := &frame{ctx: ctx, trail: new(walk.Trail), from: p.name, pkg: p}
	_, err := w.execute(w.newThread(f), p.buildFile, source, w.buildNames)
	p.loads = f.loads
	return err
}

func (w *Workspace) findBuildFile(ctx context.Context, p *pkg) (source string, err error) {
	if err := w.checkRepository(p.name.Repo); err != nil {
		return "", err
	}
	if repo, _ := w.repository(p.name.Repo); repo != nil && p.name.Dir == "" {
		if repo.buildContent != "" {
			p.buildFile = "@" + repo.name + "'s build_file_content"
			return repo.buildContent, nil
		}
		if repo.buildFile != "" {
			l, err := w.parseLabel(repo.buildFile, label.Package{})
			if err == nil {
				p.buildFile = l.Path(l.Name)
				source, err = w.readText(ctx, p.buildFile)
			}
			if errors.Is(err, fs.ErrNotExist) {
				err = w.missingTarget(ctx, l, nil)
			}
			if err != nil && !placed(err) {
				err = locate(err, repo.pos, "build_file: ")
			}
			return source, err
		}
	}
	for _, name := range buildFiles() {
		if source, err = w.readText(ctx, p.name.Path(name)); !errors.Is(err, fs.ErrNotExist) {
			p.buildFile = p.name.Path(name)
			return source, err
		}
	}
	return "", nil
}

// missingTarget explains a label that names nothing. p is its package, if that is loaded.
func (w *Workspace) missingTarget(ctx context.Context, l label.Label, p *pkg) error {
	ctx = aside.With(ctx)
	if kind, _ := w.engine.SourceKind(ctx, l.Path("")); kind != cache.Folder {
		return w.missingPackage(ctx, l.Package, ":"+l.Name)
	}
	if kind, _ := w.engine.SourceKind(ctx, l.Path(l.Name)); kind == cache.Folder {
		return diag.Errorf(diag.Pos{}, "%s is a folder", l).Note("name its files, as glob([%q]) does", l.Name+"/**")
	}
	names, _ := w.engine.Glob(ctx, engine.Glob{Dir: l.Path(""), Pattern: path.Join(doublestarEscape(path.Dir(l.Name)), "*")})
	advice := "correct the label, or add the file " + l.Path(l.Name)
	if p != nil && p.buildFile != "" {
		names = slices.Concat(names, slices.Collect(maps.Keys(p.targets)), slices.Collect(maps.Keys(p.outputs)))
		advice += ", or declare the target in " + p.buildFile
	}
	d := diag.Errorf(diag.Pos{}, "there is no target or file %s", l)
	if near := diag.Nearest(l.Name, names); near != "" {
		d.Note("did you mean %s?", label.Label{Package: l.Package, Name: near})
	}
	return d.Note("%s", advice)
}

func doublestarEscape(name string) string {
	return strings.NewReplacer("*", `\*`, "?", `\?`, "[", `\[`, "{", `\{`).Replace(name)
}

func (w *Workspace) missingPackage(ctx context.Context, name label.Package, suffix string) error {
	d := diag.Errorf(diag.Pos{}, "there is no package %s, for %s%s", name, name, suffix)
	pattern := strings.TrimSuffix(strings.Repeat("*/", strings.Count(name.Dir, "/")+1), "/")
	folders, _ := w.engine.Glob(ctx, engine.Glob{Dir: label.Package{Repo: name.Repo}.Path(""), Pattern: pattern, Folders: true})
	folders = slices.DeleteFunc(slices.Clone(folders), func(dir string) bool {
		file, _ := w.isFile(ctx, label.Package{Repo: name.Repo}.Path(dir))
		return file
	})
	if near := diag.Nearest(name.Dir, folders); near != "" {
		d.Note("did you mean %s%s?", label.Package{Repo: name.Repo, Dir: near}, suffix)
	}
	return d.Note("correct the label, or add the file %s", name.Path("BUILD"))
}

// packageFunctions returns what a BUILD file and its macros can call, beside rules.
func (w *Workspace) packageFunctions() sl.StringDict {
	funcs := map[string]func(*sl.Thread, *pkg, string, sl.Tuple, []sl.Tuple) (sl.Value, error){
		"glob": w.glob, "package": w.setDefaults, "exports_files": w.exportFiles, "package_group": w.newPackageGroup,
		"existing_rule": existingRule, "existing_rules": existingRules,
		"licenses": setLicenses,
		"package_name": func(_ *sl.Thread, p *pkg, fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
			return sl.String(p.name.Dir), sl.UnpackArgs(fn, args, kwargs)
		},
		"repository_name": func(_ *sl.Thread, p *pkg, fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
			return sl.String("@" + p.name.Repo), sl.UnpackArgs(fn, args, kwargs)
		},
		"package_relative_label": func(_ *sl.Thread, p *pkg, fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
			var input sl.Value
			if err := sl.UnpackArgs(fn, args, kwargs, "input", &input); err != nil {
				return nil, err
			}
			return w.toLabel(input, p.name)
		},
	}
	dict := sl.StringDict{}
	for name, fn := range funcs {
		dict[name] = sl.NewBuiltin(name, func(thread *sl.Thread, _ *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
			p, err := currentPackage(thread, name)
			if err != nil {
				return nil, err
			}
			return fn(thread, p, name, args, kwargs)
		})
	}
	return dict
}

func currentPackage(thread *sl.Thread, caller string) (*pkg, error) {
	if p := frameOf(thread).pkg; p != nil {
		return p, nil
	}
	return nil, fmt.Errorf("%s can only be called from a BUILD file, or from a macro that one calls", caller)
}

func (w *Workspace) glob(thread *sl.Thread, p *pkg, fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var include, exclude stringList
	filesOnly, allowEmpty := 1, true
	if err := sl.UnpackArgs(fn, args, kwargs, "include?", &include, "exclude?", &exclude, "exclude_directories?", &filesOnly, "allow_empty?", &allowEmpty); err != nil {
		return nil, err
	}
	for _, pattern := range slices.Concat(include, exclude) {
		if !label.ValidName(pattern) || !doublestar.ValidatePattern(pattern) {
			return nil, fmt.Errorf("glob: %q is not a pattern: write it relative to this package, with no '.' or '..' part", pattern)
		}
	}
	var matches []string
	for _, pattern := range include {
		found, err := w.engine.Glob(frameOf(thread).ctx, engine.Glob{Dir: p.name.Path(""), Pattern: pattern, Folders: filesOnly == 0, Enter: w.isPlainFolder})
		if err != nil {
			return nil, err
		}
		p.globs, matches = append(p.globs, pattern), append(matches, p.toggle(pattern, found, filesOnly == 0)...)
	}
	matches = slices.DeleteFunc(matches, func(match string) bool {
		return slices.ContainsFunc(exclude, func(pattern string) bool { return doublestar.MatchUnvalidated(pattern, match) })
	})
	if len(matches) == 0 && !allowEmpty && p.toggled == nil {
		return nil, fmt.Errorf("glob: nothing matches %q: correct the pattern, or pass allow_empty = True", []string(include))
	}
	slices.Sort(matches)
	return stringsValue(slices.Compact(matches)), nil
}

// isPlainFolder tells whether a folder is no package of its own.
func (w *Workspace) isPlainFolder(host string) bool {
	return !slices.ContainsFunc(buildFiles(), func(name string) bool {
		return w.engine.Observer().Aside().Kind(filepath.Join(host, name)) == cache.Regular
	})
}

func existingRule(_ *sl.Thread, p *pkg, fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var name string
	if err := sl.UnpackArgs(fn, args, kwargs, "name", &name); err != nil || p.targets[name] == nil {
		return sl.None, err
	}
	return p.targets[name].describe(), nil
}

func existingRules(_ *sl.Thread, p *pkg, fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	all := sl.NewDict(len(p.order))
	for _, t := range p.order {
		_ = all.SetKey(sl.String(t.label.Name), t.describe())
	}
	return all, sl.UnpackArgs(fn, args, kwargs)
}
