package recall

import (
	"encoding/binary"
	"encoding/json"
	"slices"

	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/needs"
)

// summary is what a build says of a SKU, beside its files.
type summary struct {
	Usage        usage
	Warnings     []needs.Warning
	Positions    uint64
	Command      []string
	Unstored     []string // the files that evaluation has in memory, so that no flag leaves them undownloaded
	Repositories []string // the logical folders of those that it reads
}

func (s *summary) encode() []byte {
	data, _ := json.Marshal(s) // these types always encode
	return data
}

func (s *summary) decode(data []byte) error { return json.Unmarshal(data, s) }

func warningsOf(evidence journal.Evidence) []needs.Warning {
	warnings := slices.Clone(evidence.Needs.Warnings)
	for _, trace := range evidence.Traces {
		for _, message := range trace.Warnings {
			warnings = append(warnings, needs.Warning{Owner: trace.Action.Owner, Message: message})
		}
	}
	return warnings
}

// usage is a target's actions by kind, so that a recalled SKU counts as an evaluated one would.
type usage map[string]*kindUsage

type kindUsage struct {
	Needed int
	Works  []byte // the id of each distinct result
}

// idSize is enough to tell a build's actions apart. Nothing is keyed by an id.
const idSize = 8

func usageOf(traces []*engine.Trace) usage {
	u := usage{}
	of := func(kind string) *kindUsage {
		if u[kind] == nil {
			u[kind] = new(kindUsage)
		}
		return u[kind]
	}
	for _, trace := range traces {
		action, basis := trace.Action, trace.Basis
		if action.Kind == "" {
			continue
		}
		k := of(action.Kind)
		k.Needed++
		if _, step := action.Work.(*engine.Step); step {
			k.Works = append(k.Works, basis.Key[:idSize]...)
		} else if basis.Spawn != nil {
			k.Works = binary.LittleEndian.AppendUint64(k.Works, resultID(trace))
		}
	}
	return u
}

// resultID is equal for spawns that give the same files, as the twins of a compile do.
func resultID(trace *engine.Trace) (id uint64) {
	const prime = 1099511628211
	for _, output := range trace.Outputs {
		id = id*prime ^ binary.LittleEndian.Uint64(output.Digest.Hash[:])
	}
	for _, name := range trace.Basis.Spawn.Outputs {
		for i := range len(name) {
			id = id*prime ^ uint64(name[i])
		}
	}
	return id
}

// Counts adds the recalled SKUs' actions to the engine's counts, but for those that an evaluated target shares.
func (m *Memory) Counts() map[string]engine.Count {
	counts := m.Engine.Counts()
	if len(m.recalled) == 0 {
		return counts
	}
	type name struct {
		kind string
		id   [idSize]byte
	}
	seen := map[name]bool{}
	fresh := func(kind string, ids []byte) int {
		before := len(seen)
		for ; len(ids) >= idSize; ids = ids[idSize:] {
			seen[name{kind, [idSize]byte(ids)}] = true
		}
		return len(seen) - before
	}
	for _, e := range m.evaluated {
		for kind, k := range e.usage {
			fresh(kind, k.Works)
		}
	}
	for _, t := range m.recalled {
		for kind, k := range t.summary.Usage {
			if k == nil {
				continue
			}
			more := engine.Count{Needed: k.Needed, Cached: fresh(kind, k.Works)}
			if t.remote {
				more.Cached, more.RemoteCached = 0, more.Cached
			}
			counts[kind] = counts[kind].Plus(more)
		}
	}
	return counts
}

// Recalled returns how many SKUs were taken whole.
func (m *Memory) Recalled() int { return len(m.recalled) }
