package main

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
)

// sources is a workspace's files, by their paths in it.
type sources map[string]file

type file struct {
	text string
	mode fs.FileMode
}

// sharedFragment is the first fragment of every SKU. The example has none that
// all share, so the benchmark's copy gets one, which repeats a default.
const sharedFragment = "products/fleet.conf"

func readExample(dir string) (sources, error) {
	s := sources{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && strings.HasPrefix(entry.Name(), "vbuild-"):
			return fs.SkipDir
		case entry.IsDir():
			return nil
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		s[path] = file{string(data), info.Mode()}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("run this at the top of the repository: %w", err)
	}
	s.add(sharedFragment, "CONFIG_APP_CYCLES=2\n")
	return s.with(edit{"skus/fleet.bzl", "configs = [", `configs = ["//products:fleet.conf",`})
}

func (s sources) add(path, text string) { s[path] = file{text, 0o666} }

// edit replaces the first occurrence of some text in a file.
type edit struct{ file, old, with string }

// with returns an edited copy.
func (s sources) with(edits ...edit) (sources, error) {
	s = maps.Clone(s)
	for _, e := range edits {
		f := s[e.file]
		if !strings.Contains(f.text, e.old) {
			return nil, fmt.Errorf("the example's %s no longer holds %q, which the benchmark edits", e.file, e.old)
		}
		s[e.file] = file{strings.Replace(f.text, e.old, e.with, 1), f.mode}
	}
	return s, nil
}

// write touches only the files that differ, as a version control system would.
func (s sources) write(dir string) error {
	for path, f := range s {
		if err := writeIfChanged(filepath.Join(dir, path), f); err != nil {
			return err
		}
	}
	return nil
}

func writeIfChanged(path string, f file) error {
	if old, err := os.ReadFile(path); err == nil && string(old) == f.text {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	_ = os.Remove(path) // it may be a running program
	return os.WriteFile(path, []byte(f.text), f.mode)
}

func removeAll(paths ...string) error {
	for _, path := range paths {
		if err := os.RemoveAll(path); err != nil {
			return err
		}
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// copyTree replaces a folder by a copy of another, with its times and links. A copy that was cut short is not left.
func (b *bench) copyTree(from, to string) error {
	if err := removeAll(to, to+".part"); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	if _, err := b.output(b.dir, "cp", "-a", from, to+".part"); err != nil {
		return err
	}
	return os.Rename(to+".part", to)
}
