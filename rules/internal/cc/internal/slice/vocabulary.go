package slice

import (
	"encoding/binary"
	"slices"
	"strings"
	"sync"

	"vbuild.dev/vbuild/rules/internal/cc/internal/scan"
)

// Words are the words of one file, by number.
type Words struct {
	number       uint32
	code, quoted []uint32
	pragma       bool // whether _Pragma is among them
}

// Words numbers the words of a scanned file. It leaves out plain numbers, which every vocabulary has.
func (t *Table) Words(f *scan.File) Words {
	t.mu.Lock()
	defer t.mu.Unlock()
	number := func(words map[string]struct{}) []uint32 {
		ids := make([]uint32, 0, len(words))
		for word := range words {
			if strings.TrimLeft(word, "0123456789") != "" {
				ids = append(ids, t.word(word))
			}
		}
		return ids
	}
	_, pragma := f.Words["_Pragma"]
	return Words{t.fileCount.Add(1), number(f.Words), number(f.Quoted), pragma}
}

// Vocabulary is the words of all files of one compile. It remembers which names
// it spells and what it grows into, so that slicing for one more SKU is look-ups alone.
type Vocabulary struct {
	files  []Words // that it was united from
	words  bitmap
	pragma bool // if so, literals may become code, and their words count

	mu             sync.Mutex
	spelt, unspelt bitmap // of the names that were tried
	grown          map[string]*Vocabulary
}

// Unite returns the vocabulary of these files.
func (t *Table) Unite(files []Words) *Vocabulary {
	numbers := make([]uint32, len(files))
	for i, w := range files {
		numbers[i] = w.number
	}
	return t.vocabularies.Value(setName(numbers), func() *Vocabulary {
		v := &Vocabulary{files: files, pragma: slices.ContainsFunc(files, func(w Words) bool { return w.pragma })}
		t.mu.Lock()
		v.words = make(bitmap, len(t.words)/64+1)
		t.mu.Unlock()
		for _, w := range files {
			if v.add(w.code); v.pragma {
				v.add(w.quoted)
			}
		}
		return v
	})
}

// setName sorts numbers, and returns a string that stands for their set.
func setName(numbers []uint32) string {
	slices.Sort(numbers)
	name := make([]byte, 0, 4*len(numbers))
	for i, n := range numbers {
		if i == 0 || n != numbers[i-1] {
			name = binary.LittleEndian.AppendUint32(name, n)
		}
	}
	return string(name)
}

func (v *Vocabulary) add(ids []uint32) {
	for _, id := range ids {
		v.words.add(id)
	}
}

func (v *Vocabulary) appendMissing(missing []uint32, w Words) []uint32 {
	counted := [2][]uint32{w.code}
	if v.pragma {
		counted[1] = w.quoted
	}
	for _, ids := range counted {
		for _, id := range ids {
			if !v.words.has(id) {
				missing = append(missing, id)
			}
		}
	}
	return missing
}

// with returns the vocabulary that has these words too, which it sorts. The caller holds v.mu.
func (t *Table) with(v *Vocabulary, ids []uint32) *Vocabulary {
	name := setName(ids)
	if v.grown[name] == nil {
		if v.grown == nil {
			v.grown = map[string]*Vocabulary{}
		}
		larger := &Vocabulary{words: slices.Clone(v.words), pragma: v.pragma, spelt: slices.Clone(v.spelt), unspelt: slices.Clone(v.unspelt)}
		larger.add(ids)
		t.reopen(larger.unspelt, slices.Compact(ids))
		v.grown[name] = larger
	}
	return v.grown[name]
}
