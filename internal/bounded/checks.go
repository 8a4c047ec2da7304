package bounded

import (
	"fmt"
	"math/bits"
	"strings"

	"go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"
	"go.starlark.net/syntax"
)

// What one operation may make. A list at the limit takes as much memory as a string at the limit.
const (
	maxBytes = 256 << 20
	maxItems = 1 << 24
	maxBits  = 1 << 20 // of a product; multiplying takes more than linear time
	maxDepth = 10_000
)

func tooLarge(limit int, unit string) error {
	return fmt.Errorf("the result would have more than %d %s, the limit for one operation", limit, unit)
}

func productExceeds(a, b, limit int) bool {
	high, low := bits.Mul64(uint64(max(a, 0)), uint64(max(b, 0)))
	return high > 0 || low > uint64(limit)
}

// checkSize ends a loop that doubles a value. Sampling cannot: the runtime stands still while it copies one.
func checkSize(v starlark.Value) error {
	switch v.(type) {
	case starlark.String, starlark.Bytes:
		if starlark.Len(v) >= maxBytes {
			return tooLarge(maxBytes, "bytes")
		}
	case starlark.Sequence:
		if starlark.Len(v) >= maxItems {
			return tooLarge(maxItems, "items")
		}
	}
	return nil
}

// factor stands for the right side of * or *=. The interpreter does not know the
// type, and so hands it both operands.
type factor struct{ starlark.Value }

func (f factor) Binary(op syntax.Token, left starlark.Value, _ starlark.Side) (starlark.Value, error) {
	repeated, times := left, f.Value
	if _, ok := times.(starlark.Int); !ok {
		repeated, times = times, repeated
	}
	if times, ok := times.(starlark.Int); ok {
		count, _ := starlark.AsInt32(times) // the interpreter refuses a larger one
		switch repeated := repeated.(type) {
		case starlark.String, starlark.Bytes:
			if productExceeds(starlark.Len(repeated), count, maxBytes) {
				return nil, tooLarge(maxBytes, "bytes")
			}
		case *starlark.List, starlark.Tuple:
			if productExceeds(starlark.Len(repeated), count, maxItems) {
				return nil, tooLarge(maxItems, "items")
			}
		case starlark.Int:
			if bitsOf(repeated)+bitsOf(times) > maxBits {
				return nil, tooLarge(maxBits, "bits")
			}
		}
	}
	return starlark.Binary(op, left, f.Value)
}

func bitsOf(n starlark.Int) int {
	if _, small := n.Int64(); small {
		return 64
	}
	return n.BigInt().BitLen()
}

// A check refuses a call of a built-in before it is made. Wrong types are the built-in's to refuse.
type check func(receiver starlark.Value, args starlark.Tuple, kwargs []starlark.Tuple) error

// checkOf returns the check for the built-in functions and methods of a name, or nil.
func checkOf(name string) check {
	switch name {
	case "all", "bytes", "enumerate", "extend", "list", "max", "min", "reversed", "set", "sorted", "tuple":
		return checkLength
	case "zip":
		return checkZip
	case "encode", "encode_indent", "fail", "format", "print", "repr", "str":
		return checkPrinted
	case "join":
		return checkJoin
	case "replace":
		return checkReplace
	}
	return nil
}

// checked returns fn with its check, if it is a built-in that has one.
func checked(fn starlark.Value) starlark.Value {
	builtin, ok := fn.(*starlark.Builtin)
	if !ok {
		return fn
	}
	check := checkOf(strings.TrimPrefix(builtin.Name(), "json."))
	if check == nil {
		return fn
	}
	return starlark.NewBuiltin(builtin.Name(), func(thread *starlark.Thread, _ *starlark.Builtin, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
		if err := check(builtin.Receiver(), args, kwargs); err != nil {
			return nil, fmt.Errorf("%s: %w", builtin.Name(), err)
		}
		return builtin.CallInternal(thread, args, kwargs) // in this frame, so that it sees its own caller
	})
}

