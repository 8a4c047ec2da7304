package journal

import (
	"maps"
	"slices"
	"testing"
)

// A journal can come from a remote cache. Whatever decodes can be merged, and stays whole.
func FuzzDecode(f *testing.F) {
	f.Add((&Journal{
		Version: formatVersion,
		Facts:   []Fact{{Source, "main.c", "1"}, {Unbounded, "date", ""}},
		Names:   []Name{{"//:app", "main.o"}},
		Works:   []Work{{Kind: "compile", Subject: "main.c", Facts: []uint32{0, 1}}},
		Targets: map[string]*Target{"//:p": {Uses: []Use{{0, 0}}, Analysed: []uint32{1}}},
	}).Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		j := Decode(data)
		all := Part{From: j, Labels: slices.Collect(maps.Keys(j.Targets))}
		merged := Merge(all, all) // one alone would not be copied
		if !merged.isWhole() || len(merged.Targets) != len(j.Targets) {
			t.Fatalf("%+v was merged into %+v", j, merged)
		}
		for label, target := range j.Targets {
			if j.IsUnbounded(target) != merged.IsUnbounded(merged.Targets[label]) {
				t.Errorf("merging changed what %s rests on", label)
			}
		}
	})
}
