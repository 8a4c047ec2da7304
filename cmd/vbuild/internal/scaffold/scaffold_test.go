package scaffold

import (
	"io/fs"
	"path"
	"testing"
	"testing/fstest"

	"go.starlark.net/syntax"
)

// Whatever a tree's files are called and hold, what is written for them is Starlark.
func FuzzSurvey(f *testing.F) {
	f.Add("plug", "Kconfig", "source \"Kconfig.zephyr\"\n", "boards/a.dts", "#include \"a.dtsi\"\n/ { led: led {}; };", "x.overlay", "&led {};")
	f.Add("9", "main/Kconfig.projbuild", "config A", "sdkconfig.defaults.esp32", "CONFIG_A=y", "a\"b\\.conf", "")
	f.Add("vbuild", "a/Kconfig", "", "b/Kconfig", "source \"a/Kconfig\"", "configs/b_defconfig", "CONFIG_B=y")
	f.Fuzz(func(t *testing.T, folder, name1, text1, name2, text2, name3, text3 string) {
		files := fstest.MapFS{name1: {Data: []byte(text1)}, name2: {Data: []byte(text2)}, name3: {Data: []byte(text3)}}
		for name := range files {
			if !fs.ValidPath(name) || name == "." || folder == "" {
				return
			}
		}
		plan, err := Survey(files, folder)
		if err != nil {
			return
		}
		for _, file := range plan.files {
			if files[file.name] != nil {
				t.Errorf("%s would be replaced", file.name)
			}
			if base := path.Base(file.name); base == "BUILD" || base == "BUILD.bazel" || base == "WORKSPACE" {
				if _, err := new(syntax.FileOptions).Parse(file.name, file.text, 0); err != nil {
					t.Errorf("%v\n%s", err, file.text)
				}
			}
		}
	})
}
