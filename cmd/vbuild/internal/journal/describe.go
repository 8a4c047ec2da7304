package journal

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/executable"
	"vbuild.dev/vbuild/starlark"
)

// configDir holds a SKU's generated headers.
const configDir = starlark.GeneratedDir + "/config/"

// describer turns traces into facts.
type describer struct {
	ctx    context.Context
	engine *engine.Engine
	facts  table[Fact]
	files  map[fileName]uint32
	shared map[cache.Key][]uint32 // the facts of each tool, and of each generated header's text

	version string // of vbuild, once a step has needed it
}

type fileName struct {
	path       string
	hash       [8]byte
	executable bool
}

// short is enough of a hash to tell a file's versions apart. No result is keyed by it.
func short(digest cache.Digest) string { return hex.EncodeToString(digest.Hash[:8]) }

func isGenerated(name string) bool {
	return strings.HasPrefix(name, starlark.GeneratedDir+"/") || strings.HasPrefix(name, starlark.HostDir+"/")
}

func (d *describer) describe(trace *engine.Trace) Work {
	basis, action := trace.Basis, trace.Action
	work := Work{Key: basis.Key, Kind: action.Kind, Subject: nameOf(action).Output}
	add := func(sort Sort, names ...string) {
		for _, name := range names {
			work.Facts = append(work.Facts, d.facts.id(Fact{Sort: sort, Name: name}))
		}
	}
	for _, file := range basis.Inputs {
		if basis.Spawn != nil && strings.HasPrefix(file.Path, configDir) {
			work.Facts = append(work.Facts, d.header(file)...)
		} else {
			work.Facts = append(work.Facts, d.file(file))
		}
	}
	add(Absent, basis.Absent...)
	add(Glob, basis.Globs...)
	add(Unbounded, basis.Shells...)
	if s := basis.Spawn; s != nil {
		if add(Flag, slices.Concat(s.Args[1:], s.Env)...); s.Subject != "" {
			work.Subject = s.Subject
		}
		if s.Local {
			add(Unbounded, "a command of "+action.Owner)
		}
		for _, tool := range s.Tools {
			work.Facts = append(work.Facts, d.tool(tool)...)
		}
	} else if step, ok := action.Work.(*engine.Step); ok {
		var args any
		_ = json.Unmarshal(step.Args, &args) // the engine's own JSON
		work.Facts = d.settings(append(work.Facts, d.self()), "", args)
	}
	for _, output := range trace.Outputs {
		if strings.HasPrefix(output.Path, configDir) {
			if work.Headers == nil {
				work.Headers = map[string]cache.Digest{}
			}
			work.Headers[output.Path] = output.Digest
		}
	}
	return work
}

func (d *describer) file(file engine.File) uint32 {
	name := fileName{file.Path, [8]byte(file.Digest.Hash[:]), file.Executable}
	id, ok := d.files[name]
	if !ok {
		fact := Fact{Source, file.Path, short(file.Digest)}
		if isGenerated(file.Path) {
			fact.Sort = Generated
		}
		if file.Executable {
			fact.Value += "x"
		}
		id = d.facts.id(fact)
		d.files[name] = id
	}
	return id
}

// header describes a generated header by its macros, if it holds nothing else.
func (d *describer) header(file engine.File) []uint32 {
	key := cache.NewKey(file.Path).Hash(file.Digest.Hash).Key()
	ids, ok := d.shared[key]
	if !ok {
		text, err := d.engine.Read(d.ctx, file)
		macros, only := definitions(string(text))
		for name, value := range macros {
			ids = append(ids, d.facts.id(Fact{Symbol, name, value}))
		}
		if err != nil || !only {
			ids = append(ids, d.file(file))
		}
		d.shared[key] = ids
	}
	return ids
}

// definitions returns a header's macros, and whether they are all that it says.
func definitions(text string) (macros map[string]string, only bool) {
	macros, only = map[string]string{}, true
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if rest, ok := strings.CutPrefix(line, "#define "); ok {
			name, value, _ := strings.Cut(rest, " ")
			macros[name] = strings.TrimSpace(value)
		} else if line != "" && line != "#pragma once" {
			only = false
		}
	}
	return macros, only
}

func (d *describer) tool(tool *engine.Tool) []uint32 {
	ids, ok := d.shared[tool.Key]
	if !ok {
		for _, file := range tool.Files {
			fact := Fact{ToolPart, file.Host, short(file.Digest)}
			if tool.Name != "" && file.Digest == tool.Digest {
				fact.Sort = Tool
			}
			ids = append(ids, d.facts.id(fact))
		}
		for _, mount := range tool.Mounts {
			ids = append(ids, d.facts.id(Fact{Sort: ToolFolder, Name: mount.Host}))
		}
		d.shared[tool.Key] = ids
	}
	return ids
}

// self is the tool of every step.
func (d *describer) self() uint32 {
	if d.version == "" {
		digest, _ := executable.Digest(d.engine.Observer())
		d.version = short(digest)
	}
	return d.facts.id(Fact{Tool, "vbuild", d.version})
}

// settings appends a fact for each leaf of a step's arguments.
func (d *describer) settings(ids []uint32, name string, value any) []uint32 {
	switch value := value.(type) {
	case map[string]any:
		for key, item := range value {
			ids = d.settings(ids, path.Join(name, key), item)
		}
	case []any:
		for _, item := range value {
			ids = d.settings(ids, name, item)
		}
	default:
		ids = append(ids, d.facts.id(Fact{Setting, strings.ReplaceAll(name, "/", "."), fmt.Sprint(value)}))
	}
	return ids
}
