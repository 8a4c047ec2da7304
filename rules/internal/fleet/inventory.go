package fleet

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"slices"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/rules/internal/cc"
)

// ErrIncomplete means that what a build kept is not enough for the answer, so the SKUs have to be evaluated.
var ErrIncomplete = errors.New("the build's inventory is not enough")

// inventory says which files and compiles some SKUs are made of. It holds what
// an evaluation has at hand and reads nothing, so every build can afford to keep one.
// Only the executable that wrote it reads it, so it needs no version.
type inventory struct {
	SKUs     map[string]*entry
	Files    []file
	Texts    []string
	Compiles []compile
	Lexicon  cc.Lexicon

	files    map[fileName]fileID
	texts    map[string]textID
	compiles map[cache.Key]int32
}

// Places in an inventory's lists. The first file stands for none.
type (
	fileID int32
	textID int32
)

type fileName struct {
	path string
	hash [32]byte
}

// file is a source, a blob of the cache, or a text that is neither.
type file struct {
	Path   string
	Digest cache.Digest
	Source bool
	Text   []byte

	live *engine.File // while its evaluation lasts
}

func (f *file) name() fileName { return fileName{f.Path, f.Digest.Hash} }

// entry is one SKU.
type entry struct {
	SKU    SKU
	Layers []string
	Asked  []textID // the names and expressions that rules read

	Conditions []condition
	ReadWhole  bool // some action other than its own compiles may read its options

	KconfigArgs   []byte
	KconfigInputs []fileID

	DotConfig, Model, Devicetree, Parameters, Modules, Memory, ELF fileID

	Compiles []int32
	Objects  []object
}

// compile is one version of a source: all SKUs that have it give the compiler the same.
type compile struct {
	Unit         cache.Key // equal for the versions of a source under one compiler
	Kind, Source string
	Macros       textID // those of the command line, as C
	Files        []fileID
	Words        []int32 // lists of the lexicon
	Whole        bool    // it may use any macro
}

type condition struct{ Label, Text textID }

type object struct {
	Library textID
	File    fileID
}

func newInventory() *inventory {
	return &inventory{
		SKUs: map[string]*entry{}, Files: make([]file, 1),
		files: map[fileName]fileID{}, texts: map[string]textID{}, compiles: map[cache.Key]int32{},
	}
}

func (v *inventory) file(f *engine.File) fileID {
	name := fileName{f.Path, f.Digest.Hash}
	id, known := v.files[name]
	if !known {
		id = fileID(len(v.Files))
		v.files[name], v.Files = id, append(v.Files, file{f.Path, f.Digest, f.HostPath() != "", f.InMemory(), f})
	}
	return id
}

func (v *inventory) text(text string) textID {
	id, known := v.texts[text]
	if !known {
		id = textID(len(v.Texts))
		v.texts[text], v.Texts = id, append(v.Texts, text)
	}
	return id
}

func (v *inventory) compile(c *cc.Compile, kind string, basis *engine.Basis) int32 {
	id, known := v.compiles[basis.Key]
	if !known {
		files := make([]fileID, len(basis.Inputs))
		for i := range files {
			files[i] = v.file(&basis.Inputs[i])
		}
		words, whole := c.Words(basis.Spawn, &v.Lexicon)
		id = int32(len(v.Compiles))
		v.compiles[basis.Key], v.Compiles = id, append(v.Compiles, compile{c.Unit(), kind, c.Source, v.text(c.Macros()), files, words, whole})
	}
	return id
}

// generatedLibrary stands for the C that each SKU generates for itself.
const generatedLibrary = "(parameter reader)"

