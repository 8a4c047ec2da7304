package slice

import "math/bits"

// bitmap is a set of small numbers.
type bitmap []uint64

func (b bitmap) has(n uint32) bool { return b.word(int(n/64))&(1<<(n%64)) != 0 }

func (b bitmap) word(i int) uint64 {
	if i < len(b) {
		return b[i]
	}
	return 0
}

func (b *bitmap) add(n uint32) {
	if missing := int(n/64) + 1 - len(*b); missing > 0 {
		*b = append(*b, make([]uint64, missing)...)
	}
	(*b)[n/64] |= 1 << (n % 64)
}

func (b bitmap) remove(n uint32) {
	if int(n/64) < len(b) {
		b[n/64] &^= 1 << (n % 64)
	}
}

// members yields the numbers that the i-th word of a bitmap stands for.
func members(i int, word uint64) func(func(uint32) bool) {
	return func(yield func(uint32) bool) {
		for word != 0 && yield(uint32(64*i+bits.TrailingZeros64(word))) {
			word &= word - 1
		}
	}
}
