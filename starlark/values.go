package starlark

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	sl "go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
	"go.starlark.net/syntax"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/starlark/internal/label"
)

// opaque gives a Starlark value that never changes its routine methods.
type opaque struct{}

func (opaque) Freeze()        {}
func (opaque) Truth() sl.Bool { return true }

// Hash is constant, which is right for any equality. Values that serve as keys have their own.
func (opaque) Hash() (uint32, error) { return 1, nil }

// stringList unpacks a list of strings, or one string.
type stringList []string

func (l *stringList) Unpack(value sl.Value) error {
	if s, ok := value.(sl.String); ok {
		*l = stringList{string(s)}
		return nil
	}
	list, err := Strings(value)
	*l = list
	return err
}

// Strings returns a list, a tuple or a depset of strings.
func Strings(value sl.Value) ([]string, error) {
	items, err := elements(value)
	list := make([]string, len(items))
	for i, item := range items {
		s, ok := item.(sl.String)
		if !ok {
			return nil, fmt.Errorf("got %s among the items, want only strings", item.Type())
		}
		list[i] = string(s)
	}
	return list, err
}

// elements returns the items of a list, a tuple or a depset; None has none.
func elements(value sl.Value) ([]sl.Value, error) {
	switch value := value.(type) {
	case nil, sl.NoneType:
		return nil, nil
	case *depset:
		return value.flatten(), nil
	case sl.Tuple:
		return value, nil
	case *sl.List:
		items := make([]sl.Value, value.Len())
		for i := range items {
			items[i] = value.Index(i)
		}
		return items, nil
	}
	return nil, fmt.Errorf("got %s, want a list", value.Type())
}

func stringsValue(list []string) *sl.List {
	items := make([]sl.Value, len(list))
	for i, s := range list {
		items[i] = sl.String(s)
	}
	return sl.NewList(items)
}

// plainString is a value as a command line shows it.
func plainString(value sl.Value) string {
	switch value := value.(type) {
	case sl.String:
		return string(value)
	case *file:
		return value.Path
	}
	return value.String()
}

func newStruct(fields sl.StringDict) sl.Value {
	return starlarkstruct.FromStringDict(starlarkstruct.Default, fields)
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// labelValue is Starlark's Label.
type labelValue struct {
	opaque
	label.Label
}

func (w *Workspace) toLabel(value sl.Value, from label.Package) (labelValue, error) {
	switch value := value.(type) {
	case labelValue:
		return value, nil
	case sl.String:
		l, err := w.parseLabel(string(value), from)
		return labelValue{Label: l}, err
	}
	return labelValue{}, fmt.Errorf("got %s, want a label such as \"//package:name\"", value.Type())
}

// newLabel resolves a label in the package of the file that calls it.
func (w *Workspace) newLabel(thread *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var input sl.Value
	if err := sl.UnpackPositionalArgs(fn.Name(), args, kwargs, 1, &input); err != nil {
		return nil, err
	}
	if from, ok := w.filePackages.Load(thread.CallFrame(1).Pos.Filename()); ok {
		return w.toLabel(input, from.(label.Package))
	}
	return w.toLabel(input, frameOf(thread).from)
}

func (labelValue) Type() string            { return "Label" }
func (l labelValue) Hash() (uint32, error) { return sl.String(l.String()).Hash() }

func (labelValue) AttrNames() []string {
	return []string{"name", "package", "repo_name", "workspace_name", "workspace_root"}
}

func (l labelValue) Attr(name string) (sl.Value, error) {
	switch name {
	case "name":
		return sl.String(l.Name), nil
	case "package":
		return sl.String(l.Dir), nil
	case "repo_name", "workspace_name":
		return sl.String(l.Repo), nil
	case "workspace_root":
		return sl.String(l.Root()), nil
	}
	return nil, nil
}

func (l labelValue) CompareSameType(op syntax.Token, other sl.Value, depth int) (bool, error) {
	return sl.CompareDepth(op, sl.String(l.String()), sl.String(other.String()), depth)
}

// file is Starlark's File. There is one for each source, so they compare by identity.
type file struct {
	opaque
	*engine.Artifact
	owner sl.Value // a label, or None
	path  sl.Value // rules ask for it so often that making it each time shows
}

func newFile(path string, form engine.Form, owner sl.Value) *file {
	return &file{Artifact: &engine.Artifact{Path: path, Form: form}, owner: owner, path: sl.String(path)}
}

func (w *Workspace) sourceFile(path string, owner sl.Value) *file {
	return w.files.Value(path, func() *file { return newFile(path, engine.SourceFile, owner) })
}

// ArtifactOf returns the artifact of a Starlark File.
func ArtifactOf(value sl.Value) (*engine.Artifact, error) {
	if f, ok := value.(*file); ok {
		return f.Artifact, nil
	}
	return nil, fmt.Errorf("got %s, want a File", value.Type())
}

func (*file) Type() string            { return "File" }
func (f *file) Hash() (uint32, error) { return sl.String(f.Path).Hash() }

func (f *file) String() string {
	if f.Form == engine.SourceFile {
		return "<source file " + f.Path + ">"
	}
	return "<generated file " + f.shortPath() + ">"
}

// root is the folder of generated files that f is in, or "".
func (f *file) root() string {
	if f.Form == engine.SourceFile {
		return ""
	}
	root, _, _ := strings.Cut(f.Path, "/")
	return root
}

func (f *file) shortPath() string {
	short := strings.TrimPrefix(f.Path, f.root()+"/")
	if rest, external := strings.CutPrefix(short, label.ExternalDir+"/"); external {
		return "../" + rest
	}
	return short
}

func (*file) AttrNames() []string {
	return []string{"basename", "dirname", "extension", "is_directory", "is_source", "owner", "path", "root", "short_path"}
}

func (f *file) Attr(name string) (sl.Value, error) {
	switch name {
	case "path":
		return f.path, nil
	case "short_path":
		return sl.String(f.shortPath()), nil
	case "basename":
		return sl.String(path.Base(f.Path)), nil
	case "dirname":
		return sl.String(path.Dir(f.Path)), nil
	case "extension":
		return sl.String(strings.TrimPrefix(path.Ext(f.Path), ".")), nil
	case "is_source":
		return sl.Bool(f.Form == engine.SourceFile), nil
	case "is_directory":
		return sl.Bool(f.Form == engine.OutputDir), nil
	case "owner":
		return f.owner, nil
	case "root":
		return newStruct(sl.StringDict{"path": sl.String(f.root())}), nil
	}
	return nil, nil
}

// program is a tool that an action can name as its executable.
type program struct {
	opaque
	engine.Program
}

// ProgramValue wraps a program for Starlark.
func ProgramValue(p engine.Program) sl.Value { return &program{Program: p} }

func (*program) Type() string     { return "tool" }
func (p *program) String() string { return fmt.Sprintf("<tool %v>", p.Program) }
