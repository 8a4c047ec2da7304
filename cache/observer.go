package cache

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"vbuild.dev/vbuild/internal/disk"
	"vbuild.dev/vbuild/internal/memo"
)

// Kind is what a path leads to, links followed. A device or a pipe counts as missing.
type Kind uint8

// The kinds of a path.
const (
	Missing Kind = iota
	Regular
	Folder
)

// Entry is a name in a folder.
type Entry struct {
	Name string
	Kind Kind
	Link bool
}

// Content is what a regular file holds.
type Content struct {
	Digest     Digest
	Executable bool
}

// Observer is one build's view of the machine. It asks each question once, so
// the view holds still while files change, and it keeps every answer for a
// [Snapshot]. Paths are absolute. It is safe for concurrent use.
type Observer struct {
	*view
	aside *Observer
}

// view is what an Observer and its [Observer.Aside] share.
type view struct {
	own, machine *Memory
	ownFolders   []string
	aliases      *Aliases

	kinds    memo.Map[string, Kind]
	contents memo.Map[string, Content]
	listings memo.Map[string, []Entry]
	volatile atomic.Bool
	unread   atomic.Bool // something could not be read
	blind    atomic.Bool // volatile, and not aside

	mu    sync.Mutex
	facts map[factName]fact
	asked map[question]struct{}
}

type factName struct {
	sort factSort
	name string
}

// NewObserver returns an observer that remembers files below ownFolders in own,
// and all others in machine.
func NewObserver(own, machine *Memory, ownFolders ...string) *Observer {
	aside := &Observer{view: &view{own: own, machine: machine, ownFolders: ownFolders, facts: map[factName]fact{}, asked: map[question]struct{}{}}}
	aside.aside = aside
	return &Observer{aside.view, aside}
}

// KeepAliases has the files that are hashed get their SHA-256 in the same pass. Call it before any question.
func (o *Observer) KeepAliases(aliases *Aliases) { o.aliases = aliases }

func (o *Observer) note(f fact) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.facts[factName{f.sort, f.name}] = f
}

func (o *Observer) memoryOf(path string) *Memory {
	for _, folder := range o.ownFolders {
		if rest, ok := strings.CutPrefix(path, folder); ok && strings.HasPrefix(rest, "/") {
			return o.own
		}
	}
	return o.machine
}

// Kind tells what is at path.
func (o *Observer) Kind(path string) Kind {
	o.ask(askKind, path)
	return o.kinds.Value(path, func() Kind {
		now, _ := stampOf(path)
		o.note(fact{sort: pathKind, name: path, hash: [32]byte{byte(now.kind())}})
		return now.kind()
	})
}

// File returns the content of a regular file, or an error that is fs.ErrNotExist.
func (o *Observer) File(path string) (Content, error) {
	o.ask(askFile, path)
	return o.contents.Get(path, func() (Content, error) {
		f, content, err := readContent(path, o.memoryOf(path), o.aliases)
		switch {
		case err == nil:
			o.note(f)
		case o.aside.Kind(path) == Regular: // and yet it could not be read
			o.aside.Volatile()
			o.unread.Store(true)
		}
		return content, err
	})
}

// Wrote tells the observer that the build has just put this content at path,
// with a modification time from [Backdate]. It need not be read back.
func (o *Observer) Wrote(path string, digest Digest) {
	now, err := stampOf(path)
	if err != nil || now.Size != digest.Size || now.Modified > now.Changed-int64(now.tick()) {
		now = stamp{Mode: now.Mode}
	} else {
		o.memoryOf(path).remember(path, now, digest.Hash)
	}
	o.mu.Lock()
	delete(o.facts, factName{pathKind, path})
	o.mu.Unlock()
	o.note(fact{sort: fileContent, name: path, stamp: now, hash: digest.Hash})
}

// Backdate sets a new file's modification time a little before now, so that any
// later write changes its stamp, however soon it comes.
func Backdate(path string) error {
	return os.Chtimes(path, time.Time{}, time.Now().Add(-50*time.Millisecond))
}

// List returns a folder's entries by name, or none if it is no folder.
func (o *Observer) List(path string) ([]Entry, error) {
	o.ask(askListing, path)
	return o.listings.Get(path, func() ([]Entry, error) {
		if o.aside.Kind(path) != Folder {
			return nil, nil
		}
		f, entries, err := readListing(path)
		if err != nil {
			o.aside.Volatile()
			o.unread.Store(true)
			return nil, err
		}
		o.note(f)
		// A link's target can come and go while the folder stays as it is.
		for i, entry := range entries {
			if entry.Link {
				entries[i].Kind = o.aside.Kind(filepath.Join(path, entry.Name))
			}
		}
		return entries, nil
	})
}

