package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"sync"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/step"
	"vbuild.dev/vbuild/rules/internal/cc"
	"vbuild.dev/vbuild/rules/internal/devicetree"
	"vbuild.dev/vbuild/rules/internal/kconfig"
	"vbuild.dev/vbuild/rules/internal/record"
)

// Depth is how much a survey finds out, and so how much it builds.
type Depth int

// The depths of a survey.
const (
	Settings Depth = iota // resolves the configurations
	Code                  // also makes generated sources, and scans the C
	Images                // resolves the configurations, and links the images
)

// Parts are the pieces of the action graph that the sku rule tells a survey of. Any File may be nil.
type Parts struct {
	Explanation, Model, Schema *engine.Artifact
	Params                     []*engine.Artifact

	// The rest is known only of a SKU whose configuration resolves.
	Board, Version, Bootloader                              string
	Flags                                                   []string
	Layers                                                  []*engine.Artifact
	DotConfig, Devicetree, Parameters, Modules, Memory, ELF *engine.Artifact
}

// Survey gathers a Line during one evaluation. It is safe for concurrent use.
type Survey struct {
	depth    Depth
	compiles cc.Survey
	auditor  step.Func

	mu      sync.Mutex
	rows    []row
	options *options
	used    map[string]bool // the files that are layers of some SKU
	models  map[[32]byte]bool
	objects map[string]map[fileName]int // by library, how many images hold each
}

// NewSurvey returns an empty survey.
func NewSurvey(depth Depth) *Survey {
	return &Survey{depth: depth, auditor: kconfig.Auditor(), options: newOptions(), used: map[string]bool{}, models: map[[32]byte]bool{}, objects: map[string]map[fileName]int{}}
}

// RuleRead notes the symbols in a name or an expression that a rule asked about.
func (s *Survey) RuleRead(expression string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.options.read[expression] {
		s.options.read[expression] = true
		for _, name := range symbolName.FindAllString(expression, -1) {
			s.options.read[name] = true
		}
	}
}

// reader builds files and reads them.
type reader struct {
	ctx    context.Context
	engine *engine.Engine
	scope  *engine.Scope
}

func (r reader) file(artifact *engine.Artifact) (engine.File, error) {
	built, err := r.engine.Build(r.ctx, r.scope, engine.SetOf(artifact))
	if err != nil {
		return engine.File{}, err
	}
	return built.Files[0], nil
}

func (r reader) bytes(artifact *engine.Artifact) ([]byte, error) {
	file, err := r.file(artifact)
	if err != nil {
		return nil, err
	}
	return r.engine.Read(r.ctx, file)
}

// decode leaves into as it is if there is no such file.
func (r reader) decode(artifact *engine.Artifact, into any) error {
	if artifact == nil {
		return nil
	}
	data, err := r.bytes(artifact)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, into)
}

