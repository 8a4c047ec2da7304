package cache

import (
	"bytes"
	"crypto/rand"
	"io/fs"
	"os"
	"path/filepath"

	"vbuild.dev/vbuild/internal/disk"
)

// seal puts a line before body with a checksum of both body and its name, so
// that a damaged file, or a whole one in the wrong place, reads as missing.
func seal(name string, body []byte) []byte {
	return append([]byte(checksum(name, body)+"\n"), body...)
}

func unseal(name string, data []byte) ([]byte, bool) {
	sum, body, ok := bytes.Cut(data, []byte("\n"))
	return body, ok && string(sum) == checksum(name, body)
}

func checksum(name string, body []byte) string {
	return NewKey(name).Hash(Sum(body).Hash).Key().String()
}

// CreateTemp makes a new file in dir. Unlike [os.CreateTemp] it takes a mode, which the umask narrows.
func CreateTemp(dir, prefix string, mode fs.FileMode) (*os.File, error) {
	return disk.Create(filepath.Join(dir, prefix+rand.Text()), mode)
}
