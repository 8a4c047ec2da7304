package bounded

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.starlark.net/lib/json"
	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
	"go.starlark.net/syntax"
)

type compiler = func(*syntax.File, starlark.StringDict) (*Program, error)

// evaluate returns what a file prints, with the line of each print, and its globals.
func evaluate(compile compiler, source string) (string, error) {
	file, err := (&syntax.FileOptions{Set: true, TopLevelControl: true, GlobalReassign: true}).Parse("f", source, 0)
	if err != nil {
		return "", err
	}
	program, err := compile(file, starlark.StringDict{"json": json.Module, "struct": starlark.NewBuiltin("struct", starlarkstruct.Make)})
	if err != nil {
		return "", err
	}
	var printed strings.Builder
	thread := &starlark.Thread{Print: func(thread *starlark.Thread, text string) { fmt.Fprintln(&printed, thread.CallFrame(1).Pos, text) }}
	globals, err := program.Run(thread)
	if err == nil {
		err = program.Freeze(thread, globals)
	}
	if err != nil {
		return "", err
	}
	return printed.String() + globals.String(), nil
}

func TestRefusals(t *testing.T) {
	const deep = "def deep(wrap):\n  x = 0\n  for i in range(20000): x = wrap(x)\n  return x\n"
	for source, want := range map[string]string{
		"'x' * 1000000000":                     "268435456 bytes",
		"1000000000 * b'x'":                    "268435456 bytes",
		"[0] * 1000000000":                     "16777216 items",
		"x = [(0,)]; x[0] *= 1000000000":       "16777216 items",
		"x = 3\nfor i in range(99): x *= x":    "1048576 bits",
		"x = []; x += range(1 << 60)":          "16777216 items",
		"list(range(1000000000))":              "list: it is given more than",
		"sorted(range(1 << 60))":               "sorted: it is given more than",
		"max(range(1 << 60))":                  "max: it is given more than",
		"[].extend(range(1 << 60))":            "extend: it is given more than",
		"zip(*[range(1000000)] * 100)":         "16777216 items",
		"x = 'a' * 100000; x.replace('a', x)":  "268435456 bytes",
		"x = 'a' * 100000; x.replace('', x)":   "268435456 bytes",
		"''.join(['a' * 100000] * 100000)":     "268435456 bytes",
		"x = ()\nfor i in range(99): x = x, x": "x: a value's tuples",

		deep + "x = deep(lambda x: struct(a = x))":      "x: a value is nested",
		deep + "str(deep(lambda x: [x]))":               "str: a value is nested",
		deep + "'%s' % deep(lambda x: {1: x})":          "a value is nested",
		deep + "'{a}'.format(a = deep(lambda x: (x,)))": "format: a value is nested",
		deep + "json.encode(deep(lambda x: [x]))":       "json.encode: a value is nested",
		"x = 1" + strings.Repeat("*1", 2*maxDepth):      "f:1: an expression is nested",
	} {
		if _, err := evaluate(Compile, source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s\nwant %q, got %v", source, want, err)
		}
	}
}

// The checks change no result and no error, but for their own refusals.
func FuzzChecks(f *testing.F) {
	sources := []string{
		"for i in range(1 << 60):\n  if i == 3: break",
		"r = range(1 << 40); x = len(r), r[-1], zip(r, 'ab'.elems()), min(r[:9])",
		"a = [1]; b = a; a *= 2; b += b; a.append(a); x = str(a)",
		"calls = []\ndef at():\n  calls.append(1)\n  return 0\nx = [3]; x[at()] *= 5; x[at()] %= 4",
		"def str(*args, **more): return args, more\nx = str(1, a = 2); y = struct(join = str).join([1])",
		"def f(a = 2 * 3, *, b = '%d' % 4): return a, b\nx = f()",
		"x = ('a' * 100000).replace('a', 'b' * 100000, 1).count('b')",
		"def shared():\n  x = []\n  for i in range(9): x = [x, x]\n  return x\nx = shared()",
		"\nprint('here', 1, sep = '-')",
		"fail('no', 1)",
	}
	for _, source := range sources {
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		// Short of the limits, a source can still take minutes.
		if slices.Contains(sources, source) || !costly.MatchString(source) && !refused(source) {
			compare(t, source)
		}
	})
}

var costly = regexp.MustCompile(`\d{3}|\d[xXoO]|<<|\bfor\b`)

func refused(source string) bool {
	_, err := evaluate(Compile, source)
	return strings.Contains(fmt.Sprint(err), "more than")
}

func compare(t *testing.T, source string) {
	t.Helper()
	if got, want := fmt.Sprint(evaluate(Compile, source)), fmt.Sprint(evaluate(CompileUnchecked, source)); got != want {
		t.Errorf("%s\nwant %.300s\n got %.300s", source, want, got)
	}
}

func TestEveryPairOfOperands(t *testing.T) {
	values := []string{"0", "3", "-2", "(1 << 70)", "1.5", "'a%sb'", "b'ab'", "['a', 'b']", "('a',)", "{'a': 1}", "None", "range(3)"}
	for _, a := range values {
		for _, b := range values {
			for _, form := range []string{"%s + %s", "%s * %s", "%s %% %s", "%s.join(%s)", "%s.format(%s)", "'aba'.replace(%s, %s)", "zip(%s, %s)", "max(%s, %s)", "list(%s), json.encode(%s)"} {
				compare(t, "x = "+fmt.Sprintf(form, "("+a+")", b))
			}
		}
	}
}

func TestWatchGivesUpOnWhatIgnoresCancelling(t *testing.T) {
	thread, verdict := new(starlark.Thread), make(chan error)
	go func() { verdict <- watch(thread, 4<<20, new(atomic.Bool)) }()
	for held := [][]byte{}; len(held) < 4000; held = append(held, make([]byte, 256<<10)) {
		select {
		case err := <-verdict:
			_, cancelled := starlark.EvalOptions(new(syntax.FileOptions), thread, "f", "1", nil)
			if !strings.Contains(fmt.Sprint(err), "takes more than 4 MiB") || !strings.Contains(fmt.Sprint(cancelled), "more than 4 MiB") {
				t.Errorf("the watch says %v, and the thread %v", err, cancelled)
			}
			return
		case <-time.After(watchEvery / 4):
		}
	}
	t.Fatal("the growth went unseen")
}
