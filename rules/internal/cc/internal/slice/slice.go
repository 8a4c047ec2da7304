// Package slice cuts a generated header down to the macros that a compile can reach.
//
// A macro is reachable if its name is a word of the compile, or can be pasted
// together from such words and numbers. The words of a reachable macro's value
// then count too. Pasting is always assumed, as gcc's own __INT64_C pastes.
package slice

import (
	"encoding/binary"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/rules/internal/cc/internal/scan"
)

// Table numbers words, so that a set of them is a bitmap. Its zero value is
// ready, and it is safe for concurrent use.
type Table struct {
	mu           sync.Mutex
	indexes      map[string]uint32 // in entries
	entries      []entry
	words        []uint32 // the index of each, by its number
	uses         []use
	spelled      map[uint32]*name // those with uses, by number
	names        memo.Map[string, *name]
	macros       memo.Map[string, *macro]
	vocabularies memo.Map[string, *Vocabulary]

	// How many there are of each, which numbers them.
	nameCount, macroCount, fileCount atomic.Uint32
}

type macro struct {
	number uint32
	name   *name
	line   string
	value  Words
}

// position is the number of a macro's name in its upper half, and the macro's index in its header in the lower.
type position uint64

func (p position) index() int32 { return int32(uint32(p)) }

// Header is a header that holds nothing but one-line definitions.
type Header struct {
	once   bool
	macros []*macro
	table  *Table
	names  bitmap     // by number
	byName []position // sorted
}

var (
	definition = regexp.MustCompile(`^#define ([A-Za-z_]\w*)(|[ (].*)$`)
	comment    = regexp.MustCompile(`(?s)^/\*.*?\*/[ \t]*(\n|$)|^//[^\n]*[^\\\n](\n|$)`)
)

// Parse returns nil for a header that cannot be sliced.
func (t *Table) Parse(text string) *Header {
	h := &Header{table: t, macros: make([]*macro, 0, strings.Count(text, "\n"))}
	h.byName = make([]position, 0, cap(h.macros))
	for text != "" {
		if text[0] == '/' {
			skipped := comment.FindString(text)
			if skipped == "" || skipped[1] == '*' && strings.Count(skipped[2:], "*/") > 1 {
				return nil
			}
			text = text[len(skipped):]
			continue
		}
		var line string
		switch line, text, _ = strings.Cut(text, "\n"); line {
		case "":
		case "#pragma once":
			h.once = true
		default:
			m := t.macro(line)
			if m == nil {
				return nil
			}
			h.names.add(m.name.number)
			h.byName, h.macros = append(h.byName, position(m.name.number)<<32|position(len(h.macros))), append(h.macros, m)
		}
	}
	slices.Sort(h.byName)
	return h
}

// macro keeps a copy of a new line, so that the text around it can be freed.
func (t *Table) macro(line string) *macro {
	if m, known := t.macros.Known(line); known {
		return m
	}
	line = strings.Clone(line)
	return t.macros.Value(line, func() *macro { return t.newMacro(line) })
}

func (t *Table) newMacro(line string) *macro {
	parts := definition.FindStringSubmatch(line)
	if parts == nil {
		return nil
	}
	// The word on the next line is lost if this one does not end with its line.
	const probe = "vbuild_next_line"
	if strings.ContainsAny(line, `/\"`) && len(scan.Scan([]byte("value " + parts[2] + "\n#define " + probe)).Macros[probe]) == 0 {
		return nil
	}
	value := scan.Scan([]byte(parts[2]))
	if _, pragma := value.Words["_Pragma"]; pragma || strings.HasSuffix(line, "??/") || strings.Contains(line, "__has_") {
		return nil
	}
	return &macro{t.macroCount.Add(1), t.name(parts[1]), line, t.Words(value)}
}

// Defines tells whether the header defines a macro.
func (h *Header) Defines(macroName string) bool {
	n, known := h.table.names.Known(macroName)
	return known && h.names.has(n.number)
}

// named returns each definition of a name that the header has.
func (h *Header) named(number uint32) []position {
	from, _ := slices.BinarySearch(h.byName, position(number)<<32)
	to := from + 1
	for to < len(h.byName) && uint32(h.byName[to]>>32) == number {
		to++
	}
	return h.byName[from:to]
}

// Slice is what a compile can reach of some headers.
type Slice struct {
	headers []*Header
	kept    [][]int32 // the indexes of each header's macros, in order
}

// Cut slices headers, whose macros may use each other.
func (t *Table) Cut(v *Vocabulary, headers []*Header) Slice {
	s := Slice{headers, make([][]int32, len(headers))}
	for done := bitmap(nil); v != nil; {
		v, done = t.keep(v, s, done)
	}
	for _, kept := range s.kept {
		slices.Sort(kept)
	}
	return s
}

// keep adds the macros that v spells, but for those whose names are done. If
// their values add to v, it returns the larger vocabulary and the names that are now done.
func (t *Table) keep(v *Vocabulary, s Slice, done bitmap) (*Vocabulary, bitmap) {
	v.mu.Lock()
	defer v.mu.Unlock()
	var added []uint32
	for i, h := range s.headers {
		for at, present := range h.names {
			for number := range members(at, present&^v.spelt.word(at)&^v.unspelt.word(at)) {
				if t.spells(v, h.macros[h.named(number)[0].index()].name) {
					v.spelt.add(number)
				} else {
					v.unspelt.add(number)
				}
			}
			for number := range members(at, present&v.spelt.word(at)&^done.word(at)) {
				for _, p := range h.named(number) {
					j := p.index()
					s.kept[i], added = append(s.kept[i], j), v.appendMissing(added, h.macros[j].value)
				}
			}
		}
	}
	if added == nil {
		return nil, nil
	}
	return t.with(v, added), append(done[:0], v.spelt...)
}

// Identity is equal for two slices of one Table exactly if their texts are.
func (s Slice) Identity() string {
	identity := make([]byte, 0, 64)
	for i, h := range s.headers {
		for _, j := range s.kept[i] {
			identity = binary.AppendUvarint(identity, uint64(h.macros[j].number)+1)
		}
		if identity = append(identity, 0); h.once {
			identity[len(identity)-1] = 1
		}
	}
	return string(identity)
}

// Text returns the slice of the i-th header.
func (s Slice) Text(i int) []byte {
	text := []byte{}
	if s.headers[i].once {
		text = append(text, "#pragma once\n"...)
	}
	for _, j := range s.kept[i] {
		text = append(append(text, s.headers[i].macros[j].line...), '\n')
	}
	return text
}
