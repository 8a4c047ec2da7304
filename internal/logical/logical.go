// Package logical knows where repositories and targets lie among logical paths.
package logical

import (
	"path"
	"strings"
)

// External is the folder that holds the external repositories.
const External = "external/"

// Repository returns the name of the external repository that a path lies in, if it lies in one.
func Repository(file string) (name string, external bool) {
	rest, external := strings.CutPrefix(file, External)
	if !external {
		return "", false
	}
	name, _, _ = strings.Cut(rest, "/")
	return name, true
}

// Folder turns //a/b:c into a/b/c, and @r//a:c into external/r/a/c.
func Folder(label string) string {
	repository, rest, _ := strings.Cut(label, "//")
	if repository = strings.TrimLeft(repository, "@"); repository != "" {
		repository = External + repository
	}
	dir, name, _ := strings.Cut(rest, ":")
	return path.Join(repository, dir, name)
}
