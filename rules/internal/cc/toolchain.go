// Package cc compiles and links with gcc, so that a file which many SKUs share
// is compiled once. docs/architecture.md describes its three steps: scan
// (search.go, closure.go), slice (compile.go) and join (join.go).
package cc

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/rules/internal/cc/internal/slice"
)

// Build is what one build learns about toolchains and sources. Its zero value is ready.
type Build struct {
	// Advice says how to install a missing program or file of a toolchain.
	Advice func(name string) string

	words      slice.Table
	toolchains memo.Map[[3]string, *Toolchain]
	scans      memo.Map[cache.Digest, *scanned]
	headers    memo.Map[cache.Digest, *slice.Header]
	slots      memo.Map[*engine.FileSet, *slot]
	searches   memo.Map[searchName, *search]
	families   memo.Map[cache.Key, [][]byte]
	texts      memo.Map[cache.Digest, preprocessed]
	readings   sync.Map // by *engine.Spawn
}

// Toolchain is a gcc and its binutils.
type Toolchain struct {
	build    *Build
	prefix   string
	root     string // logical; "" for PATH
	platform map[string]string

	places    memo.Map[struct{}, place]
	tools     memo.Map[string, *engine.Tool]
	drivers   memo.Map[string, *driver]
	compilers memo.Map[compilerName, *compiler]
	linkers   memo.Map[cache.Key, *linker]
}

// Toolchain returns the toolchain whose programs' names start with prefix, in
// the logical folder root, or on PATH if that is "". Remote workers that have it are like platform.
func (b *Build) Toolchain(prefix, root string, platform map[string]string) *Toolchain {
	return b.toolchains.Value([3]string{prefix, root, fmt.Sprintf("%q", platform)}, func() *Toolchain {
		return &Toolchain{build: b, prefix: prefix, root: root, platform: platform}
	})
}

// place is where a toolchain in a repository lies.
type place struct {
	bin    string // logical
	mounts []engine.Mount
	flags  []string // that keep its absolute path out of what it makes
}

func (t *Toolchain) place(ctx context.Context, e *engine.Engine) (place, error) {
	return t.places.Get(struct{}{}, func() (place, error) {
		if t.root == "" {
			return place{}, nil
		}
		for _, bin := range []string{t.root + "/bin", t.root} {
			driver, err := e.Source(ctx, path.Join(bin, t.prefix+"gcc"))
			if kind, fault := e.SourceKind(ctx, path.Join(bin, t.prefix+"gcc")); fault != nil || kind == cache.Regular && err != nil {
				return place{}, err
			} else if kind != cache.Regular {
				continue
			}
			top := strings.TrimSuffix(bin, "/bin")
			mount := engine.Mount{Path: top, Host: strings.TrimSuffix(driver.HostPath(), strings.TrimPrefix(driver.Path, top))}
			p := place{bin: bin, mounts: []engine.Mount{mount}}
			realDriver, _ := filepath.EvalSymlinks(driver.HostPath())
			if realTop, _ := filepath.EvalSymlinks(mount.Host); strings.HasPrefix(realDriver, realTop+"/") {
				p.flags = []string{"-no-canonical-prefixes", "-fno-canonical-system-headers"}
			}
			return p, nil
		}
		return place{}, diag.Errorf(diag.Pos{}, "there is no %sgcc in %s/bin", t.prefix, t.root).
			Note("correct the toolchain's prefix or root, or the repository's strip_prefix")
	})
}

// seen turns a path of this machine into the path that a command sees.
func (p place) seen(host string) string {
	for _, mount := range p.mounts {
		if rest, ok := strings.CutPrefix(host, mount.Host+"/"); ok {
			return mount.Path + "/" + rest
		}
	}
	return host
}

// Program is one of a toolchain's programs, such as "objcopy".
type Program struct {
	Toolchain *Toolchain
	Name      string
}

func (p Program) String() string { return p.Toolchain.prefix + p.Name }

// Find implements engine.Program. A compiler driver that a rule runs by itself
// counts with its C compiler and assembler, but not with its headers.
func (p Program) Find(ctx context.Context, e *engine.Engine) (*engine.Tool, error) {
	t := p.Toolchain
	if p.Name != "gcc" && p.Name != "cpp" {
		return t.tool(ctx, e, p.Name)
	}
	return t.tools.Get(p.Name+" alone", func() (*engine.Tool, error) {
		driver, err := t.tool(ctx, e, p.Name)
		if err != nil {
			return nil, err
		}
		c, err := t.compiler(ctx, e, "c", NewFlags(nil))
		if err != nil {
			return nil, err
		}
		var files []string
		for _, tool := range append([]*engine.Tool{driver}, c.tools...) {
			for _, file := range tool.Files {
				files = append(files, file.Path)
			}
		}
		tool, err := e.NewTool("", driver.Path, files, driver.Mounts...)
		if err == nil {
			tool.Platform = t.platform
		}
		return tool, err
	})
}

