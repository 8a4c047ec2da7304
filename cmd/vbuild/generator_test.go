package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// readers are the ways in which C can read an option. In each, @B is a bool's
// name, @N an int's, @S a string's and @I the digit that ends @N; @U is unique.
// Each defines the function @U.
func readers() map[string]string {
	return map[string]string{
		"plain":          "int @U(void) { return CONFIG_@N; }",
		"ifdef":          "int @U(void) {\n#ifdef CONFIG_@B\nreturn 1;\n#else\nreturn 2;\n#endif\n}",
		"defined":        "#if defined CONFIG_@B && CONFIG_@N > 1\nint @U(void) { return 3; }\n#elif !defined(CONFIG_@B)\nint @U(void) { return 4; }\n#else\nint @U(void) { return 5; }\n#endif",
		"string":         "int @U(void) { return sizeof CONFIG_@S + CONFIG_@S[0]; }",
		"is_enabled":     "#include \"tricks.h\"\nint @U(void) { return ENABLED(CONFIG_@B); }",
		"paste_prefix":   "#include \"tricks.h\"\nint @U(void) { return OPTION(@N); }",
		"paste_pieces":   "#include \"tricks.h\"\nint @U(void) { return GLUE(GLUE(CON, FIG), GLUE(_NU, GLUE(M, @I))); }",
		"paste_digraph":  "#define @U_J(left, right) left %:%: right\nint @U(void) { return @U_J(CONFIG_NUM, @I); }",
		"paste_line":     "#include \"tricks.h\"\n#line 1\nint @U(void) { return GLUE(CONFIG_NUM, __LINE__); }",
		"paste_counter":  "#include \"tricks.h\"\n#if __COUNTER__ == 0\nint @U(void) { return GLUE(CONFIG_NUM, __COUNTER__); }\n#else\nint @U(void) { return 0; }\n#endif",
		"paste_value":    "#include \"tricks.h\"\nint @U(void) { return GLUE(CONFIG_NUM, CONFIG_PICK); }",
		"paste_libc":     "#include <sys/cdefs.h>\nint @U(void) { return __CONCAT(CONFIG_N, UM@I); }",
		"paste_builtin":  "int @U(void) { return (int)__INT64_C(CONFIG_WIDE_); }",
		"stringify":      "#include \"tricks.h\"\nint @U(void) { return TEXT(CONFIG_@N)[0]; }",
		"splice":         "int @U(void) { return CONF\\\nIG_\\  \n@N; }",
		"trigraph":       "??=ifdef CONF??/\nIG_@B\nint @U(void) { return 6; }\n??=else\nint @U(void) { return 7; }\n??=endif",
		"command_line":   "int @U(void) { return FROM_FLAG; }",
		"forced":         "int @U(void) { return FROM_FORCED; }",
		"header":         "#include <deep/outer.h>\nint @U(void) { return INNER; }",
		"include_next":   "#include <layered.h>\nint @U(void) { return LAYERED; }",
		"computed":       "#define @U_H \"choice_a.h\"\n#include @U_H\nint @U(void) { return CHOICE_A; }",
		"computed_text":  "#include \"tricks.h\"\n#include TEXT(GLUE(choice_, b).h)\nint @U(void) { return CHOICE_B; }",
		"computed_value": "#include CONFIG_HEADER\n#ifdef CHOICE_A\nint @U(void) { return CHOICE_A; }\n#else\nint @U(void) { return -CHOICE_B; }\n#endif",
		"has_include":    "#if __has_include(\"choice_a.h\") && !__has_include(<absent.h>)\nint @U(void) { return CONFIG_@N; }\n#endif",
		"dead_branch":    "int @U(void) {\n#if 0\ndon't read CONFIG_@N /* here\n#endif\nreturn CONFIG_PICK; /* */\n}",
		"after_string":   "int @U(void) { return \"/*\"[0] + '\"' + CONFIG_@N + \"*/\"[0]; }",
		"raw_string":     "int @U(void) { return R\"x(\")x\"[0] + CONFIG_@N; }",
		"comment":        "/* CONFIG_@N */ int @U(void) { return 8; } // CONFIG_@B",
		"unused":         "#define @U_UNUSED CONFIG_@N\nint @U(void) { return 9; }",
		"moved_line":     "#ifdef CONFIG_@B\nint @U(void) { return 10; }\n#else\nint @U(void) { return 10; }\n#endif",
		"moved_column":   "#ifdef CONFIG_@B\n#define @U_GAP (void)0;\n#else\n#define @U_GAP     (void)0;\n#endif\nint @U(void) { @U_GAP return 11; }",
		"pragma":         "#ifdef CONFIG_@B\n#pragma pack(1)\n#endif\nstruct @U { char c; int n; };\n#pragma pack()\nint @U(void) { return sizeof(struct @U); }",
		"pragma_text":    "#pragma push_macro(\"CONFIG_@N\")\n#undef CONFIG_@N\n_Pragma(\"pop_macro(\\\"CONFIG_@N\\\")\")\nint @U(void) { return CONFIG_@N; }",
		"pragma_name":    "_Pragma(\"CONFIG_@N\")\nint @U(void) { return \"CONFIG_@N\"[7]; }",
		"autoconf_again": "#undef CONFIG_@N\n#include \"autoconf.h\"\nint @U(void) { return CONFIG_@N; }",
		"inline_asm":     "#include \"tricks.h\"\n__asm__(\".pushsection .rodata\\n@U_data: .byte \" TEXT(CONFIG_@N) \"\\n.incbin \\\"blob.bin\\\"\\n.popsection\");\nint @U(void) { return 12; }",
	}
}