// Getenv returns a variable of vbuild's own environment.
func (o *Observer) Getenv(name string) string {
	o.ask(askVariable, name)
	value := os.Getenv(name)
	o.note(fact{sort: variable, name: name, hash: Sum([]byte(value)).Hash})
	return value
}

// Volatile says that the build used something that no snapshot can check.
func (o *Observer) Volatile() {
	if o.volatile.Store(true); o != o.aside {
		o.blind.Store(true)
	}
}

// readContent stats and, unless memory knows it, hashes a file. The fact's
// stamp is left blank if the file may still change unseen.
func readContent(path string, memory *Memory, aliases *Aliases) (fact, Content, error) {
	started := time.Now()
	now, err := stampOf(path)
	if errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ENAMETOOLONG) || err == nil && now.kind() != Regular {
		err = &fs.PathError{Op: "read", Path: path, Err: fs.ErrNotExist}
	}
	if err != nil {
		return fact{}, Content{}, err
	}
	content := Content{Digest{Size: now.Size}, now.executable()}
	var known bool
	if content.Digest.Hash, known = memory.recall(path, now); !known {
		file, err := disk.Open(path)
		if err != nil {
			return fact{}, Content{}, err
		}
		defer file.Close()
		if content.Digest, err = aliases.copy(io.Discard, file, now.Size, (*Aliases).Keep); err != nil {
			return fact{}, Content{}, err
		}
		if after, _ := stampOf(path); after == now && now.settled(started) {
			memory.remember(path, now, content.Digest.Hash)
		} else {
			now = stamp{Mode: now.Mode}
		}
	}
	return fact{sort: fileContent, name: path, stamp: now, hash: content.Digest.Hash}, content, nil
}

func readListing(path string) (fact, []Entry, error) {
	started := time.Now()
	now, _ := stampOf(path)
	raw, err := os.ReadDir(path)
	if err != nil {
		return fact{}, nil, err
	}
	if !now.settled(started) {
		now = stamp{}
	}
	key := NewKey("listing")
	entries := make([]Entry, len(raw))
	for i, item := range raw {
		entries[i] = Entry{Name: item.Name(), Link: item.Type()&fs.ModeSymlink != 0}
		if item.IsDir() {
			entries[i].Kind = Folder
		} else if item.Type().IsRegular() {
			entries[i].Kind = Regular
		}
		key.Text(item.Name()).Int(int(item.Type()))
	}
	return fact{sort: listing, name: path, stamp: now, hash: key.Key()}, entries, nil
}

// Snapshot returns all that was observed, or nil if the build was volatile.
func (o *Observer) Snapshot() *Snapshot {
	if o.volatile.Load() {
		return nil
	}
	return o.Seen()
}

// Seen is like Snapshot, but of a volatile build too: it shows a change, and does not prove that there was none.
func (o *Observer) Seen() *Snapshot {
	o.mu.Lock()
	defer o.mu.Unlock()
	facts := make([]fact, 0, len(o.facts))
	for _, f := range o.facts {
		_, read := o.facts[factName{fileContent, f.name}]
		if implied := read && f.sort == pathKind && Kind(f.hash[0]) == Regular; !implied {
			facts = append(facts, f)
		}
	}
	slices.SortFunc(facts, func(a, b fact) int { return strings.Compare(a.name, b.name) })
	return &Snapshot{facts: facts}
}

// Repeatable is like Snapshot, but vouches only for the work that was not itself volatile.
func (o *Observer) Repeatable() *Snapshot {
	if o.unread.Load() {
		return nil
	}
	return o.Seen()
}

// Watched returns, sorted, the files and folders whose times show a change to
// what was observed. Of the paths that were missing, only the workspace's count.
func (o *Observer) Watched() []string {
	o.mu.Lock()
	defer o.mu.Unlock()
	var paths []string
	for _, f := range o.facts {
		switch {
		case f.sort == fileContent || f.sort == listing:
			paths = append(paths, f.name)
		case f.sort == pathKind && o.memoryOf(f.name) == o.own:
			dir := filepath.Dir(f.name)
			for now, _ := stampOf(dir); now.kind() != Folder && dir != "/"; now, _ = stampOf(dir) {
				dir = filepath.Dir(dir)
			}
			paths = append(paths, dir)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// Changed tells whether a file that was observed is now something else.
func (o *Observer) Changed(path string) bool {
	o.mu.Lock()
	f, ok := o.facts[factName{fileContent, path}]
	o.mu.Unlock()
	return ok && !new(Snapshot).check(&f)
}
