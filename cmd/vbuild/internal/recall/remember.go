package recall

import (
	"context"
	"maps"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/engine"
)

// evaluated is a target that this build worked out.
type evaluated struct {
	label string
	usage usage

	// The rest is set if it can be remembered.
	own     answer
	list    cache.Output
	outputs []cache.Output // the summary, then the files
	drivers []string
	private bool // some action stays out of the remote cache
	key     cache.Key
}

// Count notes the actions of a target that is not to be remembered, for [Memory.Counts].
func (m *Memory) Count(evidence journal.Evidence) { m.add(&evaluated{usage: usageOf(evidence.Traces)}) }

func (m *Memory) add(e *evaluated) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.evaluated = append(m.evaluated, e)
}

// Note takes a SKU that has been built. [Memory.Save] stores it, unless it rests on something that cannot be asked again.
func (m *Memory) Note(ctx context.Context, label string, evidence journal.Evidence, files []engine.File, command []string) {
	e := &evaluated{label: label, usage: usageOf(evidence.Traces)}
	defer m.add(e)
	if !evidence.Complete || evidence.Needs.Untold || slices.ContainsFunc(evidence.Traces, isUnrepeatable) {
		return
	}
	questions := ownQuestions(label, evidence)
	own := m.answerAll(ctx, questions, 1)
	s := summary{Usage: e.usage, Positions: own.positions, Warnings: warningsOf(evidence), Repositories: repositoriesIn(questions)}
	places := m.places(ctx, s.Repositories)
	for _, word := range command {
		s.Command = append(s.Command, places.blankWord(word))
	}
	for _, file := range files {
		if !file.IsStored() {
			s.Unstored = append(s.Unstored, file.Path)
		}
	}
	for _, file := range append([]engine.File{engine.Literal(ownName, encodeList(questions)), engine.Literal(summaryName, s.encode())}, files...) {
		if isRelocated(label, file.Path) {
			text, _ := m.Engine.Read(ctx, file) // it is in memory
			file = engine.Literal(file.Path, places.blank(text))
		}
		output, err := m.Engine.Stow(ctx, file)
		if err != nil {
			return
		}
		e.outputs = append(e.outputs, output)
	}
	e.list, e.outputs, e.drivers = e.outputs[0], e.outputs[1:], driversOf(evidence.Traces)
	e.private = slices.ContainsFunc(evidence.Traces, func(t *engine.Trace) bool { return t.Action.Placement.NoRemoteCache })
	e.own = own
}

// isUnrepeatable tells work whose result may differ though every answer is the same.
func isUnrepeatable(trace *engine.Trace) bool {
	s := trace.Basis.Spawn
	if s == nil {
		return len(trace.Basis.Shells) > 0
	}
	return s.Local || slices.ContainsFunc(s.Args, func(word string) bool {
		// A response file may say -march=native too.
		return strings.Contains(word, "=native") || s.Kind == "compile" && strings.HasPrefix(word, "@")
	})
}

// ownQuestions lists, sorted, the labels that a target's analysis looked up and the sources that its actions may read.
func ownQuestions(label string, evidence journal.Evidence) []string {
	labels, sources, globs := map[string]bool{label: true}, make(map[string]bool, 1024), map[string]bool{}
	for _, label := range evidence.Needs.Labels {
		labels[label] = true
	}
	declared := new(engine.Set)
	for _, root := range evidence.Roots {
		declared.Nested = append(declared.Nested, root.Set)
	}
	for i, scope := range evidence.Scopes {
		if scope != nil && (i == 0 || scope != evidence.Scopes[i-1]) {
			declared.Nested = append(declared.Nested, scope.Slot)
		}
	}
	var previous []*engine.Set
	for _, trace := range evidence.Traces {
		for i, set := range trace.Action.Inputs {
			if i >= len(previous) || set != previous[i] { // as a library's compiles have
				declared.Nested = append(declared.Nested, set)
			}
		}
		previous = trace.Action.Inputs
		if trace.Basis.Spawn != nil {
			continue // it reads only what is declared, and its tools
		}
		for _, file := range trace.Basis.Inputs {
			if file.HostPath() != "" {
				sources[file.Path] = true
			}
		}
		for _, name := range trace.Basis.Absent {
			sources[name] = true
		}
		for _, pattern := range trace.Basis.Globs {
			globs[pattern] = true
		}
	}
	for _, artifact := range engine.Flatten(nil, declared) {
		if artifact.Producer == nil {
			sources[artifact.Path] = true
		}
	}
	questions := make([]string, 0, len(labels)+len(sources)+len(globs))
	for _, sort := range []struct {
		verb     string
		subjects map[string]bool
	}{{askLabel, labels}, {askSource, sources}, {askGlob, globs}} {
		for _, subject := range slices.Sorted(maps.Keys(sort.subjects)) {
			questions = append(questions, sort.verb+subject)
		}
	}
	return questions
}