func (t *Toolchain) tool(ctx context.Context, e *engine.Engine, name string) (*engine.Tool, error) {
	return t.tools.Get(name, func() (*engine.Tool, error) {
		p, err := t.place(ctx, e)
		if err != nil {
			return nil, err
		}
		program := t.prefix + name
		if p.bin != "" {
			program = engine.HostPath(p.bin+"/"+program, p.mounts)
		}
		host, err := e.LookPath(program)
		if err != nil {
			return nil, err
		}
		tool, err := t.component(ctx, e, p, host)
		if err != nil {
			return nil, err
		}
		runnable := *tool
		runnable.Path, runnable.Platform = p.seen(host), t.platform
		return &runnable, nil
	})
}

// component returns the tool for the program at a path of this machine.
func (t *Toolchain) component(ctx context.Context, e *engine.Engine, p place, host string) (*engine.Tool, error) {
	return t.tools.Get(host, func() (*engine.Tool, error) {
		files := e.ProgramFiles(host)
		for i, file := range files {
			files[i] = p.seen(file)
		}
		name := filepath.Base(host)
		if !strings.HasPrefix(name, path.Base(t.prefix)) && t.prefix != "" {
			name = path.Base(t.prefix) + name
		}
		tool, err := e.NewTool(name, "", files, p.mounts...)
		if err == nil {
			tool.Version = engine.VersionOf(ctx, host)
		}
		return tool, err
	})
}

// driver runs the compiler driver to ask it questions.
type driver struct {
	toolchain *Toolchain
	engine    *engine.Engine
	place     place
	tool      *engine.Tool
	env       []string
}

func (t *Toolchain) driver(ctx context.Context, e *engine.Engine, name string) (*driver, error) {
	return t.drivers.Get(name, func() (*driver, error) {
		tool, err := t.tool(ctx, e, name)
		if err != nil {
			return nil, err
		}
		p, _ := t.place(ctx, e)
		return &driver{t, e, p, tool, engine.Environment(nil, tool)}, nil
	})
}

var missingSpecs = regexp.MustCompile(`cannot read spec file '([^']+)'`)

func (d *driver) ask(ctx context.Context, flags []string, question ...string) (stdout, stderr string, err error) {
	cmd := exec.CommandContext(ctx, engine.HostPath(d.tool.Path, d.place.mounts), slices.Concat(d.place.flags, flags, question)...)
	var out, messages bytes.Buffer
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = d.engine.Workspace(), d.env, &out, &messages
	if err := cmd.Run(); ctx.Err() != nil {
		return "", "", ctx.Err()
	} else if err != nil {
		failure := diag.Errorf(diag.Pos{}, "%s does not run with the flags %q (%v)", d.tool.Name, flags, err)
		for line := range strings.Lines(messages.String()) {
			if strings.Contains(line, "error") || strings.Contains(line, "note:") {
				failure.Note("%s", line)
			}
		}
		if missingSpecs.MatchString(messages.String()) {
			return "", "", failure.Note("%s", d.toolchain.build.Advice(d.toolchain.prefix+"libc"))
		}
		return "", "", failure.Note("correct the copts or linkopts of the toolchain or the target")
	}
	return out.String(), messages.String(), nil
}

// helper returns a program that the driver runs, given as the driver names it.
func (d *driver) helper(ctx context.Context, name string) (*engine.Tool, error) {
	if filepath.IsAbs(name) {
		return d.toolchain.component(ctx, d.engine, d.place, name)
	}
	for _, variable := range d.env {
		if dirs, ok := strings.CutPrefix(variable, "PATH="); ok {
			for _, dir := range filepath.SplitList(dirs) {
				if host := filepath.Join(dir, name); d.engine.Observer().Kind(host) == cache.Regular {
					return d.toolchain.component(ctx, d.engine, d.place, host)
				}
			}
		}
	}
	return nil, diag.Errorf(diag.Pos{}, "%s needs %s, which is not installed", d.tool.Name, name).Note("%s", d.toolchain.build.Advice(d.tool.Name))
}

// parts returns the tools behind the driver: the real driver if this one is a
// wrapper, the named helpers, the specs files, and what flags name outside the
// workspace. Trace is what -v or -### printed.
func (d *driver) parts(ctx context.Context, flags []string, trace string, helpers ...string) ([]*engine.Tool, error) {
	var names, specs []string
	for line := range strings.SplitSeq(trace, "\n") {
		if name, ok := strings.CutPrefix(line, "COLLECT_GCC="); ok {
			names = append(names, name)
		} else if file, ok := strings.CutPrefix(line, "Reading specs from "); ok && filepath.IsAbs(file) {
			specs = append(specs, d.place.seen(file))
		}
	}
	for _, flag := range flags {
		// Such as a plug-in, a profile or a version script.
		if file := flag[strings.LastIndexAny(flag, "=,")+1:]; filepath.IsAbs(file) {
			specs = append(specs, file)
		}
	}
	for _, helper := range helpers {
		if !filepath.IsAbs(helper) {
			answer, _, err := d.ask(ctx, flags, "-print-prog-name="+helper)
			if err != nil {
				return nil, err
			}
			helper = strings.TrimSpace(answer)
		}
		names = append(names, helper)
	}
	tools := []*engine.Tool{d.tool}
	for _, name := range names {
		tool, err := d.helper(ctx, name)
		if err != nil {
			return nil, err
		}
		if tool.Key != d.tool.Key {
			tools = append(tools, tool)
		}
	}
	files, err := d.engine.NewTool("", "", specs, d.place.mounts...)
	return append(tools, files), err
}
