package devicetree

import (
	"bytes"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"vbuild.dev/vbuild/internal/step"
)

const unusualSyntax = `/dts-v1/;
/memreserve/ 0x1000 (2 * 0x100);
/ {
	text = "tab\t\x41\101\"/* kept */ // kept", "";
	mixed = first: <1 inner: 'a' '\n' 010 1UL> last:, [0a0B 0c], "s", &late, /bits/ 64 <(1 << 40)>, /bits/ 16 <(-2)>;
	sums = <(1 + 2 * 3) (~0) (!5) (7 - 2 - 1) (1 ? 2 : 3) (1 << 64) (3 >= 3 == 1) (6 & 3 | 8 ^ 1)>;
	byPath = <&{/late@1}>;
	gone { a = <1>; b = <2>; child { }; };
	/omit-if-no-ref/ unused { };
	late: /omit-if-no-ref/ late@1 { };
};
again: &{/gone} { /delete-property/ a; c; };
/delete-node/ &again;
/ { gone { b = <3>; }; };
`

func TestUnusualSyntaxReadsAsInDTC(t *testing.T) {
	files := finder{io: &step.Disk{}}
	flat, err := flatten(files, "b.dts", unusualSyntax)
	if err != nil {
		t.Fatal(err)
	}
	parsed, _, err := parse(files, "b.dts", flat)
	if err != nil {
		t.Fatal(err)
	}
	compareWithBlob(t, parsed, compileBlob(t, unusualSyntax))
}

func includingTree(folder string) map[string]string {
	return map[string]string{
		folder + "/b.dts": "/dts-v1/;\n#include <pins.h>\n#include \"soc/a.dtsi\"\n#define EXTRA \"extra.dtsi\"\n#include EXTRA\n" +
			"#if 0\n#include \"absent.dtsi\"\n#endif\n// #include \"absent.dtsi\"\n/ { pin = <PIN>; owner = \"Zoë\"; };\n",
		"include/pins.h":         "#pragma once\n#include <pins.h>\n#define PIN \\\n 7\n",
		folder + "/soc/a.dtsi":   "/include/ \"raw.dtsi\" / { after; };\n",
		folder + "/soc/raw.dtsi": "/* it's not preprocessed */\n/ { data = /incbin/(\"data.bin\", 1, 2); };\n",
		folder + "/extra.dtsi":   "/ { extra = <PIN>; };\n",
		folder + "/o.overlay":    "/dts-v1/;\n/plugin/;\n&{/} { extra = <8>; };\n",
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := compileBlob(t, `/dts-v1/; / { data = [00 ff]; after; extra = <8>; pin = <7>; owner = "Zoë"; };`)
	wide := func(order unicode.Endianness) func(string) string {
		return func(s string) string {
			encoded, _ := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(s)
			return encoded
		}
	}
	for name, save := range map[string]func(string) string{
		"clean":           func(s string) string { return s },
		"with a BOM":      func(s string) string { return "\ufeff" + s },
		"CRLF":            func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"UTF-16 LE":       wide(unicode.LittleEndian),
		"UTF-16 BE":       wide(unicode.BigEndian),
		"Latin-1 é":       func(s string) string { return "/* caf\xe9 */\n// \xa9\n" + s },
		"trailing blanks": func(s string) string { return strings.ReplaceAll(s, "\n", " \t\n") },
		"no last newline": strings.TrimSpace,
	} {
		t.Run(name, func(t *testing.T) {
			files := includingTree(name)
			for file, source := range files {
				files[file] = save(source)
			}
			files[name+"/soc/data.bin"] = "\r\x00\xff\n"
			b := must(t)(build(t, files, name+"/b.dts", name+"/o.overlay"))
			if compileBlob(t, string(b.source)) != want {
				t.Errorf("another blob came of\n%s", b.source)
			}
			m, err := ReadModel(b.model)
			if err != nil {
				t.Fatal(err)
			}
			if layers := m.ByPath("/").Property("extra").Layers; len(layers) != 2 || layers[0].Pos.File != name+"/extra.dtsi" || layers[1].Text != "<8>" {
				t.Errorf("layers are %v", layers)
			}
		})
	}
}

func TestEmptyOverlayChangesNothing(t *testing.T) {
	files := map[string]string{"b.dts": sampleTree(t), "empty.overlay": "", "comment.overlay": "/* later */\n"}
	plain, overlaid := must(t)(build(t, files, "b.dts")), must(t)(build(t, files, "b.dts", "empty.overlay", "comment.overlay"))
	if !bytes.Equal(plain.source, overlaid.source) || !bytes.Equal(plain.header, overlaid.header) || !bytes.Equal(plain.model, overlaid.model) {
		t.Error("an output changed")
	}
}

func FuzzSource(f *testing.F) {
	f.Add(unusualSyntax)
	f.Add(strings.NewReplacer("#define ACTIVE_LOW (1 << 0)", "", "ACTIVE_LOW", "1").Replace(sampleTree(f)))
	f.Add("# 3 \"a\\303.dts\" 1\n/dts-v1/; /include/ \"x\" / { a = /incbin/(\"y\"); };")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, source string) {
		files := finder{io: &step.Disk{Dir: dir}}
		directives(source)
		flat, err := flatten(files, "b.dts", source)
		if err != nil {
			return
		}
		parsed, _, err := parse(files, "b.dts", flat)
		if err != nil {
			return
		}
		m, err := resolve(parsed, &catalog{}, func(error) {})
		if err != nil || conflicts(m, nil) != nil {
			return
		}
		header, _ := writeHeader(m, "")
		for line := range strings.Lines(string(header)) {
			if !strings.HasPrefix(line, "#define DT_") || strings.HasSuffix(line, "\\\n") {
				t.Errorf("the header has the line %q", line)
			}
		}
	})
}

func FuzzBinding(f *testing.F) {
	f.Add("compatible: a\ninclude: [{name: b.yaml, property-allowlist: [x]}]\nchild-binding: &c {properties: {x: {type: int, default: 1}}}")
	f.Add("compatible: a\nproperties: &p {<<: *p, x: {enum: [no], type: string, default: []}}\ngpio-cells: [pin]")
	f.Fuzz(func(t *testing.T, source string) {
		b, err := parseBinding("b.yaml", []byte(source))
		if err != nil {
			if !strings.HasPrefix(err.Error(), "b.yaml") {
				t.Errorf("the error has no place: %v", err)
			}
			return
		}
		for _, d := range b.properties {
			if p, err := d.fallback(); err == nil && p.Name != d.name {
				t.Errorf("the default of %s is named %s", d.name, p.Name)
			}
		}
	})
}
