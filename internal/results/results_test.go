package results

import (
	"testing"

	"vbuild.dev/vbuild/cache"
)

func TestCheck(t *testing.T) {
	for _, c := range []struct {
		paths []string
		ok    bool
	}{
		{[]string{"gen/file"}, true},
		{[]string{"gen/dir/a", "gen/dir/a.b", "gen/dir/b/c", "gen/file"}, true},
		{nil, false},
		{[]string{"gen/file", "gen/file"}, false},
		{[]string{"gen/file", "gen/dir/a"}, false},
		{[]string{"gen/dir", "gen/file"}, false},
		{[]string{"gen/dir/", "gen/file"}, false},
		{[]string{"gen/dir/../other", "gen/file"}, false},
		{[]string{"gen/dir//a", "gen/file"}, false},
		{[]string{"gen/dir/a\x00", "gen/file"}, false},
		{[]string{"gen/dir/a", "gen/dir/a.b", "gen/dir/a/b", "gen/file"}, false},
		{[]string{"gen/dirty", "gen/file"}, false},
		{[]string{"/gen/file", "gen/file"}, false},
	} {
		result := new(cache.Result)
		for _, path := range c.paths {
			result.Outputs = append(result.Outputs, cache.Output{Path: path})
		}
		if err := Check(result, []string{"gen/file"}, []string{"gen/dir"}); (err == nil) != c.ok {
			t.Errorf("%q: got %v, want accepted = %v", c.paths, err, c.ok)
		}
	}
}
