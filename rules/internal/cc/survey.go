package cc

import (
	"maps"
	"slices"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/rules/internal/cc/internal/scan"
	"vbuild.dev/vbuild/rules/internal/cc/internal/slice"
)

// Lexicon holds the words of many compiles, and can be stored.
type Lexicon = slice.Lexicon

// reading is what decides which macros a spawn can reach.
type reading struct {
	vocabulary *slice.Vocabulary
	headers    []*slice.Header
	whole      bool
}

// noteReading keeps it for [Compile.Words].
func (j *job) noteReading(s *engine.Spawn) {
	j.Toolchain.build.readings.Store(s, reading{j.closure.vocabulary, j.slicedHeaders(), !j.canSlice()})
}

// Words adds those of a spawn that the compile ran or planned to a lexicon, and returns their
// lists. If whole is set, the spawn may use any macro, whatever its words.
func (c *Compile) Words(s *engine.Spawn, into *Lexicon) (lists []int32, whole bool) {
	noted, ok := c.Toolchain.build.readings.Load(s)
	if !ok {
		return nil, true
	}
	r := noted.(reading)
	return into.Add(&c.Toolchain.build.words, r.vocabulary, r.headers), r.whole
}

// Unit is equal for the compiles of one source under one compiler and its options for the target.
func (c *Compile) Unit() cache.Key {
	return cache.NewKey(c.Source).Text(c.Toolchain.prefix).Text(c.Toolchain.root).Text(c.Language).Hash(c.Flags.targetKey).Bool(c.Preprocess).Key()
}

// Macros returns those of the command line, as C.
func (c *Compile) Macros() string { return c.Flags.macros }

// Names returns the words of C text outside comments and literals, and the macros that it defines.
func Names(text []byte) (words, macros []string) {
	f := scan.Scan(text)
	return slices.Collect(maps.Keys(f.Words)), slices.Collect(maps.Keys(f.Macros))
}
