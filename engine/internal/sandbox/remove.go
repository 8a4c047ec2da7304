package sandbox

import (
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// removeAll also removes folders that a command made read-only.
func removeAll(dir string) error {
	if removeFolder(unix.AT_FDCWD, dir) == nil || os.RemoveAll(dir) == nil {
		return nil
	}
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700)
		}
		return nil
	})
	return os.RemoveAll(dir)
}

// removeFolder is the usual case of [os.RemoveAll] in half its system calls. It
// follows no link, and gives up at the first surprise.
func removeFolder(parent int, name string) error {
	fd, err := unix.Openat(parent, name, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	var entries [4096]byte
	for {
		size, err := unix.ReadDirent(fd, entries[:])
		if err != nil {
			return err
		}
		_, _, names := unix.ParseDirent(entries[:size], -1, nil)
		for _, entry := range names {
			if unix.Unlinkat(fd, entry, 0) != nil {
				if err := removeFolder(fd, entry); err != nil {
					return err
				}
			}
		}
		if err := unix.Unlinkat(parent, name, unix.AT_REMOVEDIR); err == nil || size == 0 {
			return err
		}
	}
}
