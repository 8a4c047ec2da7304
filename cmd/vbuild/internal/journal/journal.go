// Package journal keeps, for each target that was built, the actions behind it
// and the facts that each was keyed by. Two journals tell why an action ran, and
// one tells which targets read a file.
package journal

import (
	"bytes"
	"encoding/gob"
	"slices"

	"vbuild.dev/vbuild/cache"
)

// formatVersion counts changes to what is stored.
const formatVersion = 1

// Sort is what a fact is about.
type Sort uint8

// The sorts of a fact.
const (
	Source     Sort = iota // a logical path, and its content
	Generated              // likewise
	Absent                 // a path where there was no file
	Glob                   // a pattern
	Symbol                 // a macro of a generated header
	Flag                   // a word of a command, or a variable of its environment
	Setting                // an argument of a step
	Tool                   // a program of the machine
	ToolPart               // another file of a tool
	ToolFolder             // a toolchain's root
	Unbounded              // a command that may read anything
	Package                // whose BUILD file was used
	Rule                   // a target's label, and its rule
	RuleOff                // likewise, where enabled_if is false
)

// Fact is one thing that a result depended on.
type Fact struct {
	Sort        Sort
	Name, Value string
}

// Work is what one or many equal actions did.
type Work struct {
	Key     cache.Key
	Kind    string
	Subject string
	Facts   []uint32
	Headers map[string]cache.Digest // the generated headers that it made
}

// Use is an action of a target.
type Use struct{ Name, Work uint32 }

// Name is how an action is found again in the next build.
type Name struct{ Owner, Output string }

// Seal says which evaluation an entry came from, so that its snapshot can vouch for it.
type Seal struct {
	Request cache.Key // of the snapshot
	Flags   cache.Key // what the command line adds to every target
	Nonce   string    // which the snapshot's note repeats
}

// Target is one entry of the journal.
type Target struct {
	Seal      Seal
	Uses      []Use
	Analysed  []uint32     // facts
	Image     cache.Digest // of firmware.elf, if it was linked
	Inventory cache.Digest // the blob in which questions about the product line find it
	Memory    cache.Key    // of the remembered result that this entry describes, if there is one
}

// Journal holds each fact, name and work once. The rest refers to them by index.
type Journal struct {
	Version int
	Facts   []Fact
	Names   []Name
	Works   []Work
	Targets map[string]*Target
}

// IsUnbounded tells a target that ran a command which may read anything.
func (j *Journal) IsUnbounded(t *Target) bool {
	return slices.ContainsFunc(t.Uses, func(use Use) bool {
		return slices.ContainsFunc(j.Works[use.Work].Facts, func(id uint32) bool { return j.Facts[id].Sort == Unbounded })
	})
}

// Decode returns an empty journal for data that it cannot use.
func Decode(data []byte) *Journal {
	j := new(Journal)
	if gob.NewDecoder(bytes.NewReader(data)).Decode(j) != nil || j.Version != formatVersion || !j.isWhole() {
		return new(Journal)
	}
	return j
}

// isWhole checks every index, as a journal may come from another machine.
func (j *Journal) isWhole() bool {
	unknownFact := func(id uint32) bool { return int(id) >= len(j.Facts) }
	unknownUse := func(use Use) bool { return int(use.Name) >= len(j.Names) || int(use.Work) >= len(j.Works) }
	for _, t := range j.Targets {
		if t == nil || slices.ContainsFunc(t.Analysed, unknownFact) || slices.ContainsFunc(t.Uses, unknownUse) {
			return false
		}
	}
	return !slices.ContainsFunc(j.Works, func(w Work) bool { return slices.ContainsFunc(w.Facts, unknownFact) })
}

// Encode returns the journal's bytes.
func (j *Journal) Encode() []byte {
	var data bytes.Buffer
	_ = gob.NewEncoder(&data).Encode(j) // these types always encode
	return data.Bytes()
}

// table numbers values in the order that they come.
type table[T comparable] struct {
	values []T
	index  map[T]uint32
}

func (t *table[T]) id(value T) uint32 {
	id, ok := t.index[value]
	if !ok {
		if t.index == nil {
			t.index = map[T]uint32{}
		}
		id = uint32(len(t.values))
		t.index[value], t.values = id, append(t.values, value)
	}
	return id
}
