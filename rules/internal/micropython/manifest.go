package micropython

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strings"

	"go.starlark.net/resolve"
	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"vbuild.dev/vbuild/internal/bounded"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/step"
	"vbuild.dev/vbuild/internal/text"
)

// Limits that no real manifest comes near.
const (
	maxSteps        = 20_000_000
	maxIncludeDepth = 200
	maxManifestSize = 1 << 20
)

// Request says which manifest.py to evaluate, and how. Its paths are either all
// logical or all absolute.
type Request struct {
	Manifest  string            `json:"manifest"`
	Variables map[string]string `json:"variables"` // the folders for $(NAME)
	Options   map[string]Option `json:"options"`
	Index     string            `json:"index"` // for names that no library has
}

// Contents is what a manifest asks for, in the order in which it asked.
type Contents struct {
	Modules  []Module  `json:"modules"`
	Packages []Package `json:"packages"`
	CModules []CModule `json:"c_modules"`
}

// Package is a requirement that mip resolves.
type Package struct {
	Spec    string `json:"spec"`
	Version string `json:"version"`
	Index   string `json:"index"`
	Opt     *int   `json:"opt"`
	Origin  string `json:"origin"`
}

// CModule is the folder of a user C module.
type CModule struct {
	Path   string `json:"path"`
	Origin string `json:"origin"`
}

// evaluator is the state that a manifest shares with all that it includes.
type evaluator struct {
	files     files
	request   Request
	thread    *starlark.Thread
	contents  Contents
	owners    []*metadata // of each of contents.Modules, as metadata() may come after a module
	scope     *metadata
	folders   []string          // of the manifests being evaluated, innermost last
	texts     map[string]string // of the manifests seen, by the path that messages show
	libraries []*library        // in search order
	named     map[string]*library
}

// Evaluate runs a manifest.py, with the results of MicroPython's
// tools/manifestfile.py. Where that tool would quietly freeze nothing, or fail
// only later in the build, Evaluate fails at once.
func Evaluate(io step.IO, request Request) (Contents, error) {
	e := &evaluator{
		files:    files{io: io},
		request:  request,
		contents: Contents{Modules: []Module{}, Packages: []Package{}, CModules: []CModule{}},
		scope:    &metadata{},
		texts:    map[string]string{},
		named:    map[string]*library{},
	}
	if !path.IsAbs(request.Manifest) {
		e.files.root = workspaceRoot
	}
	e.thread = &starlark.Thread{Print: func(_ *starlark.Thread, message string) {
		io.Warn(diag.Errorf(e.caller(), "%s", message))
	}}
	e.thread.SetMaxExecutionSteps(maxSteps)
	if lib := request.Variables["MPY_LIB_DIR"]; lib != "" {
		for _, name := range []string{"micropython", "python-stdlib", "python-ecosys"} {
			e.register(name, e.files.absolute(path.Join(lib, name)), len(e.libraries))
		}
	}
	given := starlark.StringDict{}
	for name, option := range request.Options {
		given[name] = option.value
	}
	if err := e.run(e.files.absolute(request.Manifest), given); err != nil {
		return Contents{}, err
	}
	for i, owner := range e.owners {
		e.contents.Modules[i].License, _ = starlark.AsString(owner.fields["license"])
		if m := &e.contents.Modules[i]; m.Kind == Compiled {
			m.Version = owner.version
		}
	}
	return e.contents, nil
}

// run evaluates the manifest in a file or folder, unless that has been done.
func (e *evaluator) run(name string, given starlark.StringDict) error {
	data, err := e.files.read(name)
	if errors.Is(err, fs.ErrNotExist) {
		if data, err = e.files.read(path.Join(name, "manifest.py")); errors.Is(err, fs.ErrNotExist) {
			return e.missing(name, "a manifest, or a folder with a manifest.py")
		}
		name = path.Join(name, "manifest.py")
	}
	if err != nil {
		return err
	}
	shown := e.files.display(name)
	if _, seen := e.texts[shown]; seen {
		return nil
	}
	if len(e.folders) == maxIncludeDepth {
		return fmt.Errorf("manifests include each other more than %d deep", maxIncludeDepth)
	}
	if len(data) > maxManifestSize {
		return diag.Errorf(diag.Pos{File: shown}, "the file has %d bytes, too many for a manifest", len(data))
	}
	source, err := text.Decode(shown, data)
	if err != nil {
		return err
	}
	e.texts[shown] = source

	api := e.api()
	api["options"] = &options{given: given}
	dialect := &syntax.FileOptions{Set: true, While: true, TopLevelControl: true, GlobalReassign: true}
	file, err := dialect.Parse(shown, source, 0)
	if err != nil {
		return notStarlark(err, source)
	}
	program, err := bounded.Compile(file, api)
	if err != nil {
		return notStarlark(err, source)
	}
	if err := checkLiterals(file, source); err != nil {
		return err
	}
	e.folders = append(e.folders, path.Dir(name))
	_, err = program.Run(e.thread)
	e.folders = e.folders[:len(e.folders)-1]
	return e.locate(err, shown)
}