// checkLength refuses to spell out a long range.
func checkLength(_ starlark.Value, args starlark.Tuple, _ []starlark.Tuple) error {
	if len(args) > 0 {
		if _, ok := args[0].(starlark.Iterable); ok && starlark.Len(args[0]) > maxItems {
			return fmt.Errorf("it is given more than %d items, the limit for one operation", maxItems)
		}
	}
	return nil
}

func checkZip(_ starlark.Value, args starlark.Tuple, _ []starlark.Tuple) error {
	rows := maxItems + 1
	for _, arg := range args {
		rows = min(rows, starlark.Len(arg))
	}
	if productExceeds(rows, len(args), maxItems) {
		return tooLarge(maxItems, "items")
	}
	return nil
}

func checkPrinted(_ starlark.Value, args starlark.Tuple, kwargs []starlark.Tuple) error {
	var s shape
	err := s.each(args, 0)
	for _, pair := range kwargs {
		if err == nil {
			err = s.visit(pair[1], 0)
		}
	}
	return err
}

func checkJoin(receiver starlark.Value, args starlark.Tuple, _ []starlark.Tuple) error {
	separator, ok := receiver.(starlark.String)
	if !ok || len(args) != 1 {
		return nil
	}
	parts, ok := args[0].(starlark.Indexable)
	for i, size := 0, -len(separator); ok && i < parts.Len(); i++ {
		var part starlark.String
		part, ok = parts.Index(i).(starlark.String)
		if size += len(separator) + len(part); size > maxBytes {
			return tooLarge(maxBytes, "bytes")
		}
	}
	return nil
}

func checkReplace(receiver starlark.Value, args starlark.Tuple, _ []starlark.Tuple) error {
	text, ok := receiver.(starlark.String)
	old, with, most := "", "", -1
	if understood := ok && starlark.UnpackPositionalArgs("", args, nil, 2, &old, &with, &most) == nil; !understood {
		return nil
	}
	count := strings.Count(string(text), old)
	if most >= 0 {
		count = min(count, most)
	}
	if productExceeds(count, len(with)-len(old), max(maxBytes-len(text), 0)) {
		return tooLarge(maxBytes, "bytes")
	}
	return nil
}

// shape walks values as freezing and printing do, which recurse with no limit of their own.
type shape struct {
	seen   map[starlark.Value]bool
	tupled int // a tuple has no identity, so it is walked anew wherever it occurs
}

func checkShape(v starlark.Value) error { return new(shape).visit(v, 0) }

func (s *shape) visit(v starlark.Value, depth int) error {
	if depth > maxDepth {
		return fmt.Errorf("a value is nested more than %d deep; look for a loop that wraps it again and again", maxDepth)
	}
	switch v := v.(type) {
	case starlark.String:
		if len(v) > maxBytes {
			return tooLarge(maxBytes, "bytes")
		}
	case starlark.Tuple:
		if s.tupled += len(v); s.tupled > maxItems {
			return fmt.Errorf("a value's tuples have more than %d items in all; look for a loop that doubles it", maxItems)
		}
		return s.each(v, depth+1)
	case *starlark.List, *starlark.Dict, *starlarkstruct.Struct:
		if s.seen[v] {
			return nil
		} else if s.seen == nil {
			s.seen = map[starlark.Value]bool{}
		}
		s.seen[v] = true
		return s.each(partsOf(v), depth+1)
	}
	return nil
}

func (s *shape) each(values []starlark.Value, depth int) error {
	for _, v := range values {
		if err := s.visit(v, depth); err != nil {
			return err
		}
	}
	return nil
}

// partsOf leaves out strings, which are most of any value and hold nothing.
func partsOf(v starlark.Value) (parts []starlark.Value) {
	add := func(part starlark.Value) {
		if _, plain := part.(starlark.String); !plain {
			parts = append(parts, part)
		}
	}
	switch v := v.(type) {
	case *starlark.List:
		for i := range v.Len() {
			add(v.Index(i))
		}
	case *starlark.Dict:
		for key, value := range v.Entries() {
			add(key)
			add(value)
		}
	case *starlarkstruct.Struct:
		for _, name := range v.AttrNames() {
			field, _ := v.Attr(name)
			add(field)
		}
	}
	return parts
}
