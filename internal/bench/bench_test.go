package main

import (
	"maps"
	"strings"
	"testing"
	"time"
)

func TestEveryEditAppliesToTheExample(t *testing.T) {
	example, err := readExample("../../examples/gateway")
	if err != nil {
		t.Fatal(err)
	}
	f := fleetOf(example, []string{"//skus:gw100a_climate_eu_acme"})
	for _, s := range scenarios() {
		edited, _, err := s.applyTo(f)
		if err != nil || maps.Equal(edited, example) != (s.edit.file == "") {
			t.Errorf("%s does not change what it should: %v", s.name, err)
		}
	}
	if _, err := enlarged(example); err != nil {
		t.Error(err)
	}
}

const exported = `build .work/a/x.o: compile .src/x.c || .work/a/gen.h
  depends = .work/a/x.o.d
  command = cd .work/a && /bin/ccache gcc -Iport -c -x c x.c -o x.o -MD -MF x.o.raw && sed x.o.raw > x.o.d
build .work/a/y.o: compile .src/y.c || .work/a/gen.h
  command = cd .work/a && /bin/ccache gcc -Iport -c -x c y.c -o y.o -MD -MF y.o.raw && sed y.o.raw > y.o.d
build .work/a/firmware.bin: run .work/a/x.o .work/a/y.o
  command = cd .work/a && link
build skus/a/firmware.bin: run .work/a/firmware.bin
  command = cp
build skus$:a: phony skus/a/firmware.bin
build build.ninja: export /BUILD
  command = vbuild export ninja
`

func TestNinjaRunsOnlyThePlainCommands(t *testing.T) {
	p, err := parsePlain(exported)
	if err != nil {
		t.Fatal(err)
	}
	want := plainHeader + `rule r1
  command = cd .work/a && $$LAUNCHER gcc -Iport -c -x c ${s} -o ${o} -MD -MF ${o}.raw && sed ${o}.raw > ${o}.d
  description = $out
  deps = gcc
  depfile = $out.d
build g1: phony .work/a/gen.h
build .work/a/x.o: r1 .src/x.c || g1
  s = x.c
  o = x.o
build .work/a/y.o: r1 .src/y.c || g1
  s = y.c
  o = y.o
rule r2
  command = cd .work/a && link
  description = $out
  restat = 1
build .work/a/firmware.bin: r2 .work/a/x.o .work/a/y.o
default .work/a/firmware.bin
`
	if got := ninjaFile(p, "/bin/ccache"); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestGenrulesDeclareTheHeadersThatACompileCanSee(t *testing.T) {
	p, err := parsePlain(strings.Replace(exported, "-Iport -c -x c y.c", "-c -x c y.c", 1))
	if err != nil {
		t.Fatal(err)
	}
	dir, tree := t.TempDir(), sources{}
	for _, name := range []string{".src/x.c", ".src/y.c", ".src/port/p.h", ".src/all.h", ".work/a/gen.h"} {
		tree.add(name, name)
	}
	if err := tree.write(dir); err != nil {
		t.Fatal(err)
	}
	files, err := bazelWorkspace(p, dir, sources{"port/p.h": {}, "all.h": {}})
	if err != nil {
		t.Fatal(err)
	}
	text := files[".work/a/BUILD"].text + files["sources/BUILD"].text
	for _, want := range []string{
		`srcs = ["//sources:x.c.in", "//.work/a:gen.h", "//sources:headers0", "//sources:headers1"], outs = ["x.o"]`,
		`srcs = ["//sources:y.c.in", "//.work/a:gen.h", "//sources:headers0"], outs = ["y.o"]`,
		`-x c y.c -o y.o; fi"`,
		`"headers1", srcs = ["//sources:port/p.h.in"]`,
	} {
		if !strings.Contains(text, want) {
			t.Errorf("no %s in:\n%s", want, text)
		}
	}
}

func TestTableJudgesOnlyEqualOutputs(t *testing.T) {
	leg := func(tool string, wall time.Duration, image string) result {
		return result{
			legID: legID{"c-file", "120", tool}, cost: cost{Wall: wall * time.Second}, Size: 120, Jobs: 2, Cores: 2,
			Outputs: map[string]string{"firmware.bin": image},
		}
	}
	own := leg(vbuildTool, 10, "same")
	own.Tools = map[string]time.Duration{"link": 16 * time.Second, joinKind: 4 * time.Second}
	table := formatTables([]result{own, leg(ccacheTool, 15, "same"), leg(ninjaTool, 9, "same"), leg(bazelTool, 50, "other")}, "")
	for _, want := range []string{
		"| 8.0 s: 1.25 |", "**1.50×**", "other outputs: firmware.bin",
		"1× Ninja with ccache: met; 1× Ninja: **missed**; 1× Bazel: not measured; 1.2 of the floor: **missed**",
	} {
		if !strings.Contains(table, want) {
			t.Errorf("no %q in:\n%s", want, table)
		}
	}
}

func TestRatioIsThatOfTheMedianRound(t *testing.T) {
	round := func(peer, own time.Duration) pair {
		return pair{cost{Wall: peer * time.Second}, cost{Wall: own * time.Second}}
	}
	own := result{legID: legID{"c-file", "120", vbuildTool}, cost: cost{Wall: 20 * time.Second}, Jobs: 2, Cores: 2, Stamp: "now"}
	peer := result{legID: legID{"c-file", "120", ninjaTool}, cost: cost{Wall: 15 * time.Second}, Jobs: 2, Pairs: []pair{round(14, 7), round(22, 20), round(15, 10)}}
	for stamp, want := range map[string]string{"now": "**1.50×** (1.10× to 2.0×) |", "earlier": "**0.75×** § |"} {
		peer.Stamp = stamp
		if table := formatTables([]result{own, peer}, "now"); !strings.Contains(table, want) {
			t.Errorf("no %q in:\n%s", want, table)
		}
	}
}
