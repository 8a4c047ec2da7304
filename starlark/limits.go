package starlark

import (
	"strings"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/starlark/internal/label"
)

// builtIn tells vbuild's own rules, whose memory is not watched. They wait for
// actions, while the rest of the build may rightly grow.
func (r *rule) builtIn() bool {
	function, ok := r.implementation.(*sl.Function)
	return !ok || isBuiltinFile(function.Position().Filename())
}

func isBuiltinFile(path string) bool {
	return strings.HasPrefix(path, label.ExternalDir+"/"+builtinRepo+"/")
}
