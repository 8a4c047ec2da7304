package fleet

import (
	"context"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/rules/internal/cc"
)

// question is some macros, asked of an inventory's compiles.
type question struct {
	in    *inventory
	names string
}

// answers holds, for each compile, the names that it could use.
type answers = memo.Map[question, [][]string]

func reached(known *answers, in *inventory, names []string) [][]string {
	return known.Value(question{in, strings.Join(names, " ")}, func() [][]string {
		probe, all := in.Lexicon.Probe(names), make([][]string, len(in.Compiles))
		for i, c := range in.Compiles {
			all[i] = probe.Reached(c.Words)
		}
		return all
	})
}

// pasted returns those of the names that some compile could put together from its words.
func (s *Survey) pasted(names []string) map[string]bool {
	found := map[string]bool{}
	for i := 0; i < len(s.members) && len(names) > 0; i++ {
		m := s.members[i]
		byCompile := reached(&s.answers, m.in, names)
		for _, id := range m.Compiles {
			for _, name := range byCompile[id] {
				found[name] = true
			}
		}
	}
	return found
}

// Readers returns what reads a SKU's options, from an inventory that the caller vouches
// for. It returns nil if that is lost, or if more than conditions and compiles read them.
func (s *Survey) Readers(ctx context.Context, e *engine.Engine, label string, blob cache.Digest) *needs.Readers {
	m, ok := s.find(ctx, e, label, blob)
	if !ok || m.ReadWhole {
		return nil
	}
	inputs, err := m.kconfigInputs(ctx, e)
	if err != nil || slices.ContainsFunc(inputs, func(f engine.File) bool { _, err := e.Read(ctx, f); return err != nil }) {
		return nil
	}
	r := &needs.Readers{KconfigArgs: m.KconfigArgs, KconfigInputs: inputs}
	for _, c := range m.Conditions {
		r.Conditions = append(r.Conditions, needs.Condition{Label: m.in.Texts[c.Label], Text: m.in.Texts[c.Text]})
	}
	r.FirstCompile = func(names []string) (name, by string) {
		byCompile := reached(&s.answers, m.in, names)
		for _, id := range m.Compiles {
			c, read := &m.in.Compiles[id], byCompile[id]
			if c.Whole {
				read = names
			}
			if len(read) > 0 {
				return read[0], c.Kind + " " + c.Source
			}
		}
		return "", ""
	}
	return r
}

// readsOptions tells an action, other than a compile, that is handed a file with every option
// of the SKU in it, or that resolves the options of another SKU, such as its bootloader.
func readsOptions(trace *engine.Trace, resolve *engine.Action) bool {
	if _, compiles := trace.Action.Work.(*cc.Compile); compiles || trace.Action.Kind == "" || trace.Basis == nil || trace.Action == resolve {
		return false
	}
	return trace.Action.Kind == resolve.Kind || slices.ContainsFunc(resolve.Outputs, func(options *engine.Artifact) bool {
		return slices.ContainsFunc(trace.Basis.Inputs, func(input engine.File) bool { return input.Path == options.Path })
	})
}
