// Package kconfig resolves Kconfig trees, in the dialects of Zephyr (Kconfiglib
// and Zephyr's additions), ESP-IDF and Linux.
//
// The work has three stages, each shared as widely as it can be:
//
//   - A file is split into statements once for its content, with macros unexpanded (lex.go).
//   - Statements are expanded and linked into an immutable tree (parse.go, link.go).
//     The tree serves every SKU that gives the same answers to what the expansion
//     asked: files, variables, commands and devicetree functions (world.go, cache.go).
//   - Each SKU's assignments are evaluated over the tree (eval.go), checked
//     (check.go), and written (write.go) or explained (explain.go).
package kconfig

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"path"
	"slices"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/step"
)

// Args are the arguments of both steps.
type Args struct {
	Root    string            `json:"root"`
	Dialect string            `json:"dialect"` // by default zephyr
	Env     map[string]string `json:"env"`
	// Strict makes an assignment that does not take an error, not a warning.
	Strict bool `json:"strict"`

	Layers   []string                   `json:"layers"`
	Config   map[string]json.RawMessage `json:"config"`   // applied last
	Position string                     `json:"position"` // "file:line" of Config

	Devicetree string `json:"devicetree"` // the model that dt_* functions read, if any

	// The outputs of kconfig.resolve. One whose path is empty is not made.
	DotConfig string `json:"dot_config"`
	Header    string `json:"header"`
	Symbols   string `json:"symbols"` // see [ParseValues]

	// Explanation is where kconfig.explain writes; if empty, it returns its result.
	Explanation string `json:"explanation"`
	// Names limits kconfig.explain to these options.
	Names []string `json:"names"`
}

// Steps returns the Kconfig steps, which share what they parse.
func Steps() map[string]step.Func {
	c := &cache{}
	return map[string]step.Func{"kconfig.resolve": c.resolve, "kconfig.explain": c.explain, "kconfig.followers": c.followers}
}

func (c *cache) resolve(io step.IO) error {
	args, conf, err := c.configure(io)
	if err != nil {
		return err
	}
	for _, notice := range slices.Concat(conf.warnings, conf.notices) {
		io.Warn(notice)
	}
	if args.Strict && len(conf.problems) > 0 {
		return errors.Join(conf.problems...)
	}
	for _, problem := range conf.problems {
		io.Warn(problem)
	}
	if args.DotConfig != "" {
		io.WriteFile(args.DotConfig, conf.dotConfig())
	}
	if args.Header != "" {
		io.WriteFile(args.Header, conf.header())
	}
	if args.Symbols != "" {
		io.WriteFile(args.Symbols, conf.symbolsJSON(args.Strict))
	}
	return nil
}

// configure applies the layers of a step's arguments to their tree.
func (c *cache) configure(io step.IO) (*Args, *config, error) {
	args := &Args{}
	if err := io.Args(args); err != nil {
		return nil, nil, err
	}
	args.Dialect = cmp.Or(args.Dialect, dialectZephyr)
	if dialects := []string{dialectZephyr, dialectESPIDF, dialectLinux}; !slices.Contains(dialects, args.Dialect) {
		return nil, nil, diag.Errorf(diag.Pos{}, "there is no Kconfig dialect %q", args.Dialect).
			Suggest(args.Dialect, dialects).Note("the dialects are zephyr, esp-idf and linux")
	}
	layers, err := readLayers(io, args)
	if err != nil {
		return nil, nil, err
	}
	w := c.newWorld(io, args)
	if target := cmp.Or(w.env[targetVariable], assignedTarget(layers)); args.Dialect == dialectESPIDF && target != "" {
		w.env[targetVariable] = target
		if layers, err = withSiblings(io, layers, target); err != nil {
			return nil, nil, err
		}
	}
	t, err := c.tree(w)
	if err != nil {
		return nil, nil, err
	}
	conf := newConfig(t)
	for i, l := range layers {
		if err := conf.apply(l, i); err != nil {
			return nil, nil, err
		}
	}
	conf.check()
	return args, conf, nil
}

func (c *cache) newWorld(io step.IO, args *Args) *world {
	env := map[string]string{}
	if args.Dialect == dialectLinux {
		env = kbuildEnvironment(args.Env)
	}
	maps.Copy(env, args.Env)
	srctree := path.Clean(cmp.Or(env["srctree"], path.Dir(args.Root)))
	if !path.IsAbs(env["srctree"]) {
		env["srctree"] = "." // paths and commands start there already
	}
	return &world{
		treeKey:    treeKey{root: path.Clean(args.Root), srctree: srctree, dialect: args.Dialect},
		io:         io,
		cache:      c,
		env:        env,
		devicetree: c.devicetreeFunctions(io, args.Devicetree),
		answers:    map[question]answer{},
		traced:     map[question]bool{},
	}
}

// kbuildEnvironment returns what Linux's Makefile derives from ARCH and CROSS_COMPILE.
func kbuildEnvironment(given map[string]string) map[string]string {
	env := map[string]string{}
	for name, tool := range map[string]string{"CC": "gcc", "LD": "ld", "AR": "ar", "NM": "nm", "OBJCOPY": "objcopy"} {
		env[name] = given["CROSS_COMPILE"] + tool
	}
	if arch := given["ARCH"]; arch != "" {
		folders := map[string]string{"i386": "x86", "x86_64": "x86", "sparc32": "sparc", "sparc64": "sparc", "parisc64": "parisc", "sh64": "sh"}
		env["SRCARCH"] = cmp.Or(folders[arch], arch)
	}
	return env
}
