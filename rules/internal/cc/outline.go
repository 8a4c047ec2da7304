package cc

import (
	"bytes"
	"context"
	"regexp"
	"slices"

	"vbuild.dev/vbuild/cache"
)

// A file that holds the SKU's name has a member for each SKU, and preprocessing
// each would only show that none agree. So the strings in which a member differs
// from the first are replaced by marks. That outline is preprocessed once for
// all members that have it, and the marks that reach its text sort them into
// branches. Members of two branches are never compared. An outline only parts
// members and joins none, so a fault here costs a compile and no wrong object.

const mark = "vbuild mark for "

var (
	stringMacro = regexp.MustCompile(`^#define (\w+) ("(?:[^"\\]|\\.)*")\n$`)
	markedName  = regexp.MustCompile(mark + `(\w+)`)
)

// outline returns texts with marks, and the strings that those stand for, by their macros' names.
func outline(texts, first [][]byte) (marked [][]byte, replaced map[string]string) {
	marked, replaced = make([][]byte, len(texts)), map[string]string{}
	for i, text := range texts {
		same := map[string]bool{}
		for line := range bytes.Lines(first[i]) {
			same[string(line)] = true
		}
		for line := range bytes.Lines(text) {
			if parts := stringMacro.FindSubmatch(line); parts != nil && !same[string(line)] {
				name := string(parts[1])
				line, replaced[name] = []byte("#define "+name+` "`+mark+name+"\"\n"), string(parts[2])
			}
			marked[i] = append(marked[i], line...)
		}
	}
	return marked, replaced
}

// marksIn lists, sorted, the macros whose marks are in a preprocessor's output.
func marksIn(data []byte) (names []string) {
	for _, match := range markedName.FindAllSubmatch(data, -1) {
		names = append(names, string(match[1]))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// branch returns the key of a member's branch. That is the family's, unless a string tells it from the first member.
func (f *form) branch(ctx context.Context, family cache.Key, texts, first [][]byte) (cache.Key, error) {
	marked, replaced := outline(texts, first)
	if len(replaced) == 0 {
		return family, nil
	}
	text, err := f.preprocess(ctx, marked, "-w") // a warning would be of the marks
	if err != nil || text.marks == nil {
		return family, err
	}
	key := cache.NewKey("branch").Hash(family).Hash(text.key)
	for _, name := range text.marks {
		key.Text(replaced[name])
	}
	return key.Key(), nil
}

// firstOfBranch returns the member to compare texts with.
func (f *form) firstOfBranch(ctx context.Context, family cache.Key, texts [][]byte) ([][]byte, error) {
	first, err := f.firstOf(ctx, family, texts)
	if err != nil {
		return nil, err
	}
	own, err := f.branch(ctx, family, texts, first)
	if err != nil || own == family {
		return first, err
	}
	nearest, err := f.firstOf(ctx, own, texts)
	if err != nil {
		return nil, err
	}
	// If an old note names a member that is now of another branch, the two could wait for each other.
	if its, err := f.branch(ctx, family, nearest, first); err != nil || its != own {
		return first, err
	}
	return nearest, nil
}
