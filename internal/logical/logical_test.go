package logical

import "testing"

func TestFolderOfALabelLiesInItsRepository(t *testing.T) {
	for _, c := range []struct{ label, folder, repository string }{
		{"//a/b:c", "a/b/c", ""},
		{"//:c", "c", ""},
		{"//externals:c", "externals/c", ""},
		{"@r//a:c/d", "external/r/a/c/d", "r"},
		{"@r//:c", "external/r/c", "r"},
	} {
		folder := Folder(c.label)
		if name, external := Repository(folder); folder != c.folder || name != c.repository || external != (name != "") {
			t.Errorf("%s lies at %s, in %q (%t); want %s, in %q", c.label, folder, name, external, c.folder, c.repository)
		}
	}
}
