package devicetree

import (
	"encoding/json"
	"errors"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/step"
	"vbuild.dev/vbuild/internal/text"
)

// Steps returns the in-process steps of devicetree.star. They share the parsed bindings.
func Steps() map[string]step.Func {
	cache, apis := new(bindingCache), new(apiCache)
	return map[string]step.Func{
		"devicetree.stage":       stage,
		"devicetree.compatibles": compatibles,
		"devicetree.absent":      func(io step.IO) error { return absent(io, apis) },
		"devicetree.generate": func(io step.IO) error {
			return quoteSources(io, generate(io, cache, apis))
		},
	}
}

// compatibles returns those of a model's enabled nodes.
func compatibles(io step.IO) error {
	var args struct{ Model string }
	if err := io.Args(&args); err != nil {
		return err
	}
	data, err := io.ReadFile(args.Model)
	if err != nil {
		return err
	}
	model, err := ReadModel(data)
	if err != nil {
		return err
	}
	found := []string{}
	for _, node := range model.Nodes {
		if node.Okay() {
			found = append(found, node.Strings("compatible")...)
		}
	}
	io.Return(found)
	return nil
}

type generateArgs struct {
	Layers       []string `json:"layers"`       // the board's .dts, then the overlays
	Lenient      bool     `json:"lenient"`      // conflicts are warnings
	Preprocessed string   `json:"preprocessed"` // the preprocessor's output
	Includes     []string `json:"includes"`     // folders for /include/ and /incbin/
	Bindings     []string `json:"bindings"`
	API          string   `json:"api"` // the DT_* macros, which go into the header

	// Outputs.
	Source string `json:"source"` // dtc's one input
	Header string `json:"header"`
	Model  string `json:"model"`
}

func generate(io step.IO, cache *bindingCache, apis *apiCache) error {
	var args generateArgs
	if err := io.Args(&args); err != nil {
		return err
	}
	t, source, err := load(io, args)
	if err != nil {
		return err
	}
	bindings, err := readCatalog(io, cache, args.Bindings)
	if err != nil {
		return err
	}
	m, err := resolve(t, bindings, io.Warn)
	if err != nil {
		return err
	}
	api, err := apis.read(io, args.API)
	if err != nil {
		return err
	}
	clashes := conflicts(m, args.Layers)
	if args.Lenient {
		for _, clash := range diag.Split(quoteSources(io, clashes)) {
			io.Warn(clash)
		}
		clashes = nil
	}
	header, err := writeHeader(m, api)
	if err := errors.Join(clashes, err); err != nil {
		return err
	}
	model, err := json.Marshal(m)
	if err != nil {
		return err
	}
	io.WriteFile(args.Source, []byte(source))
	io.WriteFile(args.Header, header)
	io.WriteFile(args.Model, model)
	return nil
}

// absent writes the header of a board that has no devicetree.
func absent(io step.IO, apis *apiCache) error {
	var args generateArgs
	if err := io.Args(&args); err != nil {
		return err
	}
	api, err := apis.read(io, args.API)
	if err != nil {
		return err
	}
	header, err := writeHeader(&Model{}, api)
	io.WriteFile(args.Header, header)
	return err
}

// load returns the merged tree, and its source for dtc.
func load(io step.IO, args generateArgs) (*tree, string, error) {
	preprocessed, err := io.ReadFile(args.Preprocessed)
	if err != nil {
		return nil, "", err
	}
	files := finder{io, args.Includes}
	flat, err := flatten(files, args.Layers[0], string(preprocessed))
	if err != nil {
		return nil, "", err
	}
	return parse(files, args.Layers[0], flat)
}

// quoteSources adds the user's own line to each diagnostic in err, and returns err.
func quoteSources(io step.IO, err error) error {
	for _, leaf := range diag.Split(err) {
		if d, ok := errors.AsType[*diag.Error](leaf); ok && d.Pos.Line > 0 {
			// A file that cannot be read only costs the quote.
			data, _ := io.ReadFile(d.Pos.File)
			source, _ := text.Decode(d.Pos.File, data)
			_ = d.Quote(source)
		}
	}
	return err
}
