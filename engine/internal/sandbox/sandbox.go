// Package sandbox runs a command in a folder that holds only its inputs.
//
// Each input is copied once a build into a pool, and hard-linked from there
// into every root that needs it. So no command can reach the inode of a source
// or of a cached blob, and one that writes to an input is found out by the
// pool file's time.
//
// Commands are started by a worker process. On Linux it lives in namespaces
// that have no network and hide the workspace.
package sandbox

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"vbuild.dev/vbuild/internal/disk"
)

const buildPrefix = "build-"

// inputTime is the modification time of every input, in seconds: 1 January 2000.
// A fixed time keeps __TIMESTAMP__ and archivers reproducible.
const inputTime = 946684800

// Sandbox is one build's scratch folder. It is safe for concurrent use.
type Sandbox struct {
	dir  string
	lock *os.File
	next atomic.Int64

	workers *workers
}

// New makes a sandbox below parent, and removes what killed builds left there.
func New(parent string, isolation Isolation) (*Sandbox, error) {
	sweep(parent)
	dir, err := os.MkdirTemp(parent, buildPrefix)
	if err != nil {
		return nil, err
	}
	lock, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	box := &Sandbox{dir: dir, lock: lock, workers: newWorkers(dir, isolation)}
	if err := errors.Join(unix.Flock(int(lock.Fd()), unix.LOCK_EX), os.Mkdir(box.tempDir(), 0o700)); err != nil {
		return nil, errors.Join(err, box.Close())
	}
	return box, nil
}

// sweep removes old entries of parent that no live build has locked. The age
// spares a sandbox that is not locked yet, and a cache entry being written.
func sweep(parent string) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		grace := 24 * time.Hour
		if strings.HasPrefix(entry.Name(), buildPrefix) {
			grace = time.Minute
		}
		if info, err := entry.Info(); err != nil || time.Since(info.ModTime()) < grace {
			continue
		}
		if file, err := os.Open(filepath.Join(parent, entry.Name())); err == nil {
			if unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB) == nil {
				_ = removeAll(file.Name())
			}
			_ = file.Close()
		}
	}
}

// Close removes the sandbox.
func (b *Sandbox) Close() error {
	var closing sync.WaitGroup
	closing.Go(b.workers.close) // the kernel takes a while to dissolve namespaces
	defer closing.Wait()
	return errors.Join(removeAll(b.dir), b.lock.Close())
}

func (b *Sandbox) tempDir() string { return filepath.Join(b.dir, "tmp") }

// newPath returns a name of digits alone, which no other entry of the sandbox has.
func (b *Sandbox) newPath() string {
	return filepath.Join(b.dir, strconv.FormatInt(b.next.Add(1), 10))
}

// Staged is a file in the pool.
type Staged struct {
	path string
	mode fs.FileMode
	size int64
}

// Stage adds the bytes that fill writes to the pool.
func (b *Sandbox) Stage(executable bool, fill func(io.Writer) error) (*Staged, error) {
	staged := &Staged{path: b.newPath(), mode: 0o444}
	if executable {
		// A child forked while the file is open for writing would make it "busy".
		syscall.ForkLock.RLock()
		defer syscall.ForkLock.RUnlock()
		staged.mode = 0o555
	}
	return staged, staged.write(staged.path, fill)
}

func (s *Staged) write(path string, fill func(io.Writer) error) error {
	file, err := disk.Create(path, s.mode)
	if err != nil {
		return err
	}
	if err = fill(file); err == nil && path == s.path {
		s.size, err = file.Seek(0, io.SeekCurrent)
	}
	if err = errors.Join(err, file.Chmod(s.mode), file.Close()); err != nil {
		return err
	}
	return os.Chtimes(path, time.Time{}, time.Unix(inputTime, 0))
}

// linkTo puts the file at path. It copies where the file system has no hard links, or no more.
func (s *Staged) linkTo(path string) error {
	err := os.Link(s.path, path)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	return s.write(path, func(w io.Writer) error {
		source, err := os.Open(s.path)
		if err != nil {
			return err
		}
		defer source.Close()
		_, err = io.Copy(w, source)
		return err
	})
}

func (s *Staged) intact() bool {
	info, err := os.Stat(s.path)
	return err == nil && info.Size() == s.size && info.Mode() == s.mode && info.ModTime().Equal(time.Unix(inputTime, 0))
}
