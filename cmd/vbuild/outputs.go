package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark"
)

// outputFolder is vbuild-out. It remembers each target's files, to remove those that the target stops making.
type outputFolder struct {
	dir    string
	engine *engine.Engine
	state  *cache.State

	download bool // whether files that only the remote cache has are wanted

	mu      sync.Mutex
	files   map[string][]string // by label; relative to dir
	changed bool
	claims  map[string]claim
}

type claim struct {
	label  string
	digest cache.Digest
}

func (s *session) openOutputs(e *engine.Engine) *outputFolder {
	o := &outputFolder{dir: s.rules.OutputDir, engine: e, state: s.state, files: map[string][]string{}, claims: map[string]claim{}}
	o.download = s.flags.remote.download != downloadMinimal
	_ = json.Unmarshal(s.state.Get(o.stateName()), &o.files) // if it is lost, stale files stay
	return o
}

func (o *outputFolder) stateName() string { return "outputs in " + o.dir }

// nameOf returns a generated file's path within the folder, or "" for a source.
func nameOf(logical string) string {
	root, name, _ := strings.Cut(logical, "/")
	if root != starlark.GeneratedDir && root != starlark.HostDir {
		return ""
	}
	return name
}

func (o *outputFolder) install(ctx context.Context, label string, files []engine.File) error {
	files = slices.DeleteFunc(slices.Clone(files), func(f engine.File) bool { return nameOf(f.Path) == "" })
	stale, err := o.claim(label, files)
	if err != nil {
		return err
	}
	for _, name := range stale {
		o.remove(name)
	}
	copies := make([]engine.Copy, len(files))
	for i, file := range files {
		copies[i] = engine.Copy{File: file, Path: filepath.Join(o.dir, nameOf(file.Path))}
	}
	return o.engine.InstallAll(ctx, copies, o.download)
}

// claim records the files as the target's, and returns those that it no longer has.
func (o *outputFolder) claim(label string, files []engine.File) (stale []string, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var names []string
	for _, file := range files {
		name := nameOf(file.Path)
		if other, taken := o.claims[name]; taken && other.digest != file.Digest {
			return nil, diag.Errorf(diag.Pos{}, "%s and %s make different files at %s", min(label, other.label), max(label, other.label), name).
				Note("give one of the outputs another name")
		}
		o.claims[name], names = claim{label, file.Digest}, append(names, name)
	}
	for _, name := range o.files[label] {
		if _, claimed := o.claims[name]; !claimed {
			stale = append(stale, name)
		}
	}
	if !slices.Equal(o.files[label], names) {
		o.files[label], o.changed = names, true
	}
	return stale, nil
}

// release takes back a target's claims, as it is to be installed anew.
func (o *outputFolder) release(label string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, name := range o.files[label] {
		delete(o.claims, name)
	}
}

// remove deletes a file, and the folders that this leaves empty.
func (o *outputFolder) remove(name string) {
	for name != "." && os.Remove(filepath.Join(o.dir, name)) == nil {
		name = filepath.Dir(name)
	}
}

func (o *outputFolder) save() {
	if data, err := json.Marshal(o.files); err == nil && o.changed {
		_ = o.state.Put(o.stateName(), data)
	}
}

// command returns what starts an installed target, or nil.
func (o *outputFolder) command(target *starlark.Analysis) []string {
	if name := nameOf(target.Executable()); name != "" {
		return []string{filepath.Join(o.dir, name)}
	}
	runner, _ := starlark.Strings(target.Field("SkuInfo", "runner"))
	if len(runner) == 0 {
		return nil
	}
	elf, _ := starlark.ArtifactOf(target.Field("SkuInfo", "elf"))
	dir := filepath.Join(o.dir, filepath.Dir(nameOf(elf.Path)))
	fill := strings.NewReplacer("{dir}", dir, "{elf}", dir+"/firmware.elf", "{bin}", dir+"/firmware.bin", "{hex}", dir+"/firmware.hex")
	for i, word := range runner {
		runner[i] = fill.Replace(word)
	}
	if program := runner[0]; strings.Contains(program, "/") && !filepath.IsAbs(program) {
		runner[0] = filepath.Join(o.engine.Workspace(), program)
	}
	return runner
}