// checkLiterals refuses strings in a legacy code page, which Starlark's scanner
// would quietly turn into replacement characters.
func checkLiterals(file *syntax.File, source string) error {
	var err error
	lines := strings.Split(source, "\n")
	syntax.Walk(file, func(node syntax.Node) bool {
		if statement, ok := node.(*syntax.ExprStmt); ok {
			_, isDocstring := statement.X.(*syntax.Literal)
			return !isDocstring
		}
		if literal, ok := node.(*syntax.Literal); ok && err == nil && strings.ContainsRune(literal.Raw, '\ufffd') {
			err = text.CheckUTF8(starlarkPos(literal.TokenPos), lines[literal.TokenPos.Line-1])
		}
		return err == nil
	})
	return err
}

func starlarkPos(pos syntax.Position) diag.Pos {
	return diag.Pos{File: pos.Filename(), Line: int(pos.Line)}
}

// caller returns the line that called the running built-in.
func (e *evaluator) caller() diag.Pos {
	if e.thread.CallStackDepth() < 2 {
		return diag.Pos{}
	}
	return starlarkPos(e.thread.CallFrame(1).Pos)
}

// errorf returns a diagnostic at the line that called the running built-in.
func (e *evaluator) errorf(format string, args ...any) *diag.Error {
	pos := e.caller()
	return diag.Errorf(pos, format, args...).Quote(e.texts[pos.File])
}

// missing reports that name is not what it should be, with the nearest name beside it.
func (e *evaluator) missing(name, wanted string) error {
	var siblings []string
	for _, pattern := range []string{"*", "*/*"} {
		// Only the hint is lost if the folder can't be listed.
		found, _ := e.files.below(path.Dir(name), pattern)
		for _, sibling := range found {
			if first, _, _ := strings.Cut(sibling, "/"); first != path.Base(name) {
				siblings = append(siblings, first)
			}
		}
	}
	return e.errorf("%s is not there", e.files.display(name)).Note("this line needs %s", wanted).Suggest(path.Base(name), siblings)
}

const beyondStarlark = "vbuild reads manifests as Starlark, which is Python without import, class, try, with, raise, is, f-strings and adjacent strings: " +
	"if this line is valid Python, rewrite it without them"

func notStarlark(err error, source string) error {
	if problem, ok := errors.AsType[syntax.Error](err); ok {
		return diag.Errorf(starlarkPos(problem.Pos), "%s", problem.Msg).Quote(source).Note(beyondStarlark)
	}
	if list, ok := errors.AsType[resolve.ErrorList](err); ok {
		return diag.Errorf(starlarkPos(list[0].Pos), "%s", list[0].Msg).Quote(source).
			Note("vbuild reads manifests as Starlark, which lacks most of Python's built-in names")
	}
	return err
}

// locate turns an error from running the named manifest into a diagnostic that
// also shows the chain of includes.
func (e *evaluator) locate(err error, manifest string) error {
	failure, ok := errors.AsType[*starlark.EvalError](err)
	if !ok {
		return err
	}
	pos := diag.Pos{File: manifest}
	for _, frame := range failure.CallStack {
		if frame.Pos.Filename() == manifest {
			pos = starlarkPos(frame.Pos)
		}
	}
	if inner, ok := errors.AsType[*diag.Error](err); ok {
		if inner.Pos.File != manifest {
			return inner.Note("included from %s", pos)
		}
		return inner
	}
	return diag.Errorf(pos, "%s", failure.Msg).Quote(e.texts[manifest])
}

var variableUse = regexp.MustCompile(`\$\((\w+)\)`)

// resolve returns the absolute path that the running manifest means by name.
func (e *evaluator) resolve(name string) (string, error) {
	var err error
	name = variableUse.ReplaceAllStringFunc(name, func(use string) string {
		variable := use[2 : len(use)-1]
		value := e.request.Variables[variable]
		if value == "" {
			err = e.errorf("%s has no value", use).
				Note("set %s in the rule's variables, or with --var=%[1]s=PATH", variable)
		}
		return e.files.absolute(value)
	})
	return join(e.folders[len(e.folders)-1], name), err
}

// join is Python's os.path.join, cleaned: an absolute name stands alone.
func join(folder, name string) string {
	if path.IsAbs(name) {
		return path.Clean(name)
	}
	return path.Join(folder, name)
}
