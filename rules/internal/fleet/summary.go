package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/internal/step"
	"vbuild.dev/vbuild/rules/internal/devicetree"
	"vbuild.dev/vbuild/rules/internal/kconfig"
	"vbuild.dev/vbuild/rules/internal/record"
)

// summary reads the files of a survey's SKUs, each content once.
type summary struct {
	*Survey
	ctx      context.Context
	engine   *engine.Engine
	auditor  step.Func
	settings memo.Map[fileName, map[string]string]
}

// Line sums up the SKUs, once all are added. Elsewhere, if not nil, lists the files that the workspace's other SKUs name.
func (s *Survey) Line(ctx context.Context, e *engine.Engine, elsewhere func() []string) (*Line, error) {
	l, err := (&summary{Survey: s, ctx: ctx, engine: e, auditor: kconfig.Auditor()}).line(elsewhere)
	if errors.Is(err, cache.ErrLost) && len(s.members) > len(s.own.SKUs) {
		err = fmt.Errorf("%w: %w", ErrIncomplete, err)
	}
	return l, err
}

func (s *summary) line(elsewhere func() []string) (*Line, error) {
	rows, audits := make([]row, len(s.members)), make([]*kconfig.Audit, len(s.members))
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	var c *code
	if s.depth == Code {
		workers.Go(func() (err error) {
			c, err = readCode(s.members, func(f *file) ([]byte, error) { return f.read(s.ctx, s.engine) })
			return err
		})
	}
	for i, m := range s.members {
		workers.Go(func() (err error) {
			if rows[i], err = s.row(m); err == nil && s.depth != Settings {
				audits[i], err = s.audit(m)
			}
			return err
		})
	}
	if err := workers.Wait(); err != nil {
		return nil, err
	}
	o := newOptions()
	for i, audit := range audits {
		if audit != nil {
			o.add(rows[i].Label, audit)
		}
	}
	l := newLine(rows, o.prompts())
	var err error
	switch s.depth {
	case Settings:
	case Images:
		l.Sharing = sharing(s.members)
	case Code:
		l.Findings, err = s.findings(o, c, elsewhere)
	}
	return l, err
}

func (s *summary) decode(f *file, into any) error {
	data, err := f.read(s.ctx, s.engine)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, into)
}

func (s *summary) row(m member) (r row, err error) {
	r = row{m.SKU, map[string]map[string]string{}}
	for kind, id := range map[string]fileID{kindSymbol: m.DotConfig, kindDevicetree: m.Devicetree, kindParameter: m.Parameters, kindModule: m.Modules} {
		if f := &m.in.Files[id]; id != 0 && err == nil {
			r.settings[kind], err = s.settings.Get(f.name(), func() (map[string]string, error) { return s.readSettings(kind, f) })
		}
	}
	if err == nil && s.depth == Images {
		r.Firmware = "blake3:" + m.in.Files[m.ELF].Digest.Hex()
		err = s.decode(&m.in.Files[m.Memory], &r.Memory)
	}
	return r, err
}

func (s *summary) readSettings(kind string, f *file) (_ map[string]string, err error) {
	var p product
	if kind == kindSymbol {
		var dotConfig []byte
		dotConfig, err = f.read(s.ctx, s.engine)
		p.Symbols = record.Symbols(dotConfig)
	} else {
		err = s.decode(f, map[string]any{kindDevicetree: &p.Devicetree, kindParameter: &p.Parameters, kindModule: &p.Modules}[kind])
	}
	return p.settings(kind), err
}

// audit resolves a SKU's options again, which costs less than to store and decode their explanation.
func (s *summary) audit(m member) (*kconfig.Audit, error) {
	inputs, err := m.kconfigInputs(s.ctx, s.engine)
	if err != nil {
		return nil, err
	}
	returned, err := s.engine.Call(s.ctx, m.SKU.Label, &engine.Step{Name: "kconfig.audit", Args: m.KconfigArgs, Func: s.auditor}, inputs)
	audit, _ := returned.(*kconfig.Audit)
	return audit, err
}

func sharing(members []member) (all []Shared) {
	objects := map[string]map[fileName]int{} // by library, how many images hold each
	for _, m := range members {
		for _, o := range m.Objects {
			library := m.in.Texts[o.Library]
			if objects[library] == nil {
				objects[library] = map[fileName]int{}
			}
			objects[library][m.in.Files[o.File].name()]++
		}
	}
	for library, distinct := range objects {
		shared := Shared{Library: library, Distinct: len(distinct)}
		for _, images := range distinct {
			shared.Needed += images
		}
		all = append(all, shared)
	}
	slices.SortFunc(all, func(a, b Shared) int { return cmp.Or(b.Needed-a.Needed, cmp.Compare(a.Library, b.Library)) })
	return all
}

func (s *summary) findings(o *options, c *code, elsewhere func() []string) (*Findings, error) {
	for _, m := range s.members {
		for _, asked := range m.Asked {
			o.ruleRead(m.in.Texts[asked])
		}
	}
	s.own.Lexicon.Close()
	var unnamed []string
	for _, finding := range o.unread(c.names) {
		unnamed = append(unnamed, finding.Name)
	}
	pasted := s.pasted(unnamed)
	f := &Findings{
		IdleAssignments:  o.idle(),
		UnreadSymbols:    o.unread(func(name string) bool { return c.names(name) || pasted[name] }),
		SingleSKUSymbols: o.setOnce(len(s.members)),
		UndefinedSymbols: c.undefined(o.byName),
		HardwareSymbols: o.hardware(func(pos diag.Pos) string {
			return diag.Errorf(pos, "").Quote(sourceText(s.ctx, s.engine, pos.File)).Source
		}),
	}
	f.CostlySymbols, f.CostlyHeaders = c.costs()
	used, err := s.layers()
	if err != nil {
		return nil, err
	}
	for name := range o.assignments {
		used[name.pos.File] = true // ESP-IDF adds layers that nobody lists
	}
	if elsewhere != nil {
		for _, name := range elsewhere() {
			used[name] = true
		}
	}
	f.UnusedFiles, err = unusedFiles(s.ctx, s.engine, used)
	return f, err
}

// layers returns the files that the SKUs list, and those that their devicetrees were made of.
func (s *summary) layers() (map[string]bool, error) {
	used, seen := map[string]bool{}, map[fileName]bool{}
	for _, m := range s.members {
		for _, layer := range m.Layers {
			used[layer] = true
		}
		f := &m.in.Files[m.Model]
		if m.Model == 0 || seen[f.name()] {
			continue
		}
		seen[f.name()] = true
		var model devicetree.Model
		if err := s.decode(f, &model); err != nil {
			return nil, err
		}
		for _, node := range model.Nodes {
			used[node.Pos.File] = true
			for _, p := range slices.Concat(node.Properties, node.Deleted) {
				for _, layer := range p.Layers {
					used[layer.Pos.File] = true
				}
			}
		}
	}
	return used, nil
}
