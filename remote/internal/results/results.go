// Package results keeps vbuild's results in a server's action cache.
package results

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/singleflight"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/remote/internal/link"
	"vbuild.dev/vbuild/remote/internal/report"
	"vbuild.dev/vbuild/remote/internal/transport"
)

// Options configure a Cache.
type Options struct {
	Server      transport.Cache
	Store       *cache.Store
	Report      *report.Reporter
	Name        string // marks the machine's results that this server is known to have
	Upload      bool
	DownloadAll bool
}

// Stats is what moved. Sizes are before compression.
type Stats struct {
	Lookups         int64 `json:"lookups"`
	Hits            int64 `json:"hits"`
	Downloads       int64 `json:"downloaded_blobs"`
	DownloadedBytes int64 `json:"downloaded_bytes"`
	Uploads         int64 `json:"uploaded_results"`
	FailedUploads   int64 `json:"failed_uploads"`
}

// Cache implements engine.SharedCache.
type Cache struct {
	Options
	ctx    context.Context // of work beside the build
	sender transport.Sender
	greet  func() (*layout, error)

	unusable, readOnly atomic.Bool
	damaged            atomic.Bool // it gave wrong bytes, so its word that it has a blob is worth little
	resent             sync.Map    // the digests that were sent again for that reason

	fetching singleflight.Group
	promised sync.Map // the digests that the server's results name; false once one has failed
	turns    chan struct{}
	beside   sync.WaitGroup
	pending  atomic.Int64

	lookups, hits, downloads, downloadedBytes, uploads, failedUploads atomic.Int64
}

// New returns a cache. It leaves the server alone until the machine's cache falls short.
func New(ctx context.Context, options Options) *Cache {
	c := &Cache{Options: options, ctx: ctx, sender: transport.Sender{Server: options.Server}, turns: make(chan struct{}, maxUploads)}
	c.greet = sync.OnceValues(func() (*layout, error) {
		features, err := c.Server.Features(ctx)
		if err != nil {
			return nil, err
		}
		if c.Upload && features.ReadOnly {
			c.stopUploads(errors.New("it gives this client no right to write"))
		} else if c.Upload && features.Function == transport.SHA256 {
			c.Store.Aliases().Enable()
		}
		return newLayout(features.Function), nil
	})
	return c
}

// open returns nil if the server is of no use.
func (c *Cache) open() *layout {
	l, err := c.greet()
	if err != nil {
		c.giveUp(err)
	}
	if c.unusable.Load() {
		return nil
	}
	return l
}

func (c *Cache) giveUp(cause error) {
	if c.unusable.Store(true); c.ctx.Err() == nil {
		c.Report.Unusable(cause)
	}
}

func (c *Cache) distrust(cause error) {
	c.Report.Warn("entry", "has a bad entry", cause, "what it stood for is made again, and further bad entries are not reported")
}

func isDown(err error) bool {
	_, down := errors.AsType[*link.Down](err)
	return down
}

// Lookup implements engine.SharedCache.
func (c *Cache) Lookup(ctx context.Context, key cache.Key, check func(*cache.Result) error) (*cache.Result, bool) {
	l := c.open()
	if l == nil {
		return nil, false
	}
	c.lookups.Add(1)
	message, err := c.Server.Result(ctx, l.action(key).Digest)
	var packed []byte
	if err == nil {
		packed, err = transport.Stream(ctx, c.Server, l.function, message.GetStdoutRaw(), message.GetStdoutDigest())
	}
	if errors.Is(err, transport.ErrNotFound) {
		return nil, false
	} else if err != nil && !errors.Is(err, transport.ErrDamaged) {
		c.giveUp(err)
		return nil, false
	}
	var e entry
	if err == nil {
		e, err = l.decode(key, message, packed)
	}
	if err == nil {
		c.adopt(l, e) // check may read a note
		err = check(e.result)
	}
	if err != nil {
		c.distrust(err)
		return nil, false
	}
	c.hits.Add(1)
	e.result.Shared = c.Name
	c.expect(e.result)
	return e.result, true
}

func (c *Cache) adopt(l *layout, e entry) {
	for i, output := range e.result.Outputs {
		if l.function == transport.SHA256 {
			c.Store.Aliases().Learn(output.Digest, e.remote[i].Hash)
		}
		if e.inline[i] != nil && !c.Store.Has(output.Digest) {
			_ = c.Store.Receive(bytes.NewReader(e.inline[i]), output.Digest) // or it is fetched
		}
	}
}

// expect records that the server should have a result's blobs.
func (c *Cache) expect(result *cache.Result) {
	for _, output := range result.Outputs {
		c.promised.LoadOrStore(output.Digest, true)
		if c.DownloadAll && !c.Store.Has(output.Digest) {
			c.beside.Go(func() { c.Fetch(c.ctx, output.Digest) })
		}
	}
}

// remoteName returns the server's digest for a blob, if that is known.
func (c *Cache) remoteName(l *layout, digest cache.Digest) (transport.Digest, bool) {
	if l.function == transport.BLAKE3 {
		return transport.Digest(digest), true
	}
	sum, ok := c.Store.Aliases().Of(digest)
	return transport.Digest{Hash: sum, Size: digest.Size}, ok
}

// Fetch implements engine.SharedCache.
func (c *Cache) Fetch(ctx context.Context, digest cache.Digest) bool {
	fetched, _, _ := c.fetching.Do(string(digest.Hash[:]), func() (any, error) {
		return digest.Size == 0 || c.Store.Has(digest) || c.download(ctx, digest), nil
	})
	return fetched == true
}

func (c *Cache) download(ctx context.Context, digest cache.Digest) bool {
	promised, _ := c.promised.Load(digest)
	l := c.open()
	if l == nil || promised == false {
		return false
	}
	name, known := c.remoteName(l, digest)
	if !known {
		return false
	}
	err := c.Server.Download(ctx, name, func(r io.Reader) error { return c.Store.Receive(r, digest) })
	switch gone := errors.Is(err, transport.ErrNotFound); {
	case err == nil:
		c.downloads.Add(1)
		c.downloadedBytes.Add(digest.Size)
	case gone || errors.Is(err, transport.ErrDamaged) || errors.Is(err, cache.ErrLost):
		c.promised.Store(digest, false)
		c.sender.Lacks(name)
		if !gone {
			c.damaged.Store(true)
			c.distrust(errors.New("the blob " + name.Hex() + " has wrong bytes"))
		} else if promised == true {
			c.distrust(errors.New("the blob " + name.Hex() + " is gone"))
		}
	default:
		c.giveUp(err)
	}
	return err == nil
}

// Pending returns how many results wait to be uploaded.
func (c *Cache) Pending() int64 { return c.pending.Load() }

// Wait returns once all work beside the build has ended.
func (c *Cache) Wait() Stats {
	c.beside.Wait()
	return Stats{c.lookups.Load(), c.hits.Load(), c.downloads.Load(), c.downloadedBytes.Load(), c.uploads.Load(), c.failedUploads.Load()}
}
