package engine

import (
	"bytes"
	"context"
	"debug/elf"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/diag"
)

// OnPath is a program named as a shell would take it: looked up on vbuild's own
// PATH, or by its absolute path.
type OnPath string

// Find implements [Program].
func (p OnPath) Find(ctx context.Context, e *Engine) (*Tool, error) {
	return e.programs.Get(string(p), func() (*Tool, error) {
		name := filepath.Base(string(p))
		path, err := e.LookPath(string(p))
		if err != nil {
			return nil, err
		}
		var files []string
		if isPython(name) {
			if path, files, err = e.findPython(ctx, path); err != nil {
				return nil, err
			}
		}
		tool, err := e.NewTool(name, path, append(e.ProgramFiles(path), files...))
		if err == nil && name != "sh" && name != "bash" {
			tool.Version = VersionOf(ctx, path)
		}
		return tool, err
	})
}

// LookPath finds a program on PATH. It passes over compiler caches that pose as
// the compiler, whose content says nothing of the real one.
func (e *Engine) LookPath(name string) (string, error) {
	observer := e.options.Observer
	candidates := []string{name}
	if !filepath.IsAbs(name) {
		candidates = nil
		for _, dir := range filepath.SplitList(observer.Getenv("PATH")) {
			if filepath.IsAbs(dir) {
				candidates = append(candidates, filepath.Join(dir, name))
			}
		}
	}
	for _, path := range candidates {
		if content, err := observer.File(path); err != nil || !content.Executable {
			continue
		}
		real, _ := filepath.EvalSymlinks(path)
		if base := filepath.Base(real); base == name || !slices.Contains([]string{"ccache", "sccache", "distcc", "icecc"}, base) {
			return path, nil
		}
	}
	missing := diag.Errorf(diag.Pos{}, "%s is not installed, or not on PATH", name)
	if e.options.Advice != nil {
		missing.Note("%s", e.options.Advice(filepath.Base(name)))
	}
	return "", missing
}

// ProgramFiles returns a program's absolute path, and those of the shared
// libraries that it loads from the system's folders. The C library is left out:
// it differs between machines whose tools give equal results.
func (e *Engine) ProgramFiles(path string) []string {
	files := []string{path}
	arch := map[string]string{"amd64": "x86_64", "arm64": "aarch64"}[runtime.GOARCH]
	for i := 0; i < len(files); i++ {
		binary, err := elf.Open(files[i])
		if err != nil {
			continue
		}
		needed, _ := binary.ImportedLibraries()
		runPath, _ := binary.DynString(elf.DT_RUNPATH)
		rPath, _ := binary.DynString(elf.DT_RPATH)
		_ = binary.Close()
		own := strings.ReplaceAll(strings.Join(append(runPath, rPath...), ":"), "$ORIGIN", filepath.Dir(files[i]))
		dirs := append(filepath.SplitList(own), "/usr/local/lib", "/usr/lib/"+arch+"-linux-gnu", "/usr/lib64", "/usr/lib")
		for _, library := range needed {
			if stem, _, _ := strings.Cut(library, "."); strings.HasPrefix(stem, "ld-") || slices.Contains([]string{"libc", "libm", "libdl", "libpthread", "librt", "libutil"}, stem) {
				continue
			}
			for _, dir := range dirs {
				if candidate := filepath.Join(dir, library); e.options.Observer.Kind(candidate) == cache.Regular {
					if !slices.Contains(files, candidate) {
						files = append(files, candidate)
					}
					break
				}
			}
		}
	}
	return files
}

// VersionOf returns a function that gives the first line of `PROGRAM --version`.
func VersionOf(ctx context.Context, program string) func() string {
	return sync.OnceValue(func() string {
		cmd := exec.CommandContext(ctx, program, "--version")
		cmd.Env = Environment(nil)
		out, _ := cmd.Output()
		line, _, _ := bytes.Cut(out, []byte("\n"))
		return strings.TrimSpace(string(line))
	})
}

// toolsOfScript returns the programs that the words of a shell script name.
// Nobody vouched that they take --version, so they are never asked.
func (e *Engine) toolsOfScript(ctx context.Context, script string) []*Tool {
	if script == "" {
		return nil
	}
	return e.scripts.Value(script, func() (tools []*Tool) {
		words := strings.FieldsFunc(script, func(r rune) bool { return strings.ContainsRune(" \t\n;|&()<>`'\"={}", r) })
		for _, word := range slices.Compact(slices.Sorted(slices.Values(words))) {
			if word[0] == '-' || strings.Contains(word, "$") || strings.LastIndex(word, "/") > 0 && word[0] != '/' {
				continue
			}
			if tool, err := OnPath(word).Find(ctx, e); err == nil {
				unnamed := *tool
				unnamed.Name = ""
				tools = append(tools, &unnamed)
			}
		}
		return tools
	})
}

// interpreters returns the programs that the #! lines of executable sources name.
func (e *Engine) interpreters(ctx context.Context, inputs []File) (tools []*Tool, err error) {
	const maxScriptSize = 1 << 20
	for _, input := range inputs {
		if !input.Executable || input.HostPath() == "" || input.Digest.Size > maxScriptSize {
			continue
		}
		data, err := e.Read(ctx, input)
		if err != nil {
			return nil, err
		}
		if line, ok := bytes.CutPrefix(data, []byte("#!")); ok {
			line, _, _ = bytes.Cut(line, []byte("\n"))
			tools = append(tools, e.toolsOfScript(ctx, string(line))...)
		}
	}
	return tools, nil
}
