// Package cache holds what vbuild remembers between builds.
//
// A [Store] is the machine's cache: blobs by [Digest], and action results by
// [Key]. A [State] is one workspace's memory. An [Observer] is the only way a
// build looks at the file system, so that a [Snapshot] of what it saw can prove
// later that nothing has changed.
//
// Everything here may be lost or damaged at any moment. That costs time, and
// never changes a result.
package cache

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/zeebo/blake3"
)

// Digest names a file's content: its BLAKE3 hash and its size.
type Digest struct {
	Hash [32]byte
	Size int64
}

// Sum returns the digest of data.
func Sum(data []byte) Digest {
	return Digest{Hash: blake3.Sum256(data), Size: int64(len(data))}
}

// copier is what one Copy needs. BLAKE3's vector code wants large writes.
type copier struct {
	hasher blake3.Hasher
	buffer [128 << 10]byte
}

// copiers saves each of a build's thousands of copies from clearing its own.
var copiers = sync.Pool{New: func() any { return &copier{hasher: *blake3.New()} }}

// Copy copies src to dst, and returns the digest of what went through.
func Copy(dst io.Writer, src io.Reader, _ int64) (Digest, error) {
	c := copiers.Get().(*copier)
	defer copiers.Put(c)
	c.hasher.Reset()
	size, err := io.CopyBuffer(io.MultiWriter(&c.hasher, dst), struct{ io.Reader }{src}, c.buffer[:])
	digest := Digest{Size: size}
	c.hasher.Sum(digest.Hash[:0])
	return digest, err
}

// Hex returns the hash alone, as b3sum prints it.
func (d Digest) Hex() string { return hex.EncodeToString(d.Hash[:]) }

func (d Digest) String() string { return d.Hex() + "/" + strconv.FormatInt(d.Size, 10) }

// MarshalText writes HASH/SIZE.
func (d Digest) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads HASH/SIZE.
func (d *Digest) UnmarshalText(text []byte) error {
	hash, size, _ := strings.Cut(string(text), "/")
	raw, err := hex.DecodeString(hash)
	if err == nil {
		d.Size, err = strconv.ParseInt(size, 10, 64)
	}
	if err != nil || len(raw) != len(d.Hash) || d.Size < 0 {
		return fmt.Errorf("%q is not a digest", text)
	}
	copy(d.Hash[:], raw)
	return nil
}

// Key names a piece of work by all that it can read.
type Key [32]byte

func (k Key) String() string { return hex.EncodeToString(k[:]) }

// KeyBuilder makes a Key. Every part is written with its length, so that no two
// sequences of parts give the same bytes.
type KeyBuilder struct{ data []byte }

// NewKey starts a key. The domain keeps keys of different sorts apart.
func NewKey(domain string) *KeyBuilder {
	return (&KeyBuilder{data: make([]byte, 0, 256)}).Text(domain)
}

// Int adds a number, such as the length of the list that follows.
func (b *KeyBuilder) Int(n int) *KeyBuilder {
	b.data = binary.AppendVarint(b.data, int64(n))
	return b
}

// Grow makes room for n more bytes of parts.
func (b *KeyBuilder) Grow(n int) *KeyBuilder {
	b.data = slices.Grow(b.data, n)
	return b
}

// Bool adds a flag.
func (b *KeyBuilder) Bool(flag bool) *KeyBuilder {
	if flag {
		return b.Int(1)
	}
	return b.Int(0)
}

// Text adds a string.
func (b *KeyBuilder) Text(s string) *KeyBuilder {
	b.Int(len(s))
	b.data = append(b.data, s...)
	return b
}

// List adds a list of strings.
func (b *KeyBuilder) List(list []string) *KeyBuilder {
	size := 0
	for _, s := range list {
		size += len(s) + 2
	}
	b.Grow(size + 64).Int(len(list))
	for _, s := range list {
		b.Text(s)
	}
	return b
}

// Hash adds a content hash or another key.
func (b *KeyBuilder) Hash(hash [32]byte) *KeyBuilder {
	b.data = append(b.data, hash[:]...)
	return b
}

// Key returns the key of the parts so far.
func (b *KeyBuilder) Key() Key { return blake3.Sum256(b.data) }
