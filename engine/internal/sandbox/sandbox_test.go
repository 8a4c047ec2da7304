package sandbox

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A name with letters could be that of the commands' temporary folder, or of a worker's own.
func TestNumberedPathsTakeNoOtherName(t *testing.T) {
	box, seen := &Sandbox{dir: "/box"}, map[string]bool{}
	for range 50_000 {
		name := filepath.Base(box.newPath())
		if seen[name] || strings.Trim(name, "0123456789") != "" {
			t.Fatalf("%q is taken, or is not a number", name)
		}
		seen[name] = true
	}
}

func TestRemovingARootFollowsNoLink(t *testing.T) {
	for _, mode := range []os.FileMode{0o755, 0o500} {
		root, outside := t.TempDir()+"/root", t.TempDir()
		faults := []error{os.MkdirAll(root+"/a/b", 0o755), os.WriteFile(outside+"/kept", nil, 0o644), os.Symlink(outside, root+"/a/link")}
		for i := range 500 { // more than one read of the folder gives
			faults = append(faults, os.WriteFile(fmt.Sprint(root, "/a/b/file", i), nil, 0o444))
		}
		if err := errors.Join(append(faults, os.Chmod(root+"/a/b", mode), removeAll(root))...); err != nil {
			t.Fatal(err)
		}
		if _, err := os.Lstat(root); err == nil {
			t.Errorf("with a folder of mode %o, the root is still there", mode)
		}
		if _, err := os.Stat(outside + "/kept"); err != nil {
			t.Error(err)
		}
	}
}
