package starlark

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"strings"

	sljson "go.starlark.net/lib/json"
	sl "go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
	"go.starlark.net/syntax"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/bounded"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/text"
	"vbuild.dev/vbuild/starlark/internal/label"
	"vbuild.dev/vbuild/starlark/internal/walk"
)

// maxSteps bounds one file or one rule. A macro that makes 1,200 SKUs takes about a million.
const maxSteps = 200_000_000

// frame is what a Starlark thread is doing.
type frame struct {
	ctx           context.Context
	trail         *walk.Trail
	from          label.Package // of the file being evaluated
	pkg           *pkg          // while a BUILD file is evaluated
	workspaceFile bool
	loads         []label.Label
	source        *cache.Key // of a macro file, once it has been evaluated
	rules         int        // how many the macro file has made
	printed       *[]string  // during analysis
}

func frameOf(thread *sl.Thread) *frame { return thread.Local("frame").(*frame) }

// environments are the predeclared names of each sort of file.
type environments struct {
	builtinNames, macroNames, buildNames, workspaceNames sl.StringDict
	noRunfiles                                           *runfiles
	defaultInfo                                          *provider
}

func union(dicts ...sl.StringDict) sl.StringDict {
	all := sl.StringDict{}
	for _, dict := range dicts {
		maps.Copy(all, dict)
	}
	return all
}

type builtinFunc = func(*sl.Thread, *sl.Builtin, sl.Tuple, []sl.Tuple) (sl.Value, error)

func builtins(funcs map[string]builtinFunc) sl.StringDict {
	dict := sl.StringDict{}
	for name, fn := range funcs {
		dict[name] = sl.NewBuiltin(name, fn)
	}
	return dict
}

func module(name string, members sl.StringDict) sl.Value {
	return &starlarkstruct.Module{Name: name, Members: members}
}

// loadBuiltins evaluates the built-in rules, and predeclares their rules and providers for users.
func (w *Workspace) loadBuiltins(ctx context.Context) error {
	w.defaultInfo = &provider{name: "DefaultInfo", fields: []string{"files", "executable", "runfiles", "default_runfiles", "data_runfiles"}}
	w.noRunfiles = &runfiles{files: filesDepset()}
	w.defaultInfo.doc, w.defaultInfo.fieldDocs = "What every target gives to those that depend on it, and to the command line.", map[string]string{
		"files": "A depset of what building the target makes.", "executable": "The File that `vbuild run` starts.",
		"runfiles": "What the program reads when it runs as a test.", "default_runfiles": "The same as `runfiles`.", "data_runfiles": "The same as `runfiles`.",
	}
	everywhere := builtins(map[string]builtinFunc{"select": newSelect, "depset": newDepset, "struct": starlarkstruct.Make, "Label": w.newLabel})
	everywhere["json"] = sljson.Module
	authoring := builtins(map[string]builtinFunc{"rule": w.newRule, "provider": newProvider})
	authoring["attr"], authoring["DefaultInfo"] = w.attrModule(), w.defaultInfo
	packaging, repositories := w.packageFunctions(), w.repositoryRules()

	w.builtinNames = union(everywhere, authoring, sl.StringDict{"internal": w.privateModule(), "native": module("native", packaging)})
	names, err := fs.Glob(w.options.Builtins, "*.star")
	if err != nil {
		return err
	}
	rules, providers := sl.StringDict{}, sl.StringDict{}
	for _, name := range names {
		globals, err := w.loadModule(ctx, new(walk.Trail), label.Label{Package: label.Package{Repo: builtinRepo}, Name: name})
		if err != nil {
			return err
		}
		for name, value := range globals {
			switch value.(type) {
			case *rule:
				rules[name] = value
			case *provider:
				providers[name] = value
			}
		}
	}
	maps.DeleteFunc(rules, func(name string, _ sl.Value) bool { return name[0] == '_' })
	maps.DeleteFunc(providers, func(name string, _ sl.Value) bool { return name[0] == '_' })
	w.buildNames = union(everywhere, packaging, rules)
	w.macroNames = union(w.buildNames, authoring, providers, repositories, sl.StringDict{"native": module("native", union(packaging, rules, repositories))})
	w.workspaceNames = union(everywhere, repositories, builtins(map[string]builtinFunc{"workspace": w.setName}))
	return nil
}

