package rules

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/rules/internal/fleet"
	"vbuild.dev/vbuild/starlark"
)

// Line is what a [Survey] found. It encodes as JSON, and its methods answer questions.
type Line = fleet.Line

// Record is the bytes of a record.json.
type Record = fleet.Record

// SurveyDepth is how much a [Survey] finds out.
type SurveyDepth = fleet.Depth

// The depths, named for the method of [Line] that needs each.
const (
	ForSample = fleet.Settings
	ForHealth = fleet.Code
	ForReport = fleet.Images
)

// Survey listens to the analysis of SKUs, once it is given in [Options]. Each [Install] starts it afresh.
type Survey struct {
	Depth SurveyDepth
	// Elsewhere, if set, lists the files that SKUs outside the survey name. They are not unused.
	Elsewhere func() []string

	mu     sync.Mutex
	parts  map[string]fleet.Parts
	line   *fleet.Survey
	stopAt string // the SKU that Why is asked about
}

// ErrIncomplete means that the survey has to be made again, without [Survey.Recall].
var ErrIncomplete = fleet.ErrIncomplete

var errSurveyed = errors.New("the analysis was stopped, since the rest is not needed")

// install adds internal.survey, which does nothing where there is no survey.
func (s *Survey) install(private sl.StringDict) {
	private["survey"] = sl.NewBuiltin("survey", s.note)
	if s == nil {
		return
	}
	s.parts, s.line = map[string]fleet.Parts{}, fleet.NewSurvey(s.Depth)
	read := private["symbols"].(*sl.Builtin)
	private["symbols"] = sl.NewBuiltin(read.Name(), func(thread *sl.Thread, _ *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
		value, err := read.CallInternal(thread, args, kwargs)
		if err != nil {
			return nil, err
		}
		return &surveyedSymbols{Symbols: value.(starlark.Symbols), asked: map[string]bool{}}, nil
	})
}

// surveyedSymbols remembers what rules read.
type surveyedSymbols struct {
	starlark.Symbols

	mu    sync.Mutex
	asked map[string]bool
}

func (s *surveyedSymbols) note(question string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.asked[question] = true
}

func (s *surveyedSymbols) Lookup(name string) sl.Value {
	s.note(name)
	return s.Symbols.Lookup(name)
}

func (s *surveyedSymbols) Holds(expression string) (bool, error) {
	s.note(expression)
	return s.Symbols.Holds(expression)
}

func (s *surveyedSymbols) soFar() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.asked))
}

// optionalFile unpacks a File or None.
type optionalFile struct{ into **engine.Artifact }

func (f optionalFile) Unpack(value sl.Value) (err error) {
	if value != sl.None {
		*f.into, err = starlark.ArtifactOf(value)
	}
	return err
}

// note is internal.survey. It takes a SKU's label, and adds to its [fleet.Parts].
func (s *Survey) note(_ *sl.Thread, fn *sl.Builtin, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	if s == nil || len(args) != 1 {
		return sl.None, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	label := args[0].String()
	p := s.parts[label]
	params, layers := files{engine.SetOf(p.Params...)}, files{engine.SetOf(p.Layers...)}
	var symbols *surveyedSymbols
	pairs := []any{"symbols?", &symbols, "board?", &p.Board, "bootloader?", &p.Bootloader, "version?", &p.Version, "flags?", (*words)(&p.Flags), "params?", &params, "layers?", &layers}
	for name, into := range map[string]**engine.Artifact{
		"explanation": &p.Explanation, "model": &p.Model, "schema": &p.Schema, "dot_config": &p.DotConfig, "devicetree": &p.Devicetree,
		"parameters": &p.Parameters, "modules": &p.Modules, "memory": &p.Memory, "elf": &p.ELF,
	} {
		pairs = append(pairs, name+"?", &optionalFile{into})
	}
	if err := sl.UnpackArgs(fn.Name(), nil, kwargs, pairs...); err != nil {
		return nil, err
	}
	if p.Params, p.Layers = params.Direct, layers.Direct; symbols != nil {
		p.Asked = symbols.soFar()
	}
	if s.parts[label] = p; label == s.stopAt {
		return nil, errSurveyed
	}
	return sl.None, nil
}

func (s *Survey) partsOf(label string) (fleet.Parts, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	parts, ok := s.parts[label]
	return parts, ok
}

// Add surveys an analysed SKU. Many calls may run at once.
func (s *Survey) Add(ctx context.Context, e *engine.Engine, sku *starlark.Analysis) error {
	parts, ok := s.partsOf(sku.Label())
	if !ok {
		return fmt.Errorf("%s was not made by the built-in sku rule", sku.Label())
	}
	return s.line.Add(ctx, e, sku.Label(), sku.Scope, parts)
}

// Inventory describes the SKUs among some targets that were built. It returns nil if there is none.
func (s *Survey) Inventory(built map[string]needs.Built) (data []byte) {
	found := false
	for label, target := range built {
		if parts, _ := s.partsOf(label); parts.ELF != nil {
			found = true
			s.line.Enter(label, parts, target)
		}
	}
	if !found {
		return nil
	}
	return s.line.Inventory()
}

// Recall surveys a SKU from an inventory in the cache, which must be current, and tells whether it could.
// Line may then fail with [ErrIncomplete].
func (s *Survey) Recall(ctx context.Context, e *engine.Engine, sku string, inventory cache.Digest) bool {
	return s.line.Recall(ctx, e, sku, inventory)
}

// Readers returns what reads a SKU's options, from an inventory that must be current, or nil if that does not tell.
func (s *Survey) Readers(ctx context.Context, e *engine.Engine, sku string, inventory cache.Digest) *needs.Readers {
	return s.line.Readers(ctx, e, sku, inventory)
}

// Line sums up the SKUs that were added.
func (s *Survey) Line(ctx context.Context, e *engine.Engine) (*Line, error) {
	return s.line.Line(ctx, e, s.Elsewhere)
}

// Why tells where a symbol, a devicetree property or a parameter got its value. It stops the
// SKU's analysis before its configuration is checked, so it answers for one that does not build.
func (s *Survey) Why(ctx context.Context, e *engine.Engine, w *starlark.Workspace, sku, name string) (fmt.Stringer, error) {
	s.stopAt = sku
	_, err := w.Analyse(ctx, sku)
	parts, ok := s.partsOf(sku)
	if !ok {
		return nil, errors.Join(err, fmt.Errorf("so nothing is known of %s", sku))
	}
	return fleet.Why(ctx, e, sku, parts, name)
}

// Diff compares the records of two SKUs.
func Diff(a, b Record) (fmt.Stringer, error) { return fleet.Diff(a, b) }
