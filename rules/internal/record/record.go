// Package record writes what describes a SKU's build: record.json and compile_commands.json.
package record

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"path"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
)

// formatVersion is record.json's. Adding a key does not change it.
const formatVersion = 1

// Work writes record.json. Its action's inputs are the layers, the SKU's
// outputs, and the files that Tools and Sections name. Of the first two, it reads only .config.
type Work struct {
	SKU, Board, Version string
	Config              string   // the SKU's `config`, as JSON
	Layers              []string // in the order that they apply
	Tools               []BuiltTool
	Sections            map[string]string // a key of the record, and the JSON file that is its value
}

// BuiltTool is a tool that is a file of the build, and a file with its version.
type BuiltTool struct{ Name, Program, Version string }

type tool struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	Digest  string `json:"digest"`
}

type file struct {
	Path   string `json:"path"`
	Digest string `json:"digest"`
	Size   int64  `json:"size"`
}

func digestText(hex string) string { return "blake3:" + hex }

// IsReport spares the journal from keeping the text.
func (*Work) IsReport() {}

// Run implements engine.Work.
func (w *Work) Run(ctx context.Context, task *engine.Task) (*engine.Outcome, error) {
	layerFiles, outputFiles, details := task.Inputs[0], task.Inputs[1], task.Inputs[2]
	self := task.Action.Outputs[0].Path
	read := func(name string) ([]byte, error) {
		f, _ := details.Find(name)
		return task.Engine.Read(ctx, f)
	}

	hash, layers := cache.NewKey("configuration 1").Text(w.Config), []file{}
	for _, name := range w.Layers {
		layer, _ := layerFiles.Find(name)
		layers = append(layers, file{name, digestText(layer.Digest.Hex()), layer.Digest.Size})
		hash.Text(name).Hash(layer.Digest.Hash)
	}
	var outputs []file
	for _, output := range outputFiles.Files {
		name := strings.TrimPrefix(output.Path, path.Dir(self)+"/")
		outputs = append(outputs, file{name, digestText(output.Digest.Hex()), output.Digest.Size})
		// These stand for all that the layers include, and for the Kconfig tree's defaults.
		if name == ".config" || name == "board.dtb" || name == "params.json" {
			hash.Text(name).Hash(output.Digest.Hash)
		}
	}

	tools := machineTools(outputFiles.Tools)
	for _, built := range w.Tools {
		program, _ := details.Find(built.Program)
		version, err := read(built.Version)
		if err != nil {
			return nil, err
		}
		tools = append(tools, tool{built.Name, strings.TrimSpace(string(version)), digestText(program.Digest.Hex())})
	}
	slices.SortFunc(tools, func(a, b tool) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Digest, b.Digest)) })

	record := map[string]any{
		"format_version": formatVersion, "sku": w.SKU, "board": w.Board, "version": w.Version,
		"config": json.RawMessage(w.Config), "config_hash": digestText(hash.Key().String()),
		"layers": layers, "outputs": outputs, "tools": slices.Compact(tools),
	}
	if dotConfig, ok := outputFiles.Find(path.Dir(self) + "/.config"); ok {
		data, err := task.Engine.Read(ctx, dotConfig)
		if err != nil {
			return nil, err
		}
		record["symbols"] = Symbols(data)
	}
	for key, name := range w.Sections {
		data, err := read(name)
		if err != nil {
			return nil, err
		}
		record[key] = json.RawMessage(data)
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(record)
	return &engine.Outcome{Files: []engine.File{engine.Literal(self, text.Bytes())}}, err
}

// machineTools describes each tool by its program's own digest, which b3sum can check.
func machineTools(used []*engine.Tool) (tools []tool) {
	for _, t := range used {
		if t.Version != nil {
			tools = append(tools, tool{t.Name, t.Version(), digestText(t.Digest.Hex())})
		}
	}
	return tools
}
