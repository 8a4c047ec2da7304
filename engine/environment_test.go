package engine

import (
	"slices"
	"testing"
)

func TestEnvironmentReplacesOnlyItsOwnVariables(t *testing.T) {
	for range 20 { // maps have no order
		got := Environment(map[string]string{"A": "1", "A=B": "2", "TZ": "CET"})
		if !slices.Equal(got[:2], []string{"A=1", "A=B=2"}) || got[len(got)-1] != "TZ=CET" || slices.Contains(got, "TZ=UTC") {
			t.Fatalf("got %q", got)
		}
	}
}
