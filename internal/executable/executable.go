// Package executable tells which vbuild is running.
package executable

import (
	"os"

	"vbuild.dev/vbuild/cache"
)

// Digest returns that of the running program. A snapshot checks the file, but
// its path is no question of a remembered SKU: a copy elsewhere is the same vbuild.
func Digest(observer *cache.Observer) (cache.Digest, error) {
	path, err := os.Executable()
	if err != nil {
		return cache.Digest{}, err
	}
	content, err := observer.Aside().File(path)
	return content.Digest, err
}
