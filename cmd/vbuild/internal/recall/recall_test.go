package recall

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
)

// FuzzResult covers what a remote cache says of a SKU: the names of its outputs, its summary and its compile_commands.json.
func FuzzResult(f *testing.F) {
	f.Add("vbuild-gen/skus/p/a\nvbuild-gen/skus/p/b/c", []byte(`{"Usage": {"link": {"Needed": 1, "Works": "AAAAAAAAAAA="}, "x": null}, "Command": ["\u0000outputs\u0000/a"]}`),
		[]byte(`[{"directory":"/w","arguments":["-I/w/out/a","/other/w","-DX=/w/a"]}]`))
	f.Add("vbuild-gen/skus/p/../q", []byte("{}"), []byte("\"\x00workspace\x00/a\x00"))
	all := places{{"/w/out", "\x00outputs\x00"}, {"/w", "\x00workspace\x00"}}
	f.Fuzz(func(t *testing.T, names string, encoded, commands []byte) {
		result := &cache.Result{Outputs: []cache.Output{{Path: journalName}, {Path: summaryName}}}
		for name := range strings.SplitSeq(names, "\n") {
			result.Outputs = append(result.Outputs, cache.Output{Path: name})
		}
		if checkResult("//skus:p", result) == nil {
			for _, output := range result.Outputs[2:] {
				if inside, err := filepath.Rel("vbuild-gen/skus/p", output.Path); err != nil || !filepath.IsLocal(inside) || inside == "." {
					t.Errorf("%q is not in the SKU's folder", output.Path)
				}
			}
		}
		if target := new(Target); target.summary.decode(encoded) == nil {
			m := &Memory{Options: Options{Engine: engine.New(engine.Options{})}, recalled: []*Target{target}}
			for kind, count := range m.Counts() {
				if count.Executed != 0 {
					t.Errorf("a recalled %s counts as run", kind)
				}
			}
		}
		if filled := all.fill(all.blank(commands)); !bytes.Contains(commands, []byte{0}) && !bytes.Equal(filled, commands) {
			t.Errorf("%q came back as %q", commands, filled)
		}
	})
}

// A library of only `includes` has no source, and yet its folder is in compile_commands.json.
func TestRepositoriesAreThoseOfLabelsAndSources(t *testing.T) {
	got := repositoriesIn([]string{"label //:p", "label @paths//:only", "label @sdk//hal:hal", "source external/sdk/hal/a.c", "source external/x/b.c", "source main.c"})
	if want := []string{"external/paths", "external/sdk", "external/x"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCodeForThisProcessorIsNotRemembered(t *testing.T) {
	for word, want := range map[string]bool{"-march=native": true, "-mcpu=native+crc": true, "@flags": true, "-march=armv7-m": false} {
		trace := &engine.Trace{Basis: new(engine.Basis)}
		trace.Basis.Spawn = &engine.Spawn{Kind: "compile", Args: []string{"gcc", word}}
		if isUnrepeatable(trace) != want {
			t.Errorf("%s: want %v", word, want)
		}
	}
}
