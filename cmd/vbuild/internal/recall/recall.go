// Package recall remembers whole SKUs, so that one which nothing has touched is
// not evaluated again: after an edit to another SKU, on a branch that was built
// before, in a second checkout, or on another runner.
//
// A SKU is cached in two levels, as a step is. A note under its label lists the
// questions that its evaluation asked, and its outputs lie under the key of the
// answers. Equal answers to all of them mean that evaluation would ask the same
// again, and end the same. So a stale or hostile note can only cause a miss.
//
// Questions are of two sorts. A SKU's own are the labels, sources and patterns
// that its graph shows. The common ones are all else that the build observed,
// whoever for, and mostly name the files of tools. Only code that says so, with
// package aside, keeps a read out of the common list.
package recall

import (
	"context"
	"path"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/executable"
	"vbuild.dev/vbuild/internal/logical"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/internal/results"
	"vbuild.dev/vbuild/starlark"
)

// The entries of a note, and those of a result beside the SKU's outputs.
const (
	commonName  = "common"
	ownName     = "own"
	journalName = "journal"
	summaryName = "summary"
)

// maxMetadata bounds what is read into memory on the word of a cache.
const maxMetadata = 256 << 20

// Options configure a Memory.
type Options struct {
	Engine    *engine.Engine
	Workspace *starlark.Workspace
	Store     *cache.Store
	Shared    engine.SharedCache // or nil
	Flags     cache.Key          // all of the command line that can change an output
	OutputDir string
	Minimal   bool // outputs that only the remote cache has are left there

	// Destination names the remote cache that this build is to fill, or is "".
	Destination string
}

// Memory is one build's access to remembered SKUs. It is safe for concurrent use.
type Memory struct {
	Options
	self cache.Digest

	answers  memo.Map[string, answer]
	fetching sync.WaitGroup
	lists    memo.Map[cache.Digest, answer]

	mu        sync.Mutex
	recalled  []*Target
	evaluated []*evaluated
}

// New returns a memory for the engine's view of the workspace.
func New(options Options) (*Memory, error) {
	self, err := executable.Digest(options.Engine.Observer())
	return &Memory{Options: options, self: self}, err
}

// Target is a SKU as it was remembered.
type Target struct {
	Label   string
	Files   []engine.File
	Command []string // that starts it

	key     cache.Key
	journal cache.Output
	summary summary
	remote  bool
	moved   bool // some of its targets are now declared on other lines
}

func (m *Memory) noteKey(label string) cache.Key {
	return cache.NewKey("target 1").Hash(m.self.Hash).Hash(m.Flags).Text(label).Key()
}

func resultKey(note cache.Key, own, common answer) cache.Key {
	return cache.NewKey("target's answers").Hash(note).Hash(own.key).Hash(common.key).Key()
}

// Find returns what evaluating a SKU would give, or nil if that is not known. Its files' bytes may be lost.
func (m *Memory) Find(ctx context.Context, label string) *Target {
	noteKey := m.noteKey(label)
	note, _ := m.lookup(ctx, noteKey, checkNote)
	if note == nil {
		return nil
	}
	// A SKU's own questions come first, since they fetch the repositories that its tools may lie in.
	own := m.answerList(ctx, note.Outputs[1], 1)
	if !own.ok {
		return nil
	}
	common := m.lists.Value(note.Outputs[0].Digest, func() answer { return m.answerList(ctx, note.Outputs[0], commonWorkers) })
	if !common.ok {
		return nil
	}
	t := &Target{Label: label, key: resultKey(noteKey, own, common)}
	result, remote := m.lookup(ctx, t.key, func(result *cache.Result) error { return checkResult(label, result) })
	// Only an evaluation offers the remote cache each of the SKU's actions.
	if result == nil || m.Destination != "" && result.Shared != m.Destination {
		return nil
	}
	t.journal, t.remote = result.Outputs[0], remote
	if remote {
		m.fetching.Go(func() { m.Shared.Fetch(ctx, t.journal.Digest) }) // beside the outputs, not after them
	}
	if t.summary.decode(m.read(ctx, result.Outputs[1])) != nil {
		return nil
	}
	if t.moved = t.summary.Positions != own.positions; t.moved && len(t.summary.Warnings) > 0 {
		return nil // they may name those lines
	}
	places := m.places(ctx, t.summary.Repositories)
	if t.Files = m.filesOf(ctx, t, places, result.Outputs[2:]); t.Files == nil {
		return nil
	}
	for _, word := range t.summary.Command {
		t.Command = append(t.Command, places.fillWord(word))
	}
	return t
}

// filesOf returns nil if a file that has to be at hand is lost.
func (m *Memory) filesOf(ctx context.Context, t *Target, places places, outputs []cache.Output) []engine.File {
	files := make([]engine.File, len(outputs))
	var fetching errgroup.Group
	for i, output := range outputs {
		files[i] = engine.Stowed(output)
		relocated := isRelocated(t.Label, output.Path)
		if !relocated && (!m.Minimal || !slices.Contains(t.summary.Unstored, output.Path)) {
			continue
		}
		fetching.Go(func() error {
			text := m.read(ctx, output)
			if text == nil {
				return cache.ErrLost
			}
			if relocated {
				text = places.fill(text)
			}
			files[i] = engine.Literal(output.Path, text)
			files[i].Executable = output.Executable
			return nil
		})
	}
	if fetching.Wait() != nil {
		return nil
	}
	return files
}

// Use records that a target's files were taken, and repeats its warnings.
func (m *Memory) Use(t *Target) {
	for _, warning := range t.summary.Warnings {
		m.Engine.Warn(warning.Owner, warning.Message)
	}
	t.Files = nil
	m.mu.Lock()
	defer m.mu.Unlock()
	m.recalled = append(m.recalled, t)
}

// caches returns where a SKU is kept. A private one stays on this machine.
func (m *Memory) caches(private bool) results.Caches {
	if private {
		return results.Caches{Local: m.Store}
	}
	return results.Caches{Local: m.Store, Shared: m.Shared}
}

// lookup returns nil unless the result passes check, wherever it was.
func (m *Memory) lookup(ctx context.Context, key cache.Key, check func(*cache.Result) error) (_ *cache.Result, remote bool) {
	result, remote := m.caches(false).Lookup(ctx, key, check)
	if result == nil || !remote && check(result) != nil {
		return nil, false
	}
	return result, remote
}

// read returns nil for what is lost.
func (m *Memory) read(ctx context.Context, output cache.Output) []byte {
	if output.Digest.Size > maxMetadata {
		return nil
	}
	data, err := m.Engine.Read(ctx, engine.Stowed(output))
	if err != nil {
		return nil
	}
	return data
}

func checkNote(note *cache.Result) error {
	return results.Check(note, []string{commonName, ownName}, nil)
}

// checkResult keeps a result within the SKU's own folder, which sorts after the other two names.
func checkResult(label string, result *cache.Result) error {
	return results.Check(result, []string{journalName, summaryName}, []string{folderOf(label)})
}

// folderOf returns the logical folder of a SKU's outputs.
func folderOf(label string) string {
	return path.Join(starlark.GeneratedDir, logical.Folder(label))
}
