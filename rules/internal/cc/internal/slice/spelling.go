package slice

import (
	"slices"
	"strings"
	"sync/atomic"
)

// name is a macro's name.
type name struct {
	number uint32
	text   string
	starts []atomic.Pointer[[]piece] // the words that start at each byte, found on first use
}

// piece is a word of some file, and how long it is.
type piece struct{ word, length uint32 }

func (t *Table) name(text string) *name {
	return t.names.Value(text, func() *name {
		return &name{t.nameCount.Add(1), text, make([]atomic.Pointer[[]piece], len(text))}
	})
}

// entry is what the table knows of a text that is a word, or lies in a name, or both.
type entry struct {
	word     uint32 // its number plus one, or 0 while no file has it
	firstUse uint32 // an index in Table.uses plus one, or 0
}

// use is a link in the list of the places in names where one text lies.
type use struct {
	name  uint32 // its number: with no pointer in them, the collector skips these
	start uint32
	next  uint32
}

// entry returns a text's index in t.entries. If it is new, the table keeps what own makes of it. The caller holds t.mu.
func (t *Table) entry(text string, own func(string) string) uint32 {
	index, ok := t.indexes[text]
	if !ok {
		if t.indexes == nil {
			t.indexes = make(map[string]uint32, 1<<12)
		}
		index = uint32(len(t.entries))
		t.indexes[own(text)], t.entries = index, append(t.entries, entry{})
	}
	return index
}

// word numbers a word of a file. A new one joins the pieces of the names that hold it. The caller holds t.mu.
func (t *Table) word(text string) uint32 {
	index := t.entry(text, strings.Clone)
	e := &t.entries[index]
	if e.word == 0 {
		t.words = append(t.words, index)
		e.word = uint32(len(t.words))
		for at := e.firstUse; at != 0; at = t.uses[at-1].next {
			start := &t.spelled[t.uses[at-1].name].starts[t.uses[at-1].start]
			more := append(slices.Clone(*start.Load()), piece{e.word - 1, uint32(len(text))})
			start.Store(&more)
		}
	}
	return e.word - 1
}

func (t *Table) piecesAt(n *name, start int) []piece {
	if pieces := n.starts[start].Load(); pieces != nil {
		return *pieces
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if pieces := n.starts[start].Load(); pieces != nil {
		return *pieces
	}
	if t.spelled == nil {
		t.spelled = map[uint32]*name{}
	}
	t.spelled[n.number] = n
	var pieces []piece
	for end := start + 1; end <= len(n.text); end++ {
		index := t.entry(n.text[start:end], func(text string) string { return text })
		e := &t.entries[index]
		t.uses = append(t.uses, use{n.number, uint32(start), e.firstUse})
		if e.firstUse = uint32(len(t.uses)); e.word != 0 {
			pieces = append(pieces, piece{e.word - 1, uint32(end - start)})
		}
	}
	n.starts[start].Store(&pieces)
	return pieces
}

// spells tells whether a name is a sequence of the vocabulary's words and of digits.
func (t *Table) spells(v *Vocabulary, n *name) bool {
	var small [128]bool
	reached := small[:]
	if len(n.text) >= len(small) {
		reached = make([]bool, len(n.text)+1)
	}
	reached[0] = true
	for start := 0; start < len(n.text) && !reached[len(n.text)]; start++ {
		if !reached[start] {
			continue
		}
		if c := n.text[start]; c >= '0' && c <= '9' {
			reached[start+1] = true
		}
		for _, p := range t.piecesAt(n, start) {
			if v.words.has(p.word) {
				reached[start+int(p.length)] = true
			}
		}
	}
	return reached[len(n.text)]
}

// reopen takes those names out of a set of unspelt ones that more words might
// spell. A failed spelling looked at every piece that it could get to, so only
// a word among those pieces can take it further.
func (t *Table) reopen(unspelt bitmap, added []uint32) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, id := range added {
		for at := t.entries[t.words[id]].firstUse; at != 0; at = t.uses[at-1].next {
			unspelt.remove(t.uses[at-1].name)
		}
	}
}
