package engine

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/disk"
)

// maxReserved bounds the memory that is set aside on the word of a digest, which may be another machine's.
const maxReserved = 64 << 20

// File is a logical path and its content's digest.
type File struct {
	Path       string
	Digest     cache.Digest
	Executable bool

	origin origin
}

// origin is where a file's bytes come from: a hostFile, a literal or a *producer.
type origin any

type (
	hostFile string
	literal  []byte
)

// Literal returns a file whose bytes are in memory.
func Literal(path string, data []byte) File {
	return File{Path: path, Digest: cache.Sum(data), origin: literal(data)}
}

// HostPath returns where a source file lies on this machine, or "" for any other file.
func (f File) HostPath() string {
	path, _ := f.origin.(hostFile)
	return string(path)
}

// InMemory returns the bytes of a [Literal], which are in no cache, or nil for any other file.
func (f File) InMemory() []byte {
	data, _ := f.origin.(literal)
	return data
}

// FileSet is a resolved [Set].
type FileSet struct {
	Files []File // sorted by path, each once
	Tools []*Tool

	// Key is equal for two sets only if their paths and contents are. It is for use within one build.
	Key func() cache.Key
}

func newFileSet(files []File, tools []*Tool) (*FileSet, error) {
	files, err := SortFiles(files)
	if err != nil {
		return nil, err
	}
	key := sync.OnceValue(func() cache.Key { return KeyFiles(cache.NewKey("files"), files).Key() })
	return &FileSet{files, tools, key}, nil
}

// minSharedSources is the size from which remembering a union costs less than making it again.
const minSharedSources = 32

// unite adds generated files to a set of sources. Many sets have the same
// hundreds of headers and a few files of their own, so only those are sorted and hashed.
func (e *Engine) unite(sources *FileSet, generated []File, tools []*Tool) (*FileSet, error) {
	if len(generated) == 0 && len(tools) == 0 {
		return sources, nil
	}
	own, err := newFileSet(generated, tools)
	if err != nil || len(sources.Files) == 0 {
		return own, err
	}
	if len(sources.Files) < minSharedSources {
		return newFileSet(append(own.Files, sources.Files...), tools)
	}
	key := cache.NewKey("united").Hash(sources.Key()).Hash(own.Key()).Key()
	// Equal files from other actions stand in for these: each has a producer that makes the same bytes.
	files, err := e.unions.Get(key, func() ([]File, error) { return SortFiles(slices.Concat(sources.Files, own.Files)) })
	return &FileSet{files, tools, func() cache.Key { return key }}, err
}

// Find returns the file at a path.
func (s *FileSet) Find(path string) (File, bool) { return findFile(s.Files, path) }

func findFile(sorted []File, path string) (File, bool) {
	i, ok := slices.BinarySearchFunc(sorted, path, func(f File, path string) int { return strings.Compare(f.Path, path) })
	if !ok {
		return File{}, false
	}
	return sorted[i], true
}

// SortFiles sorts files in place by path, and drops repeats. Two contents for one path are an error.
func SortFiles(files []File) ([]File, error) {
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	for i := 1; i < len(files); i++ {
		if files[i].Path == files[i-1].Path && files[i].Digest != files[i-1].Digest {
			return nil, diag.Errorf(diag.Pos{}, "two actions make different files at %s", files[i].Path).
				Note("give one of the outputs another name")
		}
	}
	return slices.CompactFunc(files, func(a, b File) bool { return a.Path == b.Path }), nil
}

// KeyFiles adds the paths and contents of files to a key.
func KeyFiles(key *cache.KeyBuilder, files []File) *cache.KeyBuilder {
	size := 0
	for _, file := range files {
		size += len(file.Path) + len(file.Digest.Hash) + 4
	}
	key.Grow(size + 64).Int(len(files))
	for _, file := range files {
		key.Text(file.Path).Hash(file.Digest.Hash).Bool(file.Executable)
	}
	return key
}

// Read returns a file's bytes, which the caller must not change. A source is read once a build.
func (e *Engine) Read(ctx context.Context, file File) ([]byte, error) {
	read := func() ([]byte, error) {
		buffer := bytes.NewBuffer(make([]byte, 0, min(file.Digest.Size, maxReserved)))
		err := e.deliver(ctx, file, func(copyTo func(io.Writer) error) error {
			buffer.Reset()
			return copyTo(buffer)
		})
		return buffer.Bytes(), err
	}
	switch origin := file.origin.(type) {
	case literal:
		return origin, nil
	case hostFile:
		return e.contents.Get(file.Digest, read)
	}
	return read()
}

// deliver lets receive copy a file's bytes, which are checked against its
// digest on the way. If they are lost, it has them fetched or made again and
// calls receive once more, so receive must start afresh each time.
func (e *Engine) deliver(ctx context.Context, file File, receive func(copyTo func(io.Writer) error) error) error {
	attempt := func() error {
		e.copying <- struct{}{}
		defer func() { <-e.copying }()
		return receive(func(w io.Writer) error { return e.copyTo(w, file) })
	}
	made, generated := file.origin.(*producer)
	err := cache.ErrLost
	if !e.isAway(file) {
		err = attempt()
	}
	if generated && errors.Is(err, cache.ErrLost) && e.fetch(ctx, file.Digest) {
		err = attempt()
	}
	if generated && errors.Is(err, cache.ErrLost) {
		if err = made.restore(ctx); err == nil {
			if err = attempt(); errors.Is(err, cache.ErrLost) {
				// The producer gave other bytes this time, and all that was keyed on the old ones is void.
				err = &ChangedError{file.Path}
			}
		}
	}
	return err
}

// isAway tells a file whose bytes must first come from the remote cache, if from anywhere.
func (e *Engine) isAway(file File) bool {
	_, generated := file.origin.(*producer)
	return generated && e.options.Remote.Cache != nil && file.Digest.Size > 0 && !e.options.Store.Has(file.Digest)
}

func (e *Engine) fetch(ctx context.Context, digest cache.Digest) bool {
	shared := e.options.Remote.Cache
	return shared != nil && shared.Fetch(ctx, digest)
}

// prefetch gets the files that are away all at once, so that they share their round trips.
func (e *Engine) prefetch(ctx context.Context, files []File) error {
	var fetching errgroup.Group
	for _, file := range files {
		if e.isAway(file) {
			fetching.Go(func() error {
				if e.fetch(ctx, file.Digest) {
					return nil
				}
				return file.origin.(*producer).restore(ctx)
			})
		}
	}
	return fetching.Wait()
}

func (e *Engine) copyTo(w io.Writer, file File) error {
	switch origin := file.origin.(type) {
	case literal:
		_, err := w.Write(origin)
		return err
	case hostFile:
		source, err := disk.Open(string(origin))
		if errors.Is(err, fs.ErrNotExist) {
			return &ChangedError{file.Path}
		} else if err != nil {
			return err
		}
		defer source.Close()
		got, err := cache.Copy(w, source, file.Digest.Size)
		if err == nil && got != file.Digest {
			err = &ChangedError{file.Path}
		}
		return err
	}
	return e.options.Store.CopyTo(w, file.Digest)
}
