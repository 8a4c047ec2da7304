package slice

import (
	"maps"
	"math/rand/v2"
	"testing"

	"vbuild.dev/vbuild/rules/internal/cc/internal/scan"
)

func TestCut(t *testing.T) {
	const header = "/* made\n */\n#define CONFIG_A 1\n#define CONFIG_UART12 2\n#define ALIAS NODE\n#define NODE_PIN 7\n#define PIN(node) node ## _PIN\n#define TEXT \"omp CONFIG_A\"\n"
	for source, want := range map[string]string{
		"nothing":                        "",
		"CONFIG_A":                       "#define CONFIG_A 1\n",
		"CONFIG_ A":                      "#define CONFIG_A 1\n",
		"CONFIG_ B":                      "",
		"CONFIG_UART":                    "#define CONFIG_UART12 2\n",
		"PIN(ALIAS)":                     "#define ALIAS NODE\n#define NODE_PIN 7\n#define PIN(node) node ## _PIN\n",
		"TEXT":                           "#define TEXT \"omp CONFIG_A\"\n",
		"_Pragma(TEXT)":                  "#define CONFIG_A 1\n#define TEXT \"omp CONFIG_A\"\n",
		"_Pragma(\"omp CONFIG_A\")":      "#define CONFIG_A 1\n",
		"_Pragma(\"once\") \"CONFIG_A\"": "",
	} {
		var table Table
		vocabulary := table.Unite([]Words{table.Words(scan.Scan([]byte(source)))})
		if got := string(table.Cut(vocabulary, []*Header{table.Parse(header)}).Text(0)); got != want {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
	}
}

func TestOnlyDefinitionsAreSliced(t *testing.T) {
	for _, text := range []string{
		"#include \"other.h\"\n", "#ifdef A\n#define B 1\n#endif\n", "int x;\n", "#define A \\\n#define B 1\n", "#define A /*\n#define B */\n",
		"/* a */ int x; /* b */\n", "// a \\\n#define A 1\n", "#define A _Pragma(\"B\")\n", "#define A __has_include(<a.h>)\n",
	} {
		if new(Table).Parse(text) != nil {
			t.Errorf("%q is sliced", text)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("#pragma once\n// c\n#define A(x) x\n")
	f.Fuzz(func(t *testing.T, text string) {
		var table Table
		if header := table.Parse(text); header != nil {
			all := table.Cut(table.Unite([]Words{table.Words(scan.Scan([]byte(text)))}), []*Header{header})
			if again := table.Parse(string(all.Text(0))); again == nil || len(again.macros) != len(header.macros) {
				t.Fatalf("%q loses macros that it names itself", text)
			}
		}
	})
}

// One table serves many headers, and what it remembers of one must not change the slice of another.
func TestRememberedVerdictsEqualFreshOnes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	word := func(pieces int) (text string) {
		for range pieces {
			text += []string{"A", "B", "C", "D", "E_", "F1"}[random.IntN(6)]
		}
		return text
	}
	cut := func(table *Table, words Words, header string) string {
		return string(table.Cut(table.Unite([]Words{words}), []*Header{table.Parse(header)}).Text(0))
	}
	for range 50 {
		var shared Table
		source := scan.Scan([]byte(word(1) + " " + word(2)))
		words := shared.Words(source)
		for range 30 {
			header := ""
			for range 12 {
				header += "#define " + word(1+random.IntN(3)) + " " + word(1+random.IntN(2)) + "\n"
			}
			var fresh Table
			got := cut(&shared, words, header)
			if want := cut(&fresh, fresh.Words(source), header); got != want {
				t.Fatalf("%v in\n%s: got\n%s, want\n%s", source.Words, header, got, want)
			}
			// A slice is closed: with its own values as code, it reaches nothing more.
			var closed Table
			all := scan.Scan([]byte(got))
			maps.Copy(all.Words, source.Words)
			if again := cut(&closed, closed.Words(all), header); again != got {
				t.Fatalf("%v in\n%s: got\n%s, which reaches\n%s", source.Words, header, got, again)
			}
		}
	}
}

func TestLexiconAgreesWithCut(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	word := func() (text string) {
		for range 1 + random.IntN(2) {
			text += []string{"A", "B", "C", "D_", "E1"}[random.IntN(5)]
		}
		return text
	}
	outcomes := map[bool]int{}
	for range 1000 {
		var table Table
		var lexicon Lexicon
		source := word() + " " + word() + []string{"", ` "` + word() + `"`, ` _Pragma("omp ` + word() + `")`}[random.IntN(3)]
		text, name := "#define "+word()+" "+word()+"\n#define "+word()+" "+word()+"\n", word()
		v, header := table.Unite([]Words{table.Words(scan.Scan([]byte(source)))}), table.Parse(text)
		lists := lexicon.Add(&table, v, []*Header{header})
		lexicon.Close()
		got := len(lexicon.Probe([]string{name}).Reached(lists)) > 0
		want := len(table.Cut(v, []*Header{header, table.Parse("#define " + name + "\n")}).Text(1)) > 0
		if outcomes[want]++; got != want {
			t.Fatalf("%s under %q reaches %s: got %t, want %t", source, text, name, got, want)
		}
	}
	if len(outcomes) < 2 {
		t.Errorf("want names that are reached and names that are not, got %v", outcomes)
	}
}