func (w *Workspace) newThread(f *frame) *sl.Thread {
	thread := &sl.Thread{
		Print: func(thread *sl.Thread, message string) {
			at := thread.CallFrame(1).Pos
			message = fmt.Sprintf("%s:%d: %s", at.Filename(), at.Line, message)
			if w.engine.Warn("", message); f.printed != nil {
				*f.printed = append(*f.printed, message)
			}
		},
		Load: func(_ *sl.Thread, name string) (sl.StringDict, error) {
			// Bazel users load the repository rules from here.
			if strings.HasPrefix(name, "@bazel_tools//tools/build_defs/repo:") {
				return w.workspaceNames, nil
			}
			// buildifier adds these loads for the C rules.
			if strings.HasPrefix(name, "@rules_cc//cc") && w.checkRepository("rules_cc") != nil {
				return w.macroNames, nil
			}
			l, err := w.parseLabel(name, f.from)
			if err != nil {
				return nil, err
			}
			f.loads = append(f.loads, l)
			return w.loadModule(f.ctx, f.trail, l)
		},
		OnMaxSteps: func(thread *sl.Thread) {
			thread.Cancel(fmt.Sprintf("more than %d steps; look for a loop that is far too long", maxSteps))
		},
	}
	thread.SetMaxExecutionSteps(maxSteps)
	thread.SetLocal("frame", f)
	return thread
}

func (w *Workspace) loadModule(ctx context.Context, trail *walk.Trail, l label.Label) (sl.StringDict, error) {
	globals, err := w.modules.Get(&w.graph, trail, l, func() (sl.StringDict, error) {
		if extension := path.Ext(l.Name); extension != ".bzl" && extension != ".star" {
			return nil, fmt.Errorf("%s is no macro file: its name must end in .bzl or .star", l)
		}
		names := w.macroNames
		if l.Repo == builtinRepo {
			names = w.builtinNames
		} else if err := w.checkRepository(l.Repo); err != nil {
			return nil, err
		}
		source, err := w.readText(ctx, l.Path(l.Name))
		if errors.Is(err, fs.ErrNotExist) {
			return nil, w.missingTarget(ctx, l, nil)
		} else if err != nil {
			return nil, err
		}
		w.filePackages.Store(l.Path(l.Name), l.Package)
		f := &frame{ctx: ctx, trail: trail, from: l.Package, source: new(cache.Key)}
		globals, err := w.execute(w.newThread(f), l.Path(l.Name), source, names)
		w.moduleLoads.Store(l, f.loads)
		*f.source = w.sourceKey(l.String(), source, f.loads)
		w.moduleKeys.Store(l, *f.source)
		for _, name := range globals.Keys() {
			if exported, ok := globals[name].(interface{ export(string) }); ok {
				exported.export(name)
			}
		}
		return globals, err
	})
	if cycle, ok := err.(*walk.Cycle); ok { //nolint:errorlint // a wrapped one is reported already
		return nil, diag.Errorf(diag.Pos{}, "macro files load each other in a cycle: %v", cycle).
			Note("move what they share to a third file")
	}
	return globals, err
}

func (w *Workspace) checkRepository(name string) error {
	if name == "" || name == builtinRepo {
		return nil
	}
	_, err := w.repository(name)
	return err
}

// execute evaluates one file, and freezes its globals.
func (w *Workspace) execute(thread *sl.Thread, name, source string, predeclared sl.StringDict) (sl.StringDict, error) {
	ctx := frameOf(thread).ctx
	defer context.AfterFunc(ctx, func() { thread.Cancel("interrupted") })()
	options := &syntax.FileOptions{Set: true, TopLevelControl: true, GlobalReassign: true}
	parsed, err := options.Parse(name, source, 0)
	if err == nil {
		err = checkLiterals(parsed, source)
	}
	var program *bounded.Program
	if err == nil && isBuiltinFile(name) {
		program, err = bounded.CompileUnchecked(parsed, predeclared)
	} else if err == nil {
		program, err = bounded.Compile(parsed, predeclared)
	}
	if err != nil {
		return nil, syntaxError(err, source, predeclared)
	}
	globals, err := program.Run(thread)
	if err != nil {
		return nil, w.evalError(ctx, err, nil)
	}
	return globals, program.Freeze(thread, globals)
}

// checkLiterals refuses a string with bytes of a legacy code page, which the parser would turn into U+FFFD.
func checkLiterals(parsed *syntax.File, source string) (err error) {
	if text.CheckUTF8(diag.Pos{}, source) == nil {
		return nil
	}
	syntax.Walk(parsed, func(node syntax.Node) bool {
		if literal, ok := node.(*syntax.Literal); ok && err == nil {
			if value, ok := literal.Value.(string); ok && (strings.Contains(value, "\ufffd") || text.CheckUTF8(diag.Pos{}, value) != nil) {
				err = diag.Errorf(posOf(literal.TokenPos), "a string is not UTF-8, and the file does not say which code page it is in").
					Note("save the file as UTF-8")
			}
		}
		return true
	})
	return err
}
