package results

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"slices"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/remote/internal/transport"
)

// maxUploads is how many results are on their way at once.
const maxUploads = 128

// Offer implements engine.SharedCache.
func (c *Cache) Offer(key cache.Key, result *cache.Result) {
	if result.Shared == c.Name {
		c.expect(result)
		return
	}
	if !c.Upload {
		return
	}
	c.pending.Add(1)
	c.beside.Go(func() {
		c.turns <- struct{}{}
		defer func() {
			<-c.turns
			c.pending.Add(-1)
		}()
		l := c.open()
		if l == nil || c.readOnly.Load() {
			c.failedUploads.Add(1)
			return
		}
		switch err := c.upload(l, key, result); {
		case err == nil:
			c.uploads.Add(1)
			marked := *result
			marked.Shared = c.Name
			_ = c.Store.PutResult(key, &marked) // or the next build uploads it again
		case errors.Is(err, cache.ErrLost): // neither side has its bytes, so there is nothing to share
		case isDown(err) || c.ctx.Err() != nil:
			c.failedUploads.Add(1)
			c.giveUp(err)
		default:
			c.failedUploads.Add(1)
			c.refused(err)
		}
	})
}

// refused stops the uploads of a client that has had none accepted. Otherwise the fault is one result's, such as its size.
func (c *Cache) refused(cause error) {
	if c.uploads.Load() == 0 && c.failedUploads.Load() >= maxUploads {
		c.readOnly.Store(true)
	}
	c.Report.Warn("upload", "refuses an upload", cause, "the build is not affected; a runner that may only read takes --remote_upload_local_results=false")
}

func (c *Cache) stopUploads(cause error) {
	c.readOnly.Store(true)
	c.refused(cause)
}

// upload sends a result's blobs, and only then the result.
func (c *Cache) upload(l *layout, key cache.Key, result *cache.Result) error {
	action := l.action(key)
	blobs := []transport.Blob{action, l.command}
	e, room := entry{result: result}, int64(maxInlineTotal)
	for _, output := range result.Outputs {
		write := func(w io.Writer) error { return c.Store.CopyTo(w, output.Digest) }
		name, known := c.remoteName(l, output.Digest)
		if !known { // it was made with no remote cache in use
			hasher := sha256.New()
			if err := write(hasher); err != nil {
				return err
			}
			hasher.Sum(name.Hash[:0])
			c.Store.Aliases().Learn(output.Digest, name.Hash)
		}
		if c.damaged.Load() && c.Store.Has(output.Digest) {
			if _, done := c.resent.LoadOrStore(name, true); !done {
				c.sender.Lacks(name)
			}
		}
		blob := transport.Blob{Digest: name, Write: write}
		var text []byte
		if name.Size <= min(maxInlineFile, room) {
			if data, err := blob.Bytes(); err == nil && !bytes.Contains(data, []byte{0}) {
				text, room = data, room-name.Size
			}
		}
		blobs, e.remote, e.inline = append(blobs, blob), append(e.remote, name), append(e.inline, text)
	}
	message, extra, err := l.encode(key, e)
	if err != nil {
		return err
	}
	blobs = append(blobs, extra...)
	digests := make([]transport.Digest, len(blobs))
	for i, blob := range blobs {
		digests[i] = blob.Digest
	}
	missing, err := c.sender.Missing(c.ctx, digests)
	if err == nil {
		err = c.sender.Send(c.ctx, slices.DeleteFunc(blobs, func(b transport.Blob) bool { return !missing[b.Digest] }))
	}
	if err != nil {
		return err
	}
	return c.Server.PutResult(c.ctx, action.Digest, message)
}
