package slice

import (
	"slices"
	"strings"

	"vbuild.dev/vbuild/rules/internal/cc/internal/scan"
)

// Lexicon holds the words of many compiles in a form that can be stored, so that
// a later command can tell which macros they reach. Its zero value is ready.
type Lexicon struct {
	Words []string // by number; "" for one that no list has
	Lists []List

	table *Table
	lists map[uint32]int32
}

// List is the words of one file, or of one macro's value.
type List struct{ Code, Quoted []uint32 }

// Add returns the lists of a compile: those of its files, and of the macros in its slice. All must be of one table.
func (l *Lexicon) Add(t *Table, v *Vocabulary, headers []*Header) (lists []int32) {
	if l.lists == nil {
		l.table, l.lists = t, map[uint32]int32{}
	}
	add := func(w Words) {
		if len(w.code)+len(w.quoted) == 0 {
			return
		}
		id, known := l.lists[w.number]
		if !known {
			id = int32(len(l.Lists))
			l.lists[w.number], l.Lists = id, append(l.Lists, List{w.code, w.quoted})
		}
		lists = append(lists, id)
	}
	for _, w := range v.files {
		add(w)
	}
	for i, kept := range t.Cut(v, headers).kept {
		for _, j := range kept {
			add(headers[i].macros[j].value)
		}
	}
	return lists
}

// Close fills in Words. Call it after the last Add.
func (l *Lexicon) Close() {
	if l.table == nil {
		return
	}
	var used bitmap
	for _, list := range l.Lists {
		for _, id := range slices.Concat(list.Code, list.Quoted) {
			used.add(id)
		}
	}
	l.table.mu.Lock()
	defer l.table.mu.Unlock()
	l.Words = make([]string, 64*len(used))
	for text, index := range l.table.indexes {
		if word := l.table.entries[index].word; word != 0 && used.has(word-1) {
			l.Words[word-1] = text
		}
	}
}

// Probe asks a lexicon's compiles about some names. It is safe for concurrent use.
type Probe struct {
	table Table
	names []*name
	lists []Words // only the words that bear on the names
}

// Probe returns one for these names.
func (l *Lexicon) Probe(names []string) *Probe {
	p, all := new(Probe), strings.Join(names, " ")
	for _, text := range names {
		p.names = append(p.names, p.table.name(text))
	}
	matters := make([]bool, len(l.Words))
	for id, word := range l.Words {
		matters[id] = word != "" && (word == "_Pragma" || strings.Contains(all, word))
	}
	narrow := func(ids []uint32) map[string]struct{} {
		words := map[string]struct{}{}
		for _, id := range ids {
			if matters[id] {
				words[l.Words[id]] = struct{}{}
			}
		}
		return words
	}
	for _, list := range l.Lists {
		p.lists = append(p.lists, p.table.Words(&scan.File{Words: narrow(list.Code), Quoted: narrow(list.Quoted)}))
	}
	return p
}

// Reached returns, in their order, the names that a compile with these lists could use.
func (p *Probe) Reached(lists []int32) (names []string) {
	var files []Words
	for _, id := range lists {
		if w := p.lists[id]; len(w.code)+len(w.quoted) > 0 {
			files = append(files, w)
		}
	}
	v := p.table.Unite(files)
	for _, n := range p.names {
		if p.table.spells(v, n) {
			names = append(names, n.text)
		}
	}
	return names
}
