package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"vbuild": main})
}

// TestScript runs testdata/script/AREA/*.txtar. Each script has a cache of its
// own; $REPO is this repository, and $VBUILD_DEV_DIR holds the tests' tools.
func TestScript(t *testing.T) {
	areas, err := os.ReadDir("testdata/script")
	if err != nil {
		t.Fatal(err)
	}
	for _, area := range areas {
		t.Run(area.Name(), func(t *testing.T) {
			t.Parallel()
			testscript.Run(t, scriptParams(t, filepath.Join("testdata/script", area.Name())))
		})
	}
}

func scriptParams(t *testing.T, dir string) testscript.Params {
	repo, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	userCache, _ := os.UserCacheDir()
	return testscript.Params{
		Dir: dir,
		Setup: func(env *testscript.Env) error {
			setUpServers(env)
			env.Setenv("REPO", repo)
			env.Setenv("VBUILD_CACHE_DIR", filepath.Join(env.WorkDir, ".cache"))
			env.Setenv("VBUILD_DEV_DIR", filepath.Join(userCache, "vbuild-dev"))
			// pip needs the site's settings, and a version manager's Python its home.
			for _, variable := range os.Environ() {
				name, value, _ := strings.Cut(variable, "=")
				if name == "HOME" {
					env.Setenv("REAL_HOME", value)
				} else if name == "VBUILD_DEV_DIR" || name == "GORACE" || strings.HasPrefix(name, "PIP_") || strings.HasPrefix(name, "PYENV_") ||
					strings.HasPrefix(name, "SSL_CERT_") || strings.HasSuffix(strings.ToLower(name), "_proxy") {
					env.Setenv(name, value)
				}
			}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"ran": ran, "replace": replace, "server": serverCommand, "status": status},
	}
}

var expectation = regexp.MustCompile(`^([\w*-]+)(<=|>=|=)(\d+)$`)

// ran checks how many actions a build executed: `ran summary.json compile=1 link<=2`. The kind * is all together,
// and `recalled` counts the SKUs that were not evaluated.
func ran(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: ran FILE KIND=N...")
	}
	var sum summary
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &sum))
	for _, arg := range args[1:] {
		parts := expectation.FindStringSubmatch(arg)
		if parts == nil {
			ts.Fatalf("%q is not KIND=N, KIND<=N or KIND>=N", arg)
		}
		got := 0
		for kind, count := range sum.Actions {
			if kind == parts[1] || parts[1] == "*" {
				got += count.Executed
			}
		}
		if parts[1] == "recalled" {
			got = sum.Recalled
		}
		want, _ := strconv.Atoi(parts[3])
		if got > want && parts[2] != ">=" || got < want && parts[2] != "<=" {
			ts.Fatalf("want %s, got %d", arg, got)
		}
	}
}

// replace edits a file in place: `replace FILE OLD NEW`, where \n is a newline. OLD must be there.
func replace(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 3 {
		ts.Fatalf("usage: replace FILE OLD NEW")
	}
	text, old, with := ts.ReadFile(args[0]), strings.ReplaceAll(args[1], `\n`, "\n"), strings.ReplaceAll(args[2], `\n`, "\n")
	if !strings.Contains(text, old) {
		ts.Fatalf("%s does not hold %q", args[0], old)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(text, old, with)), 0o666))
}

// status runs a program, and checks its exit code and that it did not crash: `status 2 vbuild --nonsense`.
func status(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status CODE PROGRAM ARGUMENT...")
	}
	code := 0
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		exit, ok := err.(interface{ ExitCode() int })
		if !ok {
			ts.Fatalf("%v", err)
		}
		code = exit.ExitCode()
	}
	if strconv.Itoa(code) != args[0] || strings.Contains(ts.ReadFile("stderr"), "goroutine ") {
		ts.Fatalf("want exit code %s and no stack trace, got %d", args[0], code)
	}
}