// Add surveys one SKU.
func (s *Survey) Add(ctx context.Context, e *engine.Engine, label string, scope *engine.Scope, parts Parts) error {
	r := reader{ctx, e, scope}
	var p product
	sku := SKU{Label: label, Board: parts.Board, Version: parts.Version, Bootloader: parts.Bootloader, Flags: parts.Flags}
	var audit *kconfig.Audit
	dotConfig, err := r.bytes(parts.DotConfig)
	err = errors.Join(err, r.decode(parts.Devicetree, &p.Devicetree), r.decode(parts.Parameters, &p.Parameters), r.decode(parts.Modules, &p.Modules))
	if err == nil && s.depth != Settings {
		audit, err = s.audit(r, parts.Explanation.Producer)
	}
	if err == nil && s.depth == Code {
		err = s.addCode(r, parts)
	} else if err == nil && s.depth == Images {
		err = s.addImage(r, &sku, parts)
	}
	if err != nil {
		return err
	}
	p.Symbols = record.Symbols(dotConfig)
	added := row{sku, map[string]map[string]string{}}
	for _, kind := range kinds() {
		added.settings[kind] = p.settings(kind)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rows = append(s.rows, added)
	if audit != nil {
		s.options.add(label, audit)
	}
	return nil
}

// audit stands in for the action that explains a SKU's options. To store and decode
// that file for each SKU costs several times as much as to resolve the options again.
func (s *Survey) audit(r reader, explain *engine.Action) (*kconfig.Audit, error) {
	inputs, err := r.engine.Build(r.ctx, r.scope, &engine.Set{Nested: explain.Inputs})
	if err != nil {
		return nil, err
	}
	call := &engine.Step{Name: "kconfig.audit", Args: explain.Work.(*engine.Step).Args, Func: s.auditor}
	returned, err := r.engine.Call(r.ctx, explain.Owner, call, inputs.Files)
	audit, _ := returned.(*kconfig.Audit)
	return audit, err
}

// compiles lists those of an image, without those of host tools.
func (r reader) compiles(elf *engine.Artifact) (actions []*engine.Action) {
	engine.Walk(r.scope, engine.SetOf(elf), func(action *engine.Action, in *engine.Scope) {
		if _, ok := action.Work.(*cc.Compile); ok && in == r.scope {
			actions = append(actions, action)
		}
	})
	return actions
}

func (s *Survey) addCode(r reader, parts Parts) error {
	for _, action := range r.compiles(parts.ELF) {
		if err := s.compiles.Add(r.ctx, r.engine, r.scope, action); err != nil {
			return err
		}
	}
	s.mu.Lock()
	for _, layer := range parts.Layers {
		s.used[layer.Path] = true
	}
	s.mu.Unlock()
	if parts.Model == nil {
		return nil
	}
	return s.addModel(r, parts.Model)
}

// addModel notes the files that a devicetree was made of.
func (s *Survey) addModel(r reader, artifact *engine.Artifact) error {
	file, err := r.file(artifact)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil || s.models[file.Digest.Hash] {
		return err
	}
	s.models[file.Digest.Hash] = true
	var model devicetree.Model
	err = r.decode(artifact, &model)
	for _, node := range model.Nodes {
		s.used[node.Pos.File] = true
		for _, p := range slices.Concat(node.Properties, node.Deleted) {
			for _, layer := range p.Layers {
				s.used[layer.Pos.File] = true
			}
		}
	}
	return err
}

// generatedLibrary stands for the C that each SKU generates for itself.
const generatedLibrary = "(parameter reader)"

func (s *Survey) addImage(r reader, sku *SKU, parts Parts) error {
	elf, err := r.file(parts.ELF)
	if err != nil {
		return err
	}
	sku.Firmware = "blake3:" + elf.Digest.Hex()
	for _, action := range r.compiles(parts.ELF) {
		if action.Kind != "compile" {
			continue
		}
		object, err := r.file(action.Outputs[0])
		if err != nil {
			return err
		}
		library := action.Owner
		if library == sku.Label {
			library = generatedLibrary
		}
		s.mu.Lock()
		if s.objects[library] == nil {
			s.objects[library] = map[fileName]int{}
		}
		s.objects[library][fileName{object.Path, object.Digest.Hash}]++
		s.mu.Unlock()
	}
	return r.decode(parts.Memory, &sku.Memory)
}

// Line sums up the SKUs, once all are added. Elsewhere, if not nil, lists the files that the workspace's other SKUs name.
func (s *Survey) Line(ctx context.Context, e *engine.Engine, elsewhere func() []string) (*Line, error) {
	l := newLine(s.rows, s.options.prompts())
	for library, objects := range s.objects {
		shared := Shared{Library: library, Distinct: len(objects)}
		for _, images := range objects {
			shared.Needed += images
		}
		l.Sharing = append(l.Sharing, shared)
	}
	slices.SortFunc(l.Sharing, func(a, b Shared) int { return cmp.Or(b.Needed-a.Needed, cmp.Compare(a.Library, b.Library)) })
	if s.depth != Code {
		return l, nil
	}
	c, err := readCode(s.compiles.Units(), func(file engine.File) ([]byte, error) { return e.Read(ctx, file) })
	if err != nil {
		return nil, err
	}
	for name := range s.options.assignments {
		s.used[name.pos.File] = true // ESP-IDF adds layers that nobody lists
	}
	f := &Findings{
		IdleAssignments:  s.options.idle(),
		UnreadSymbols:    s.options.unread(c.reads),
		SingleSKUSymbols: s.options.setOnce(len(l.SKUs)),
		UndefinedSymbols: c.undefined(s.options.byName),
		HardwareSymbols: s.options.hardware(func(pos diag.Pos) string {
			return diag.Errorf(pos, "").Quote(sourceText(ctx, e, pos.File)).Source
		}),
	}
	f.CostlySymbols, f.CostlyHeaders = c.costs()
	if elsewhere != nil {
		for _, name := range elsewhere() {
			s.used[name] = true
		}
	}
	f.UnusedFiles, err = unusedFiles(ctx, e, s.used)
	l.Findings = f
	return l, err
}
