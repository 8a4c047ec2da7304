// Package rules holds all that vbuild knows of firmware: the built-in Starlark
// rules in builtin/, and below internal/ one Go package for each format.
package rules

import (
	"context"
	"embed"
	"io/fs"
	"maps"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/download"
	"vbuild.dev/vbuild/internal/step"
	"vbuild.dev/vbuild/rules/internal/board"
	"vbuild.dev/vbuild/rules/internal/cc"
	"vbuild.dev/vbuild/rules/internal/devicetree"
	"vbuild.dev/vbuild/rules/internal/extension"
	"vbuild.dev/vbuild/rules/internal/image"
	"vbuild.dev/vbuild/rules/internal/kconfig"
	"vbuild.dev/vbuild/rules/internal/micropython"
	"vbuild.dev/vbuild/rules/internal/mip"
	"vbuild.dev/vbuild/rules/internal/params"
	"vbuild.dev/vbuild/rules/internal/record"
	"vbuild.dev/vbuild/rules/internal/sbom"
	"vbuild.dev/vbuild/rules/internal/zephyr"
	"vbuild.dev/vbuild/starlark"
)

//go:embed builtin/*.*
var builtin embed.FS

// Options are the command line's part in the rules.
type Options struct {
	Copts           []string
	CompilationMode string  // "", "dbg" or "opt"
	OutputDir       string  // absolute
	Survey          *Survey // for questions about the product line, now or after the build

	pinning *mip.Pinning // set only to fetch
}

// Install adds the built-in rules to the options of a workspace, for one build.
func Install(ctx context.Context, workspace *starlark.Options, options Options) {
	workspace.Builtins, _ = fs.Sub(builtin, "builtin")
	workspace.Steps = steps(ctx, mip.Options{
		Download: download.Options{CacheDir: workspace.CacheDir, Workspace: workspace.Root, Offline: workspace.Offline, Site: workspace.Site},
		Pinning:  options.pinning,
	})
	copts := make([]sl.Value, len(options.Copts))
	for i, flag := range options.Copts {
		copts[i] = sl.String(flag)
	}
	workspace.Private = sl.StringDict{
		"copts":            sl.NewList(copts),
		"compilation_mode": sl.String(options.CompilationMode),
		"gcc":              gccBuiltin(&cc.Build{Advice: Advice}),
		"sources_of":       sl.NewBuiltin("sources_of", sourcesOf),
		"shell_quote":      sl.NewBuiltin("shell_quote", shellQuote),
	}
	for name, f := range map[string]starlark.ContextFunc{
		"compile": addCompiles, "link": addLink, "symbols": readSymbols, "record": addRecord, "compile_commands": options.addCompileCommands,
	} {
		workspace.Private[name] = f.Builtin(name)
	}
	options.Survey.install(workspace.Private)
	workspace.Private.Freeze()
}

// steps returns the in-process steps. Their caches last as long as the map.
func steps(ctx context.Context, packages mip.Options) map[string]step.Func {
	all := map[string]step.Func{}
	for _, some := range []map[string]step.Func{
		board.Steps(),
		cc.Steps(),
		devicetree.Steps(),
		extension.Steps(),
		image.Steps(),
		kconfig.Steps(),
		micropython.Steps(),
		mip.Steps(ctx, packages),
		params.Steps(),
		record.Steps(),
		sbom.Steps(),
		zephyr.Steps(),
	} {
		maps.Copy(all, some)
	}
	return all
}

func shellQuote(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var word string
	err := sl.UnpackArgs(fn.Name(), args, kwargs, "word", &word)
	return sl.String(engine.ShellQuote(word)), err
}
