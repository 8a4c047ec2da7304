package engine

import (
	"slices"
	"strings"

	"vbuild.dev/vbuild/engine/internal/sandbox"
)

// Environment returns the scrubbed environment of a command, with extra
// variables, and with the folders of its tools on PATH.
func Environment(extra map[string]string, tools ...*Tool) []string {
	var dirs []string
	for _, tool := range tools {
		if dir := tool.dir(); dir != "" && !slices.Contains(dirs, dir) && !strings.Contains(":"+SystemPath+":", ":"+dir+":") {
			dirs = append(dirs, dir)
		}
	}
	env := []string{
		"LC_ALL=C", "PATH=" + strings.Join(append(dirs, SystemPath), ":"), "PWD=" + sandbox.WorkingDir(),
		"PYTHONHASHSEED=0", "PYTHONUTF8=1", "SOURCE_DATE_EPOCH=0", "TZ=UTC",
	}
	env = slices.DeleteFunc(env, func(fixed string) bool {
		_, replaced := extra[fixed[:strings.IndexByte(fixed, '=')]]
		return replaced
	})
	for name, value := range extra {
		env = append(env, name+"="+value)
	}
	slices.Sort(env)
	return env
}

// ShellQuote joins words into a command line that a POSIX shell splits back into them.
func ShellQuote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		plain := word != "" && !strings.ContainsFunc(word, func(r rune) bool {
			return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune("_-+=/.,:@%", r)
		})
		if quoted[i] = word; !plain {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
