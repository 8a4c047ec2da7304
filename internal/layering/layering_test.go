// Package layering holds the direction of imports.
package layering

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "vbuild.dev/vbuild/"

func layerOf(pkg string) string {
	// These belong to a layer, and lie in internal/ only to stay out of the public API.
	hidden := map[string]string{"internal/executable": "cache", "internal/results": "engine", "internal/planning": "starlark", "internal/needs": "starlark"}
	if layer, ok := hidden[pkg]; ok {
		return layer
	}
	top, _, _ := strings.Cut(pkg, "/")
	return top
}

func TestImportsRunOneWay(t *testing.T) {
	// Beside itself, and internal/, which imports none of these.
	allowed := map[string][]string{
		"cache":    nil,
		"engine":   {"cache"},
		"starlark": {"engine", "cache"},
		"rules":    {"starlark", "engine", "cache"},
		"remote":   {"engine", "cache"},
		"cmd":      {"rules", "remote", "starlark", "engine", "cache"},
		"internal": nil,
		"examples": nil,
	}
	parsers := []string{"board", "cc/internal", "devicetree", "document", "extension", "image", "kconfig", "micropython", "mip", "params", "zephyr"}

	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	seen := 0
	for line := range strings.Lines(string(out)) {
		imports := strings.Fields(line)
		name := strings.TrimPrefix(imports[0], module)
		top := layerOf(name)
		may, known := allowed[top]
		if !known {
			t.Errorf("%s is in no known layer", name)
		}
		if slices.ContainsFunc(parsers, func(parser string) bool { return strings.HasPrefix(name+"/", "rules/internal/"+parser+"/") }) {
			may = nil
		}
		for _, imported := range imports[1:] {
			if strings.HasPrefix(imported, "go.starlark.net") && (top == "engine" || top == "cache") {
				t.Errorf("%s imports %s", name, imported)
			}
			own, ours := strings.CutPrefix(imported, module)
			layer := layerOf(own)
			if ours && layer != top && layer != "internal" && !slices.Contains(may, layer) {
				t.Errorf("%s imports %s", name, own)
			}
			if ours {
				seen++
			}
		}
	}
	if seen == 0 {
		t.Fatal("go list showed no import of ours")
	}
}