// add enters a SKU from the traces of its actions. What has no trace is left out.
func (v *inventory) add(label string, parts Parts, built needs.Built) {
	resolve := parts.DotConfig.Producer
	e := &entry{
		SKU:         SKU{Label: label, Board: parts.Board, Version: parts.Version, Bootloader: parts.Bootloader, Flags: parts.Flags},
		KconfigArgs: resolve.Work.(*engine.Step).Args,
	}
	for _, layer := range parts.Layers {
		e.Layers = append(e.Layers, layer.Path)
	}
	for _, asked := range parts.Asked {
		e.Asked = append(e.Asked, v.text(asked))
	}
	for _, c := range built.Conditions {
		e.Conditions = append(e.Conditions, condition{v.text(c.Label), v.text(c.Text)})
	}
	wanted := map[*engine.Artifact]*fileID{
		parts.DotConfig: &e.DotConfig, parts.Model: &e.Model, parts.Devicetree: &e.Devicetree,
		parts.Parameters: &e.Parameters, parts.Modules: &e.Modules, parts.Memory: &e.Memory, parts.ELF: &e.ELF,
	}
	for at, trace := range built.Traces {
		e.ReadWhole = e.ReadWhole || readsOptions(trace, resolve)
		if c, ok := trace.Action.Work.(*cc.Compile); ok {
			// Other scopes are those of host tools, and of a bootloader.
			if built.Scopes[at] == parts.ELF.Producer.Scope {
				v.addCompile(e, c, trace)
			}
			continue
		}
		for _, artifact := range trace.Action.Outputs {
			for i := 0; wanted[artifact] != nil && i < len(trace.Outputs); i++ {
				if trace.Outputs[i].Path == artifact.Path {
					*wanted[artifact] = v.file(&trace.Outputs[i])
				}
			}
		}
		for i := 0; trace.Action == resolve && i < len(trace.Basis.Inputs); i++ {
			// A step finds sources by itself.
			if input := &trace.Basis.Inputs[i]; input.HostPath() == "" {
				e.KconfigInputs = append(e.KconfigInputs, v.file(input))
			}
		}
	}
	v.SKUs[label] = e
}

func (v *inventory) addCompile(e *entry, c *cc.Compile, trace *engine.Trace) {
	if trace.Basis != nil {
		e.Compiles = append(e.Compiles, v.compile(c, trace.Action.Kind, trace.Basis))
	}
	if library := trace.Action.Owner; trace.Action.Kind == "compile" && len(trace.Outputs) > 0 {
		if library == e.SKU.Label {
			library = generatedLibrary
		}
		e.Objects = append(e.Objects, object{v.text(library), v.file(&trace.Outputs[0])})
	}
}

func (v *inventory) encode() []byte {
	v.Lexicon.Close()
	var data bytes.Buffer
	_ = gob.NewEncoder(&data).Encode(v) // these types always encode
	return data.Bytes()
}

func decodeInventory(data []byte) (*inventory, error) {
	v := new(inventory)
	return v, gob.NewDecoder(bytes.NewReader(data)).Decode(v)
}

func (m member) kconfigInputs(ctx context.Context, e *engine.Engine) (_ []engine.File, err error) {
	inputs := make([]engine.File, len(m.KconfigInputs))
	for i, id := range m.KconfigInputs {
		if inputs[i], err = m.in.Files[id].open(ctx, e); err != nil {
			return nil, err
		}
	}
	return engine.SortFiles(inputs)
}

// open returns a file that the engine can read.
func (f *file) open(ctx context.Context, e *engine.Engine) (engine.File, error) {
	switch {
	case f.live != nil:
		return *f.live, nil
	case f.Source:
		source, err := e.Source(ctx, f.Path)
		if err == nil && source.Digest != f.Digest {
			err = fmt.Errorf("%w: %s has changed", ErrIncomplete, f.Path)
		}
		return source, err
	case int64(len(f.Text)) == f.Digest.Size:
		return engine.Literal(f.Path, slices.Clip(f.Text)), nil
	}
	return engine.File{Path: f.Path, Digest: f.Digest}, nil
}

func (f *file) read(ctx context.Context, e *engine.Engine) ([]byte, error) {
	opened, err := f.open(ctx, e)
	if err != nil {
		return nil, err
	}
	return e.Read(ctx, opened)
}
