package journal

import (
	"context"
	"slices"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
)

// writer makes a journal from an old one and a recorder. It describes only work that the old one lacks.
type writer struct {
	describer
	old      *Journal
	oldWorks map[cache.Key]*Work
	oldFacts []uint32 // the new number of each, plus one
	names    table[Name]
	works    []Work
	workIDs  map[cache.Key]uint32
}

func newWriter(ctx context.Context, e *engine.Engine, old *Journal) *writer {
	w := &writer{
		describer: describer{ctx: ctx, engine: e, files: map[fileName]uint32{}, shared: map[cache.Key][]uint32{}},
		workIDs:   map[cache.Key]uint32{},
	}
	w.carryFrom(old)
	return w
}

// carryFrom makes a journal the old one.
func (w *writer) carryFrom(old *Journal) {
	w.old, w.oldWorks, w.oldFacts = old, make(map[cache.Key]*Work, len(old.Works)), make([]uint32, len(old.Facts))
	for i := range old.Works {
		w.oldWorks[old.Works[i].Key] = &old.Works[i]
	}
}

func (w *writer) carryFacts(old []uint32) []uint32 {
	ids := make([]uint32, len(old))
	for i, id := range old {
		if w.oldFacts[id] == 0 {
			w.oldFacts[id] = w.facts.id(w.old.Facts[id]) + 1
		}
		ids[i] = w.oldFacts[id] - 1
	}
	return ids
}

// work returns the number of the work with this key. Trace describes it, if the old journal does not.
func (w *writer) work(key cache.Key, trace *engine.Trace) uint32 {
	id, ok := w.workIDs[key]
	if ok {
		return id
	}
	var work Work
	if old := w.oldWorks[key]; old != nil && (trace == nil || !w.toolsMoved(old, trace.Basis.Spawn)) {
		work = *old
		work.Facts = w.carryFacts(old.Facts)
	} else {
		work = w.describe(trace)
	}
	w.workIDs[key], w.works = uint32(len(w.works)), append(w.works, work)
	return w.workIDs[key]
}

// toolsMoved tells whether a toolchain now lies in another folder, which changes no key.
func (w *writer) toolsMoved(old *Work, spawn *engine.Spawn) bool {
	return spawn != nil && slices.ContainsFunc(spawn.Tools, func(tool *engine.Tool) bool {
		return slices.ContainsFunc(tool.Mounts, func(mount engine.Mount) bool {
			return !slices.ContainsFunc(old.Facts, func(id uint32) bool { return w.old.Facts[id] == Fact{Sort: ToolFolder, Name: mount.Host} })
		})
	})
}

func nameOf(action *engine.Action) Name {
	if action.Outputs == nil {
		return Name{}
	}
	return Name{action.Owner, action.Outputs[0].Path}
}

func (w *writer) target(entry *recorded, seal Seal) *Target {
	t := &Target{Seal: seal, Image: entry.image, Uses: make([]Use, len(entry.Traces))}
	for i, trace := range entry.Traces {
		t.Uses[i] = Use{w.names.id(nameOf(trace.Action)), w.work(trace.Basis.Key, trace)}
	}
	add := func(fact Fact) { t.Analysed = append(t.Analysed, w.facts.id(fact)) }
	for _, name := range entry.Needs.Packages {
		add(Fact{Sort: Package, Name: name})
	}
	for _, name := range entry.Needs.Named {
		add(Fact{Sort: Source, Name: name})
	}
	for _, analysed := range entry.Needs.Targets {
		if analysed.Off {
			add(Fact{RuleOff, analysed.Label, analysed.Rule})
		} else {
			add(Fact{Rule, analysed.Label, analysed.Rule})
		}
	}
	return t
}

func (w *writer) carryTarget(old *Target) *Target {
	t := &Target{Seal: old.Seal, Image: old.Image, Inventory: old.Inventory, Memory: old.Memory, Analysed: w.carryFacts(old.Analysed), Uses: make([]Use, len(old.Uses))}
	for i, use := range old.Uses {
		t.Uses[i] = Use{w.names.id(w.old.Names[use.Name]), w.work(w.old.Works[use.Work].Key, nil)}
	}
	return t
}

func (w *writer) journal(targets map[string]*Target) *Journal {
	return &Journal{formatVersion, w.facts.values, w.names.values, w.works, targets}
}

// Part is some targets of a journal.
type Part struct {
	From   *Journal
	Labels []string // each once
}

func (p Part) isWhole() bool {
	return len(p.Labels) == len(p.From.Targets) && !slices.ContainsFunc(p.Labels, func(label string) bool { return p.From.Targets[label] == nil })
}

// Merge returns one journal with the parts' entries. Of two for one label, the first counts.
// If that is all of one journal, it is that journal and no copy.
func Merge(parts ...Part) *Journal {
	parts = slices.DeleteFunc(slices.Clone(parts), func(part Part) bool { return len(part.Labels) == 0 })
	if len(parts) == 1 && parts[0].isWhole() {
		return parts[0].From
	}
	w, targets := newWriter(context.Background(), nil, new(Journal)), map[string]*Target{}
	for _, part := range parts {
		w.carryFrom(part.From)
		for _, label := range part.Labels {
			if t := part.From.Targets[label]; t != nil && targets[label] == nil {
				targets[label] = w.carryTarget(t)
			}
		}
	}
	return w.journal(targets)
}