// line is a small product line of generated C, as a map from path to content.
type line struct {
	random *rand.Rand
	files  map[string]string
	skus   []string
	kinds  []string // of each source's reader
}

const options = 4

func newLine(seed uint64, kinds []string, skus int) *line {
	l := &line{random: rand.New(rand.NewPCG(seed, 1)), kinds: kinds, files: map[string]string{
		"WORKSPACE": "",
		"blob.bin":  "blob",
		"tricks.h": "#define GLUE_(left, right) left ## right\n#define GLUE(left, right) GLUE_(left, right)\n" +
			"#define TEXT_(word) #word\n#define TEXT(word) TEXT_(word)\n#define OPTION(name) CONFIG_ ## name\n" +
			"#define IS_1 0,\n#define SECOND(first, second, ...) second\n#define PICK_(words) SECOND(words 1, 0)\n#define ENABLED(name) PICK_(GLUE(IS_, name))\n",
		"forced.h":           "#define FROM_FORCED CONFIG_NUM3\n",
		"choice_a.h":         "#define CHOICE_A CONFIG_NUM0\n",
		"choice_b.h":         "#define CHOICE_B CONFIG_NUM2\n",
		"one/deep/outer.h":   "#include \"../../two/inner.h\"\n",
		"two/inner.h":        "#define INNER CONFIG_NUM1\n",
		"one/layered.h":      "#include_next <layered.h>\n",
		"two/layered.h":      "#define LAYERED CONFIG_NUM2\n",
		"table.S":            "\t.section .rodata\ntable: .byte CONFIG_NUM1\n#ifdef CONFIG_FLAG0\n\t.incbin \"blob.bin\"\n#endif\n\t.section .note.GNU-stack,\"\",%progbits\n",
		"templated.cc":       "template <int n> int value() { return n + 1'000; }\nextern \"C\" int templated() { return value<CONFIG_NUM0>() + 1'0 + CONFIG_NUM3; }\n",
		"every_macro_seen.c": "int every_macro_seen;\n",
		"main.c":             "int main(void) { return 0; }\n",
	}}
	kconfig := "config PICK\n\tint \"pick\"\nconfig WIDE_L\n\tint \"wide\"\nconfig HEADER\n\tstring \"header\"\n"
	for i := range options {
		kconfig += fmt.Sprintf("config FLAG%[1]d\n\tbool \"flag\"\nconfig NUM%[1]d\n\tint \"number\"\nconfig TEXT%[1]d\n\tstring \"text\"\n", i)
	}
	l.files["Kconfig"] = kconfig
	for i := range kinds {
		l.writeSource(i)
	}
	for i := range skus {
		l.skus = append(l.skus, fmt.Sprintf("sku%d", i))
		l.writeConfig(l.skus[i])
	}
	l.writeBuild()
	return l
}

