package mip

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"vbuild.dev/vbuild/internal/step"
	"vbuild.dev/vbuild/internal/testenv"
)

func TestMpremoteInstallsWhatIsPublished(t *testing.T) {
	disk := &step.Disk{Dir: t.TempDir()}
	for name, text := range map[string]string{"bus.py": "bus", "bus.mpy": "M\x06bus", "crc1.py": "crc 1", "crc2.py": "crc 2"} {
		must(t, os.WriteFile(filepath.Join(disk.Dir, name), []byte(text), 0o666))
	}
	crc := func(version string) publication {
		return publication{Name: "crc", Version: version, Origin: "BUILD:1", Files: []publishedFile{{Target: "crc.py", Source: "crc" + version + ".py"}}}
	}
	bus := publication{Name: "bus", Version: "1.0", Deps: [][2]string{{"crc", "1"}}, Files: []publishedFile{{"bus/__init__.py", "bus.py", "bus.mpy"}}}
	disk.Arguments = map[string]any{"packages": []publication{bus, crc("1"), crc("2")}, "output": index}
	must(t, indexStep(disk))
	disk.Arguments = map[string]any{"package": bus, "output": "a.example/bus"}
	must(t, packageStep(disk))
	published := map[string]string{}
	for name, data := range disk.Written {
		published[name] = string(data)
	}
	w := newWorld(t, published)

	source := []string{"bus/__init__.py: bus", "crc.py: crc 1"}
	for args, want := range map[string][]string{
		"bus":                           {"bus/__init__.mpy: M\x06bus", "crc.py: crc 1"},
		"--no-mpy bus@1.0":              source,
		"crc":                           {"crc.py: crc 2"},
		w.server.URL + "/a.example/bus": source,
	} {
		device := t.TempDir()
		command := []string{"testdata/install.py", device, "mip", "install", "--index", w.server.URL + "/" + index}
		cmd := exec.Command(testenv.Python(t), append(command, strings.Fields(args)...)...)
		cmd.Env = append(os.Environ(), "no_proxy=*", "XDG_CONFIG_HOME="+t.TempDir())
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", args, err, out)
		}
		var got []string
		lib := os.DirFS(filepath.Join(device, "lib"))
		must(t, fs.WalkDir(lib, ".", func(name string, _ fs.DirEntry, err error) error {
			if data, err := fs.ReadFile(lib, name); err == nil {
				got = append(got, name+": "+string(data))
			}
			return err
		}))
		slices.Sort(got)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s: %s", args, diff)
		}
	}
	w.want(&Pinning{}, []string{"bus"}, source...)
	w.want(&Pinning{}, []string{"https://a.example/bus"}, source...)

	for want, packages := range map[string][]publication{
		"crc 1 twice": {crc("1"), crc("1")},
		"can't be":    {crc("../1")},
		"is empty":    {{Name: "a", Version: "1"}},
		"credential":  {{Name: "a", Version: "1", Deps: [][2]string{{"https://me:pw@a.example/b.py", ""}}}},
	} {
		disk.Arguments = map[string]any{"packages": packages}
		if err := indexStep(disk); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