func driversOf(traces []*engine.Trace) (drivers []string) {
	seen := map[*engine.Tool]bool{}
	for _, trace := range traces {
		if s := trace.Basis.Spawn; s != nil && len(s.Tools) > 0 && !seen[s.Tools[0]] {
			if tool := s.Tools[0]; isDriver(tool.Path) {
				drivers = append(drivers, askDriver+engine.HostPath(tool.Path, tool.Mounts))
			}
			seen[s.Tools[0]] = true
		}
	}
	return drivers
}

// Save stores the SKUs that were noted, each with its entry of the journal,
// which it marks before it asks for encoded. Call it once nothing is evaluated
// any more. A fault only costs a later build time.
func (m *Memory) Save(ctx context.Context, j *journal.Journal, encoded func() []byte) {
	common, complete := m.Engine.Asked()
	var kept []*evaluated
	for _, e := range m.evaluated {
		if e.own.ok && j.Targets[e.label] != nil {
			kept, common = append(kept, e), append(common, e.drivers...)
		}
	}
	if !complete || kept == nil {
		return
	}
	common = slices.Compact(slices.Sorted(slices.Values(common)))
	answered := m.answerAll(ctx, common, commonWorkers)
	list, err := m.Engine.Stow(ctx, engine.Literal(commonName, encodeList(common)))
	if err != nil || !answered.ok {
		return
	}
	for _, e := range kept {
		e.key = resultKey(m.noteKey(e.label), e.own, answered)
		j.Targets[e.label].Memory = entryKey(e.key, e.own.positions)
	}
	m.store(ctx, j, encoded, list, kept, false)
	m.store(ctx, j, encoded, list, kept, true)
}

// entryKey marks a journal's entry. Unlike the outputs, that tells where targets were declared.
func entryKey(result cache.Key, positions uint64) cache.Key {
	return cache.NewKey("entry").Hash(result).Int(int(positions)).Key()
}

// store keeps the SKUs that are private, or those that are not: the journal that goes with them tells their commands.
func (m *Memory) store(ctx context.Context, j *journal.Journal, encoded func() []byte, common cache.Output, all []*evaluated, private bool) {
	var labels []string
	for _, e := range all {
		if e.private == private {
			labels = append(labels, e.label)
		}
	}
	if labels == nil {
		return
	}
	if len(labels) < len(j.Targets) {
		encoded = journal.Merge(journal.Part{From: j, Labels: labels}).Encode
	}
	entries, err := m.Engine.Stow(ctx, engine.Literal(journalName, encoded()))
	for _, e := range all {
		result := &cache.Result{Outputs: append([]cache.Output{entries}, e.outputs...)}
		if err == nil && e.private == private && checkResult(e.label, result) == nil {
			_ = m.caches(private).Save(e.key, result)
			_ = m.caches(private).Save(m.noteKey(e.label), &cache.Result{Outputs: []cache.Output{common, e.list}})
		}
	}
}

// Renew returns the journal with an entry under seal for each recalled SKU. An
// entry that tells of another state gives way to the one that was stored with the SKU.
func (m *Memory) Renew(ctx context.Context, j *journal.Journal, seal journal.Seal) *journal.Journal {
	m.fetching.Wait()
	wanted, others := map[cache.Output][]string{}, maps.Clone(j.Targets)
	for _, t := range m.recalled {
		if entry := j.Targets[t.Label]; entry == nil || entry.Memory != entryKey(t.key, t.summary.Positions) {
			wanted[t.journal] = append(wanted[t.journal], t.Label)
			delete(others, t.Label)
		}
	}
	if len(wanted) > 0 {
		parts := []journal.Part{{From: j, Labels: slices.Collect(maps.Keys(others))}}
		for stored, labels := range wanted {
			parts = append(parts, journal.Part{From: journal.Decode(m.read(ctx, stored)), Labels: labels})
		}
		j = journal.Merge(parts...)
	}
	for _, t := range m.recalled {
		if entry := j.Targets[t.Label]; entry != nil {
			if entry.Seal = seal; t.moved {
				entry.Inventory = cache.Digest{} // which has lines of BUILD files for findings to name
			}
		}
	}
	return j
}
