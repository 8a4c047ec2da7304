package sandbox

import (
	"path/filepath"
	"strings"
	"testing"
)

// A name with letters could be that of the commands' temporary folder, or of a worker's own.
func TestNumberedPathsTakeNoOtherName(t *testing.T) {
	box, seen := &Sandbox{dir: "/box"}, map[string]bool{}
	for range 50_000 {
		name := filepath.Base(box.newPath())
		if seen[name] || strings.Trim(name, "0123456789") != "" {
			t.Fatalf("%q is taken, or is not a number", name)
		}
		seen[name] = true
	}
}
