package cc

import (
	"slices"
	"strings"
	"testing"
)

func FuzzLinkerScript(f *testing.F) {
	f.Add(`/* INCLUDE no.ld */ SEARCH_DIR("a b") GROUP(libc.a, AS_NEEDED(-lm)) INCLUDE "x.ld"`)
	f.Add("INPUT(((( STARTUP() INCLUDE ; /*")
	f.Fuzz(func(t *testing.T, rest string) {
		found := readScript([]byte("INCLUDE first.ld\n" + rest))
		if !strings.Contains(rest, "\x00") && !slices.Contains(found.files, "first.ld") {
			t.Fatalf("what follows an INCLUDE hid it: %q", found.files)
		}
	})
}

func FuzzFlags(f *testing.F) {
	f.Add("-I a -iquoteb -DX=1 -D Y -include c.h -mcpu=cortex-m3 -isystem")
	f.Fuzz(func(t *testing.T, line string) {
		words := strings.Split(line, " ")
		for _, dir := range NewFlags(words).dirs {
			if !strings.HasSuffix(words[dir.to-1], dir.path) {
				t.Fatalf("the folder %q is not at %q", dir.path, words[dir.from:dir.to])
			}
		}
	})
}

func FuzzTrace(f *testing.F) {
	f.Add(" /usr/lib/gcc/cc1 -E -quiet -iprefix /p -dM -mthumb\nignoring nonexistent directory \"/a\"\n#include <...> search starts here:\n /usr/include\n b\nEnd of search list.\n")
	f.Fuzz(func(t *testing.T, trace string) {
		var c compiler
		c.readTrace(trace)
		for _, dir := range c.dirs {
			if !strings.HasPrefix(dir, "/") || !strings.Contains(trace, dir) {
				t.Fatalf("it found the folder %q", dir)
			}
		}
	})
}
