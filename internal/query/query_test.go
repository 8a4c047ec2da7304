package query

import (
	"fmt"
	"io"
	"strings"
	"testing"
)

// ring is a graph in which a needs b, b needs c, and c needs a.
type ring struct{}

func (ring) Match(pattern string) ([]string, error) {
	if len(pattern) != 1 || !strings.Contains("abc", pattern) {
		return nil, fmt.Errorf("no target %s", pattern)
	}
	return []string{pattern}, nil
}

func (ring) Target(label string) (*Target, error) {
	return &Target{Label: label, Deps: []Edge{{Label: map[string]string{"a": "b", "b": "c", "c": "a"}[label]}}}, nil
}

func (ring) Configure(t *Target, _ string) (*Target, error) { return t, nil }

func TestCycles(t *testing.T) {
	for source, want := range map[string]string{
		"deps(b)": "abc", "deps(b, 0)": "b", "rdeps(a, a, 1)": "ac", "somepath(b, a)": "bca", "let x = a in (let x = b in $x) + $x": "ab",
	} {
		e, err := Parse(source)
		if err != nil {
			t.Fatal(err)
		}
		targets, err := e.Evaluate(ring{}, false)
		got := ""
		for _, target := range targets {
			got += target.Label
		}
		if got != want || err != nil {
			t.Errorf("%s gave %q, %v; want %q", source, got, err, want)
		}
	}
}

func TestMalformed(t *testing.T) {
	for _, source := range []string{"", "a b", "a +", "(a", "'a", "$x", "deps(a, -1)", "deps(a,)", "set(a, b)", "let x in a", strings.Repeat("(", 1e5)} {
		if _, err := Parse(source); err == nil {
			t.Errorf("%.20q was accepted", source)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`kind("^sku\b", a)`, "let x = set(a b) in rdeps($x, c, 2) - attr(n, 'x', a) ^ somepath(a, c)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		if e, err := Parse(source); err == nil {
			targets, _ := e.Evaluate(ring{}, false)
			if err := Write(io.Discard, "json", targets); err != nil {
				t.Fatal(err)
			}
		}
	})
}
