package engine

import (
	"context"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/aside"
)

// maxGlobDepth stops a glob that links lead in a circle.
const maxGlobDepth = 40

// Sources knows where logical paths lie.
type Sources interface {
	// Locate returns the absolute path of a source file or folder, whether or
	// not it exists. For a file that is built into vbuild it returns its bytes.
	Locate(ctx context.Context, path string) (host string, builtin []byte, err error)

	// Ignored tells whether globs pass over the folder at this absolute path.
	Ignored(host string) bool
}

// Source returns the source file at a logical or absolute path, or an error that is fs.ErrNotExist.
func (e *Engine) Source(ctx context.Context, path string) (File, error) {
	file, err := e.sources.Get(path, func() (File, error) {
		host, builtin, err := e.Locate(aside.With(ctx), path)
		if err != nil || builtin != nil {
			return Literal(path, builtin), err
		}
		content, err := e.options.Observer.Aside().File(host)
		return File{path, content.Digest, content.Executable, hostFile(host)}, err
	})
	if !aside.Is(ctx) { // whoever asked first
		if host, _, err := e.Locate(ctx, path); err == nil && host != "" {
			_, _ = e.options.Observer.File(host)
		}
	}
	return file, err
}

// SourceKind tells what is at a logical path, without reading it.
func (e *Engine) SourceKind(ctx context.Context, path string) (cache.Kind, error) {
	host, builtin, err := e.Locate(ctx, path)
	if err != nil || builtin != nil {
		return cache.Regular, err
	}
	return e.observer(ctx).Kind(host), nil
}

// Locate is [Sources.Locate], for absolute paths too.
func (e *Engine) Locate(ctx context.Context, path string) (string, []byte, error) {
	if filepath.IsAbs(path) {
		return path, nil, nil
	}
	if !aside.Is(ctx) {
		e.notePlace(path)
	}
	return e.options.Sources.Locate(ctx, path)
}

// Glob is a search for source files.
type Glob struct {
	Dir     string // logical
	Pattern string // relative to Dir, in doublestar's syntax
	Folders bool   // whether folders match too

	// Enter, if set, may keep the search out of a folder below Dir.
	Enter func(host string) bool
}

// Glob returns the sorted matches, relative to g.Dir.
func (e *Engine) Glob(ctx context.Context, g Glob) ([]string, error) {
	if !doublestar.ValidatePattern(g.Pattern) {
		return nil, fmt.Errorf("%q is not a valid pattern", g.Pattern)
	}
	host, _, err := e.Locate(ctx, g.Dir)
	if err != nil {
		return nil, err
	}
	search := globSearch{engine: e, observer: e.observer(ctx), glob: g}
	if err := search.walk(host, "", strings.Split(g.Pattern, "/")); err != nil {
		return nil, err
	}
	slices.Sort(search.matches)
	return slices.Compact(search.matches), nil
}

type globSearch struct {
	engine   *Engine
	observer *cache.Observer
	glob     Glob
	matches  []string
}

func (s *globSearch) walk(host, relative string, segments []string) error {
	if strings.Count(relative, "/") > maxGlobDepth {
		return fmt.Errorf("folders nest more than %d deep at %s: remove the link that leads in a circle", maxGlobDepth, path.Join(s.glob.Dir, relative))
	}
	segment, rest := segments[0], segments[1:]
	if segment == "**" {
		if len(rest) == 0 {
			rest = []string{"*"}
		}
		if err := s.walk(host, relative, rest); err != nil {
			return err
		}
		segment, rest = "*", segments
	}
	entries, err := s.candidates(host, segment)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		childHost, child := filepath.Join(host, entry.Name), path.Join(relative, entry.Name)
		folder := entry.Kind == cache.Folder
		if folder && (s.engine.options.Sources.Ignored(childHost) || s.glob.Enter != nil && !s.glob.Enter(childHost)) {
			continue
		}
		if len(rest) == 0 && (entry.Kind == cache.Regular || folder && s.glob.Folders) {
			s.matches = append(s.matches, child)
		} else if len(rest) > 0 && folder {
			if err := s.walk(childHost, child, rest); err != nil {
				return err
			}
		}
	}
	return nil
}

// candidates returns the entries that match one segment. A plain name needs no listing.
func (s *globSearch) candidates(host, segment string) ([]cache.Entry, error) {
	if !strings.ContainsAny(segment, `*?[{\`) {
		return []cache.Entry{{Name: segment, Kind: s.observer.Kind(filepath.Join(host, segment))}}, nil
	}
	entries, err := s.observer.List(host)
	var matching []cache.Entry
	for _, entry := range entries {
		if doublestar.MatchUnvalidated(segment, entry.Name) {
			matching = append(matching, entry)
		}
	}
	return matching, err
}
