package upkeep

import "testing"

func FuzzLedger(f *testing.F) {
	f.Add("1700000000000000000\n4096\n17\n")
	f.Add("1 9223372036854775807 1")
	f.Fuzz(func(t *testing.T, text string) {
		_, before, ok := parseLedger(text)
		if _, after, still := parseLedger(text + "\n5\n"); ok && (before < 0 || still && after != before+5) {
			t.Errorf("5 bytes took the total from %d to %d", before, after)
		}
	})
}