func (l *line) writeSource(i int) {
	digit := fmt.Sprint(l.random.IntN(options))
	l.files[fmt.Sprintf("%s.c", l.kinds[i])] = strings.NewReplacer(
		"@U", "read_"+l.kinds[i], "@B", "FLAG"+digit, "@N", "NUM"+digit, "@S", "TEXT"+digit, "@I", digit,
	).Replace(readers()[l.kinds[i]]) + "\n"
}

// writeConfig draws from few values, so that SKUs often agree on what a file reads.
func (l *line) writeConfig(sku string) {
	r := l.random
	text := fmt.Sprintf("CONFIG_PICK=%d\nCONFIG_WIDE_L=%d\nCONFIG_HEADER=\"choice_%c.h\"\n", r.IntN(options), r.IntN(2), "ab"[r.IntN(2)])
	for i := range options {
		text += fmt.Sprintf("CONFIG_FLAG%[1]d=%[2]c\nCONFIG_NUM%[1]d=%[3]d\nCONFIG_TEXT%[1]d=\"%[4]s\"\n", i, "yn"[r.IntN(2)], 1+r.IntN(2), []string{"a", "b/*c"}[r.IntN(2)])
	}
	l.files[sku+".conf"] = text
}

func (l *line) writeBuild() {
	// Each reader that needs a flag has a library of its own, or the flag's words would reach all.
	flags := map[string]string{"trigraph": `"-trigraphs"`, "command_line": `"-DFROM_FLAG=CONFIG_NUM2"`, "forced": `"-include", "forced.h"`}
	text := `kconfig(name = "kconfig", root = "Kconfig")
gcc_toolchain(name = "gcc", prefix = "", copts = ["-g", "-w"])
board(name = "host", toolchain = ":gcc")
cc_library(name = "headers", hdrs = glob(["**/*.h"]), includes = ["one", "two"])
cc_library(name = "g3", srcs = ["every_macro_seen.c"], copts = ["-g3"], alwayslink = True, enabled_if = "CONFIG_FLAG1")
`
	srcs, deps := `"main.c", "table.S", "templated.cc"`, `":headers", ":g3"`
	for _, kind := range l.kinds {
		if flags[kind] == "" {
			srcs += fmt.Sprintf(`, "%s.c"`, kind)
			continue
		}
		text += fmt.Sprintf("cc_library(name = %[1]q, srcs = [\"%[1]s.c\"], copts = [%[2]s], deps = [\":headers\"], alwayslink = True)\n", kind, flags[kind])
		deps += fmt.Sprintf(`, ":%s"`, kind)
	}
	text += fmt.Sprintf("cc_library(name = \"app\", srcs = [%s], data = [\"blob.bin\"], deps = [%s], alwayslink = True)\n", srcs, deps)
	for _, sku := range l.skus {
		text += fmt.Sprintf("sku(name = %[1]q, board = \":host\", kconfig = \":kconfig\", configs = [\"%[1]s.conf\"], deps = [\":app\"])\n", sku)
	}
	l.files["BUILD"] = text
}

// edit makes one random change, and says what it was.
func (l *line) edit() string {
	r := l.random
	switch r.IntN(5) {
	case 0:
		i := r.IntN(len(l.kinds))
		l.writeSource(i)
		return "rewrite " + l.kinds[i] + ".c"
	case 1:
		header := []string{"choice_a.h", "choice_b.h", "forced.h", "two/inner.h", "two/layered.h"}[r.IntN(5)]
		text := l.files[header]
		l.files[header] = fmt.Sprintf("%s%d\n", text[:len(text)-2], r.IntN(options))
		return "point " + header + " at another option"
	case 2:
		l.files["blob.bin"] = fmt.Sprint("blob", r.IntN(3))
		return "change blob.bin"
	}
	sku := l.skus[r.IntN(len(l.skus))]
	l.writeConfig(sku)
	return "reconfigure " + sku
}

// write brings a folder up to date, and leaves unchanged files alone.
func (l *line) write(t *testing.T, dir string) {
	t.Helper()
	for name, text := range l.files {
		path := filepath.Join(dir, name)
		if old, err := os.ReadFile(path); err == nil && string(old) == text {
			continue
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}
