package rules

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"go.starlark.net/syntax"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/starlark"
)

// A genrule's command is expanded or refused at its target, and one with every $ doubled comes through as it was.
func FuzzGenruleCommand(f *testing.F) {
	for _, seed := range []string{"cp $< $@", "$(location in.txt) $(SRCS) $$HOME", "$(locations :in.txt)$(@D)", "$(", "$", "$(location  )", "$(execpath //a:b)$$$"} {
		f.Add(seed)
	}
	root := f.TempDir()
	store, err := cache.OpenStore(f.TempDir())
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, command string) {
		if !utf8.ValidString(command) {
			return
		}
		const rule = "genrule(name = %q, srcs = [\"in.txt\"], outs = [\"%[1]s.txt\"], cmd = %s)\n"
		build := fmt.Sprintf(rule, "raw", syntax.Quote(command, false)) + fmt.Sprintf(rule, "doubled", syntax.Quote(strings.ReplaceAll(command, "$", "$$"), false))
		for name, text := range map[string]string{"WORKSPACE": "", "in.txt": "", "BUILD": build} {
			if err := os.WriteFile(filepath.Join(root, name), []byte(text), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		options := starlark.Options{Root: root}
		Install(t.Context(), &options, Options{})
		workspace := starlark.New(options)
		e := engine.New(engine.Options{Store: store, Observer: cache.NewObserver(new(cache.Memory), new(cache.Memory)), Sources: workspace, Workspace: root})
		if err := workspace.Open(t.Context(), e); err != nil {
			t.Fatal(err)
		}
		if _, err := workspace.Analyse(t.Context(), "//:raw"); err != nil && !strings.Contains(err.Error(), "BUILD:1") {
			t.Errorf("the refusal of %q does not say where: %v", command, err)
		}
		doubled, err := workspace.Analyse(t.Context(), "//:doubled")
		if err != nil {
			t.Fatalf("%q: %v", command, err)
		}
		if script := engine.Flatten(nil, doubled.Files())[0].Producer.Work.(*engine.Command).Script; !strings.HasSuffix(script, "; "+command) {
			t.Errorf("%q became %q", command, script)
		}
	})
}
