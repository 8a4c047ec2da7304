package slice

import "sync/atomic"

// name is a macro's name. pieces[i][n] is the number of text[i:i+n+1], made on first use.
type name struct {
	number uint32
	text   string
	pieces []atomic.Pointer[[]uint32]
}

func (t *Table) name(text string) *name {
	return t.names.Value(text, func() *name {
		return &name{t.nameCount.Add(1), text, make([]atomic.Pointer[[]uint32], len(text))}
	})
}

// use is a link in the list of the names that have one word among their pieces.
type use struct {
	name uint32
	next uint32 // an index in Table.uses plus one, or 0 at the end
}

func (t *Table) piecesAt(n *name, start int) []uint32 {
	if ids := n.pieces[start].Load(); ids != nil {
		return *ids
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	ids := make([]uint32, len(n.text)-start)
	for i := range ids {
		id := t.id(n.text[start:start+i+1], func(piece string) string { return piece })
		t.uses = append(t.uses, use{n.number, t.firstUse[id]})
		ids[i], t.firstUse[id] = id, uint32(len(t.uses))
	}
	n.pieces[start].Store(&ids)
	return ids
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
		for i, id := range t.piecesAt(n, start) {
			if v.words.has(id) {
				reached[start+i+1] = true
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
		for at := t.firstUse[id]; at != 0; at = t.uses[at-1].next {
			unspelt.remove(t.uses[at-1].name)
		}
	}
}
