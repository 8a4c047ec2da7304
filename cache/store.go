package cache

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"vbuild.dev/vbuild/cache/internal/upkeep"
	"vbuild.dev/vbuild/internal/disk"
)

// storeVersion is the folder that holds this layout. Another layout gets another folder.
const storeVersion = "v1"

// touchAfter is how stale an entry's time of last use may get. Writing it on
// every hit would double a warm build's file operations.
const touchAfter = time.Hour

// maxResultSize is far above the result of an action with a million outputs.
const maxResultSize = 1 << 30

// blockSize is the least room that a file takes on most disks.
const blockSize = 4096

// ErrLost means that a blob is missing or damaged. Its producer must run again.
var ErrLost = errors.New("not in the cache")

// Store is the machine's cache. Any number of goroutines and processes may use
// one folder without a lock: an entry appears by a rename, and is checked
// whenever it is read. No file in it shares an inode with a file outside it.
type Store struct {
	root     string // also holds repositories and downloads
	dir      string // where entries are written
	readOnly string // where they are also read, if that cannot be written to
	aliases  Aliases
	added    atomic.Int64 // bytes on the disk, since it was opened
}

// Result is what an action made.
type Result struct {
	Outputs []Output `json:"outputs"`
	Log     string   `json:"log,omitempty"`    // warnings, shown again on a hit
	Shared  string   `json:"shared,omitempty"` // names the remote cache that is known to have it
}

// Output is one file of a Result.
type Output struct {
	Path       string `json:"path"`
	Digest     Digest `json:"digest"`
	Executable bool   `json:"executable,omitempty"`
}

