package main

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"vbuild.dev/vbuild/internal/testenv"
)

func repeated(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

func TestLimitsRefuseUnderACap(t *testing.T) {
	t.Parallel()
	const (
		build, kconfig = "build //:all", "inspect kconfig Kconfig"
		board          = `kconfig(name = "k", root = "Kconfig")
gcc_toolchain(name = "gcc", prefix = "")
board(name = "b", toolchain = ":gcc", dts = "b.dts")
sku(name = "p", board = ":b", kconfig = ":k")`
	)
	type files = map[string]string
	deep := func(open, shut string) string { return strings.Repeat(open, 100_000) + strings.Repeat(shut, 100_000) }
	caps := "ulimit -t 60; ulimit -d 6000000; "
	if testenv.Race() {
		caps = "" // the detector takes many times both
	}
	for name, c := range map[string]struct {
		args, want string
		files      files
	}{
		"starlark steps":    {build, "steps", files{"BUILD": "for i in range(1 << 60): pass"}},
		"starlark memory":   {build, "MiB of memory", files{"BUILD": "x = ['a' * 1000000 + str(i) for i in range(100000)]"}},
		"rule memory":       {build, "MiB of memory", files{"BUILD": "load(':r.star', 'r')\nr(name = 'r')", "r.star": "r = rule(lambda ctx: ['a' * 1000000 + str(i) for i in range(100000)])"}},
		"one operation":     {build, "BUILD:2: the result would have more than", files{"BUILD": "\nx = [0] * 1000000000"}},
		"hashed nesting":    {build, "BUILD: a value is nested", files{"BUILD": "x = ()\nfor i in range(500000): x = " + strings.Repeat("(", 20) + "x" + strings.Repeat(",)", 20) + "\n{x: 1}"}},
		"frozen nesting":    {build, "x: a value is nested", files{"BUILD": "x = []\nfor i in range(100000): x = [x]"}},
		"manifest doubling": {"inspect manifest --json m.py", "m.py:2: the result would have more than", files{"m.py": "x = 'a'\nwhile True: x += x"}},
		"manifest list":     {"inspect manifest --json m.py", "m.py:1: list: it is given more than", files{"m.py": "list(range(1000000000))"}},
		"starlark brackets": {build, "BUILD:1", files{"BUILD": "x = " + deep("[", "]")}},
		"starlark chain":    {build, "nested more than", files{"BUILD": "x = 1" + strings.Repeat("+1", 100_000)}},
		"starlark call":     {build, "recursively", files{"BUILD": "load(':f.star', 'f')\nf()", "f.star": "def f(): f()"}},
		"vbuildrc configs":  {build + " --config=c0", "expands more than", files{".vbuildrc": repeated(18, "build:c%d"+strings.Repeat(" --config=c%[2]d", 9)+"\n") + "build:c18 -k"}},
		"vbuildrc import":   {build, "must not import", files{".vbuildrc": "import .vbuildrc"}},
		"query":             {"query '" + strings.Repeat("(", 9999) + "'", "nested more than", files{"BUILD": ""}},
		"kconfig brackets":  {kconfig, "nested more than", files{"Kconfig": "config A\n\tdef_bool " + deep("(", ")")}},
		"kconfig blocks":    {kconfig, "nested more than", files{"Kconfig": deep("if y\n", "endif\n")}},
		"kconfig source":    {kconfig, "sources itself", files{"Kconfig": `source "Kconfig"`}},
		"kconfig macros":    {kconfig, "macro expands", files{"Kconfig": "v0 := 0123456789\n" + repeated(60, "v%[2]d := $(v%[1]d)$(v%[1]d)\n")}},
		"json":              {"inspect board b.json", "nested more than", files{"b.json": strings.Repeat("[", 999) + strings.Repeat("]", 999)}},
		"yaml nesting":      {"inspect params --schema=s.json p.yaml", "p.yaml", files{"s.json": "{}", "p.yaml": "a: " + deep("[", "]")}},
		"yaml aliases":      {"inspect params --schema=s.json p.yaml", "aliases expand", files{"s.json": "{}", "p.yaml": "a0: &a0 [x]\n" + repeated(60, "a%[2]d: &a%[2]d [*a%[1]d, *a%[1]d]\n")}},
		"manifest steps":    {"inspect manifest --json m.py", "steps", files{"m.py": "for i in range(1 << 60): pass"}},
		"manifest size":     {"inspect manifest --json m.py", "too many for a manifest", files{"m.py": strings.Repeat("#\n", 1<<20)}},
		"devicetree":        {build, "nested more than", files{"BUILD": board, "Kconfig": "", "b.dts": "/dts-v1/;\n/ {" + deep("a {\n", "};\n") + "};"}},
	} {
		t.Run(name, func(t *testing.T) {
			w, code := newTrial(t, c.files), exitFailed
			if strings.HasPrefix(name, "vbuildrc") || name == "query" {
				code = exitUsage
			}
			w.says(w.run(code, w.command("sh", "-c", caps+"exec vbuild "+c.args)), c.want)
		})
	}
}

// testdata/record1.json is a record of format 1. Later builds may add keys, and must keep these.
func TestRecordKeepsItsFormat(t *testing.T) {
	t.Parallel()
	files := tinyFirmware()
	files["BUILD"], files["p.conf"] = strings.Replace(files["BUILD"], `sku(`, `sku(configs = ["p.conf"], `, 1), "CONFIG_SPEED=5\n"
	w := newTrial(t, files)
	w.vbuild("//:p")
	data, err := os.ReadFile("testdata/record1.json")
	w.check(err)
	var stored, made map[string]any
	w.check(json.Unmarshal(data, &stored))
	w.check(json.Unmarshal([]byte(w.outputs()["p/record.json"]), &made))
	for _, key := range []string{"format_version", "sku", "board", "layers", "config"} {
		if !reflect.DeepEqual(stored[key], made[key]) {
			t.Errorf("%s was %v, and is %v", key, stored[key], made[key])
		}
	}
	var alike func(path string, stored, made any)
	alike = func(path string, stored, made any) {
		if reflect.TypeOf(stored) != reflect.TypeOf(made) {
			t.Fatalf("%s was %v, and is %v", path, stored, made)
		} else if object, ok := stored.(map[string]any); ok {
			for key := range object {
				alike(path+"."+key, object[key], made.(map[string]any)[key])
			}
		} else if list, ok := stored.([]any); ok && len(list) > 0 {
			alike(path+"[0]", list[0], made.([]any)[0])
		}
	}
	alike("record", stored, made)
}
