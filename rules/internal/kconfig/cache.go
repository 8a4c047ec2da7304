package kconfig

import (
	"slices"
	"sync"

	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/internal/step"
)

// keptTrees bounds the expansions kept for one root. Linux's takes some 40 MB.
const keptTrees = 32

// cache shares lexed files and expanded trees between the SKUs of a build.
// It is safe for concurrent use.
type cache struct {
	files sync.Map // digest -> *sourceFile
	trees sync.Map // treeKey -> *expansions

	models memo.Map[string, functionTable] // by the text of a devicetree model
}

// treeKey is what an expansion depends on besides its trace.
type treeKey struct {
	root, srctree, dialect string
}

type expansions struct {
	// expanding is held through a miss, so that SKUs that arrive together wait
	// for one expansion and do not each make their own.
	expanding sync.Mutex
	mu        sync.Mutex
	known     []expansion // newest first; replaced, never changed
}

type expansion struct {
	trace []observation
	tree  *tree
}

func (c *cache) file(io step.IO, name, digest string) (*sourceFile, error) {
	if f, ok := c.files.Load(digest); ok {
		return f.(*sourceFile), nil
	}
	data, err := io.ReadFile(name)
	if err != nil {
		return nil, err
	}
	f, err := lexFile(name, data)
	if err == nil {
		c.files.Store(digest, f)
	}
	return f, err
}

func (c *cache) tree(w *world) (*tree, error) {
	entry, _ := c.trees.LoadOrStore(w.treeKey, &expansions{})
	e := entry.(*expansions)
	if t := e.find(w); t != nil {
		return t, nil
	}
	e.expanding.Lock()
	defer e.expanding.Unlock()
	if t := e.find(w); t != nil {
		return t, nil
	}
	t, err := parseTree(w)
	if err != nil {
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.known = slices.Concat([]expansion{{w.trace, t}}, e.known[:min(len(e.known), keptTrees-1)])
	return t, nil
}

func (e *expansions) find(w *world) *tree {
	e.mu.Lock()
	known := e.known
	e.mu.Unlock()
	for _, candidate := range known {
		if w.agrees(candidate.trace) {
			return candidate.tree
		}
	}
	return nil
}
