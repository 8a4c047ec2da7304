package engine

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sync/errgroup"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/disk"
)

const unfinishedPrefix = ".vbuild-unfinished-"

// Copy is a file, and the absolute path to put it at.
type Copy struct {
	File File
	Path string
}

// InstallAll installs files. Those that only the remote cache has are fetched
// together; unless download is set they are left out, and what is in their place is removed.
func (e *Engine) InstallAll(ctx context.Context, copies []Copy, download bool) error {
	var fetching errgroup.Group
	var err error
	for i := 0; i < len(copies) && err == nil; i++ {
		switch c := copies[i]; {
		case e.isInstalled(c.File, c.Path):
		case !e.isAway(c.File):
			err = e.Install(ctx, c.File, c.Path)
		case download:
			fetching.Go(func() error { return e.Install(ctx, c.File, c.Path) })
		default:
			if err = os.Remove(c.Path); errors.Is(err, fs.ErrNotExist) {
				err = nil
			}
		}
	}
	return errors.Join(err, fetching.Wait())
}

func (e *Engine) isInstalled(file File, path string) bool {
	present, err := e.options.Observer.Aside().File(path)
	return err == nil && present == cache.Content{Digest: file.Digest, Executable: file.Executable}
}

// Install puts a copy of file at an absolute path, unless it is there already.
// The copy appears whole, by a rename.
func (e *Engine) Install(ctx context.Context, file File, path string) error {
	if e.isInstalled(file, path) {
		return nil
	}
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	mode := fs.FileMode(0o666)
	if file.Executable {
		mode = 0o777
	}
	return e.deliver(ctx, file, func(copyTo func(io.Writer) error) error {
		// Written in the cache, a file is never seen half-done; but a rename cannot leave its file system.
		var err error = syscall.EXDEV
		if !e.crossing.Load() {
			err = writeThenRename(e.options.Store.TempDir(), path, mode, copyTo)
		}
		if errors.Is(err, syscall.EXDEV) {
			e.crossing.Store(true)
			err = writeThenRename(dir, path, mode, copyTo)
		}
		if err != nil {
			return err
		}
		e.options.Observer.Wrote(path, file.Digest)
		return nil
	})
}

func writeThenRename(dir, path string, mode fs.FileMode, copyTo func(io.Writer) error) error {
	temp, err := cache.CreateTemp(dir, unfinishedPrefix, mode)
	if err != nil {
		return err
	}
	if err = errors.Join(copyTo(temp), temp.Close()); err == nil {
		err = errors.Join(cache.Backdate(temp.Name()), disk.Rename(temp.Name(), path))
	}
	if err != nil {
		_ = os.Remove(temp.Name())
	}
	return err
}

// RemoveUnfinished removes the temporary files that a killed [Engine.Install] left below dir.
func RemoveUnfinished(dir string) {
	_ = filepath.WalkDir(dir+"/", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && strings.HasPrefix(entry.Name(), unfinishedPrefix) {
			_ = os.Remove(path)
		}
		return nil
	})
}