// OpenStore opens the cache in dir, and makes it if need be. If dir is
// read-only, new entries go to a temporary folder until [Store.Close].
func OpenStore(dir string) (*Store, error) {
	s := &Store{root: dir, dir: filepath.Join(dir, storeVersion)}
	err := unix.Access(s.TempDir(), unix.W_OK)
	if errors.Is(err, fs.ErrNotExist) {
		_, missing := os.Stat(s.dir)
		if err = os.MkdirAll(s.TempDir(), 0o777); err == nil && missing != nil {
			upkeep.Begin(dir)
		}
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EROFS) {
		s.readOnly = s.dir
		if s.dir, err = os.MkdirTemp("", "vbuild-"); err == nil {
			err = os.Mkdir(s.TempDir(), 0o777)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use the cache folder %s: %w; name another with --cache_dir", dir, err)
	}
	return s, nil
}

// ReadOnly tells whether what is stored lasts only until [Store.Close].
func (s *Store) ReadOnly() bool { return s.readOnly != "" }

// find returns where to read the entry that would be written at path.
func (s *Store) find(path string) string {
	if s.readOnly == "" || unix.Access(path, unix.F_OK) == nil {
		return path
	}
	return s.readOnly + path[len(s.dir):]
}

// TempDir is a folder for work in progress, on the cache's file system.
func (s *Store) TempDir() string { return filepath.Join(s.dir, "tmp") }

func (s *Store) blobPath(d Digest) string { return s.entryPath("blobs", d.Hex()) }

func (s *Store) resultPath(k Key) string { return s.entryPath("results", k.String()) }

func (s *Store) entryPath(sort, name string) string {
	return s.dir + "/" + sort + "/" + name[:2] + "/" + name
}

// Has tells whether a blob seems to be there. Only reading it proves that.
func (s *Store) Has(d Digest) bool {
	info, err := os.Stat(s.find(s.blobPath(d)))
	return err == nil && info.Size() == d.Size
}

// Put stores what r holds.
func (s *Store) Put(r io.Reader, sizeHint int64) (Digest, error) {
	var digest Digest
	err := s.publish(func(w io.Writer) (string, error) {
		var err error
		digest, err = s.aliases.copy(w, r, sizeHint, (*Aliases).Learn)
		return s.blobPath(digest), err
	})
	return digest, err
}

// Receive stores what r holds if that is the blob, and else returns ErrLost.
func (s *Store) Receive(r io.Reader, want Digest) error {
	return s.publish(func(w io.Writer) (string, error) {
		got, err := Copy(w, r, want.Size)
		if err == nil && got != want {
			err = ErrLost
		}
		return s.blobPath(want), err
	})
}

// PutBytes stores data.
func (s *Store) PutBytes(data []byte) (Digest, error) {
	return s.Put(bytes.NewReader(data), int64(len(data)))
}

// CopyTo writes a blob to w. On ErrLost, whatever reached w is to be thrown away.
func (s *Store) CopyTo(w io.Writer, d Digest) error {
	if d.Size == 0 && d == Sum(nil) {
		return nil
	}
	path := s.find(s.blobPath(d))
	file, err := disk.Open(path)
	if err != nil {
		return ErrLost
	}
	defer file.Close()
	got, err := Copy(w, io.LimitReader(file, d.Size+1), d.Size)
	if failed, ok := errors.AsType[*fs.PathError](err); err != nil && (!ok || failed.Path != path) {
		return err // the writer's fault, not the blob's
	}
	if got != d {
		_ = os.Remove(path)
		return ErrLost
	}
	_, _ = touch(int(file.Fd()), path)
	return nil
}

// Result returns what the action with this key made. Its blobs may be gone.
func (s *Store) Result(key Key) (*Result, bool) {
	data, err := readAndTouch(s.find(s.resultPath(key)))
	body, ok := unseal(key.String(), data)
	var result storedResult
	if err != nil || !ok || json.Unmarshal(body, &result) != nil {
		return nil, false
	}
	return s.aliases.detach(&result), true
}

// readAndTouch reads an entry in four system calls. Through package os it takes ten, and a build reads thousands.
func readAndTouch(path string) ([]byte, error) {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	defer unix.Close(fd)
	size, err := touch(fd, path)
	if err != nil || size > maxResultSize {
		return nil, errors.Join(ErrLost, err)
	}
	data := make([]byte, size)
	n, err := unix.Read(fd, data) // a short read fails the seal
	return data[:max(n, 0)], err
}

// PutResult records a result. Store its blobs first.
func (s *Store) PutResult(key Key, result *Result) error {
	body, err := json.Marshal(s.aliases.attach(result))
	if err != nil {
		return err
	}
	return s.publishBytes(s.resultPath(key), seal(key.String(), body))
}

func (s *Store) publishBytes(path string, data []byte) error {
	return s.publish(func(w io.Writer) (string, error) {
		_, err := w.Write(data)
		return path, err
	})
}

// publish lets write fill a temporary file and name its place, then renames it there.
func (s *Store) publish(write func(io.Writer) (string, error)) error {
	temp, err := CreateTemp(s.TempDir(), "put-", 0o444)
	if err != nil {
		return err
	}
	path, err := write(temp)
	size, _ := temp.Seek(0, io.SeekCurrent)
	s.added.Add((size + blockSize - 1) / blockSize * blockSize)
	if err = errors.Join(err, temp.Close()); err == nil {
		if err = disk.Rename(temp.Name(), path); errors.Is(err, fs.ErrNotExist) {
			if err = os.MkdirAll(filepath.Dir(path), 0o777); err == nil {
				err = disk.Rename(temp.Name(), path)
			}
		}
	}
	if err != nil {
		_ = os.Remove(temp.Name())
	}
	return err
}

// touch keeps an open entry's modification time near its last use, and returns its size.
func touch(fd int, path string) (int64, error) {
	var info unix.Stat_t
	err := unix.Fstat(fd, &info)
	if now := time.Now(); err == nil && now.Sub(time.Unix(info.Mtim.Unix())) > touchAfter {
		_ = os.Chtimes(path, now, now)
	}
	return info.Size, err
}
