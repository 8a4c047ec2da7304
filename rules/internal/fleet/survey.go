package fleet

import (
	"context"
	"encoding/json"
	"slices"
	"sync"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/internal/planning"
	"vbuild.dev/vbuild/rules/internal/cc"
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
	Asked                                                   []string // the names and expressions that rules read
	Layers                                                  []*engine.Artifact
	DotConfig, Devicetree, Parameters, Modules, Memory, ELF *engine.Artifact
}

// Survey gathers SKUs during one evaluation: from their actions, or from the
// inventories of the builds that made them. It is safe for concurrent use.
type Survey struct {
	depth   Depth
	stored  memo.Map[cache.Digest, *inventory]
	answers answers

	mu      sync.Mutex
	own     *inventory
	members []member
}

// member is a SKU, and the inventory that its numbers refer to.
type member struct {
	*entry
	in *inventory
}

// NewSurvey returns an empty survey.
func NewSurvey(depth Depth) *Survey {
	return &Survey{depth: depth, own: newInventory()}
}

// Enter adds a SKU whose actions have been evaluated.
func (s *Survey) Enter(label string, parts Parts, built needs.Built) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.own.add(label, parts, built)
	s.members = append(s.members, member{s.own.SKUs[label], s.own})
}

// Inventory returns what was entered, for a later [Survey.Recall].
func (s *Survey) Inventory() []byte { return s.own.encode() }

// Recall adds a SKU from an inventory in the cache, and tells whether it could.
// The caller vouches that nothing has changed that the SKU was built from.
func (s *Survey) Recall(ctx context.Context, e *engine.Engine, label string, blob cache.Digest) bool {
	m, ok := s.find(ctx, e, label, blob)
	if ok {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.members = append(s.members, m)
	}
	return ok
}

func (s *Survey) find(ctx context.Context, e *engine.Engine, label string, blob cache.Digest) (member, bool) {
	v, err := s.stored.Get(blob, func() (*inventory, error) {
		data, err := e.Read(ctx, engine.File{Digest: blob})
		if err != nil {
			return nil, err
		}
		return decodeInventory(data)
	})
	if err != nil || v.SKUs[label] == nil {
		return member{}, false
	}
	return member{v.SKUs[label], v}, true
}

// Add evaluates as much of a SKU as the depth needs, and enters it.
func (s *Survey) Add(ctx context.Context, e *engine.Engine, label string, scope *engine.Scope, parts Parts) error {
	r := reader{ctx, e, scope}
	needed := []*engine.Artifact{parts.DotConfig, parts.Model, parts.Devicetree, parts.Parameters, parts.Modules}
	if s.depth == Images {
		needed = append(needed, parts.ELF, parts.Memory)
	}
	var traces []*engine.Trace
	for _, artifact := range slices.DeleteFunc(needed, func(a *engine.Artifact) bool { return a == nil }) {
		made, err := r.file(artifact)
		if err != nil {
			return err
		}
		traces = append(traces, &engine.Trace{Action: artifact.Producer, Outputs: []engine.File{made}})
	}
	inputs, err := e.Build(ctx, scope, &engine.Set{Nested: parts.DotConfig.Producer.Inputs})
	if err != nil {
		return err
	}
	traces[0].Basis = &engine.Basis{Inputs: inputs.Files}
	if s.depth != Settings {
		compiles, err := s.traceCompiles(r, parts.ELF)
		if err != nil {
			return err
		}
		traces = append(traces, compiles...)
	}
	s.Enter(label, parts, needs.Built{Traces: traces, Scopes: slices.Repeat([]*engine.Scope{scope}, len(traces))})
	return nil
}

// traceCompiles finds what each compile of an image reads, or at depth Images, what it makes.
func (s *Survey) traceCompiles(r reader, elf *engine.Artifact) (traces []*engine.Trace, err error) {
	engine.Walk(r.scope, engine.SetOf(elf), func(action *engine.Action, in *engine.Scope) {
		if _, ok := action.Work.(*cc.Compile); ok && in == r.scope {
			traces = append(traces, &engine.Trace{Action: action, Scope: in})
		}
	})
	for i := 0; i < len(traces) && err == nil; i++ {
		if t := traces[i]; s.depth == Code {
			t.Basis, err = r.plan(t.Action)
		} else {
			t.Outputs = make([]engine.File, 1)
			t.Outputs[0], err = r.file(t.Action.Outputs[0])
		}
	}
	return traces, err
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

// plan returns what a compile would be given. It builds the generated files among that.
func (r reader) plan(compile *engine.Action) (*engine.Basis, error) {
	task, err := planning.Task(r.ctx, r.engine, r.scope, compile)
	if err != nil {
		return nil, err
	}
	return compile.Work.(*cc.Compile).Plan(r.ctx, task)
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
