package cc

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strconv"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
)

// A family is the compiles that differ only in their generated headers. Its
// first member is compiled at once, since most families have no other. A later
// one is preprocessed, and so then is the first; members with equal text share
// one compile. The cache remembers the first member, so that a later build can
// join with it too.

func (f *form) run(ctx context.Context, texts [][]byte) (*engine.Outcome, error) {
	j := f.job
	own, err := f.spawn(texts, j.Preprocess)
	if err != nil {
		return nil, err
	}
	j.noteReading(own)
	if j.Preprocess || len(texts) == 0 || j.Language == "assembler" || j.search.seesAll || j.search.seesColumns || j.closure.columns {
		return j.task.Spawn(ctx, own)
	}
	return j.task.SpawnVia(ctx, own, func() (*engine.Twin, error) { return f.twin(ctx, own, texts) })
}

func (f *form) twin(ctx context.Context, own *engine.Spawn, texts [][]byte) (*engine.Twin, error) {
	blank, err := f.spawn(make([][]byte, len(texts)), false)
	if err != nil {
		return nil, err
	}
	family := cache.NewKey("family").Hash(blank.Key()).Key()
	first, err := f.firstOfBranch(ctx, family, texts)
	if err != nil || slices.EqualFunc(first, texts, bytes.Equal) {
		return nil, err
	}
	text, err := f.preprocess(ctx, texts)
	if err != nil || !text.joinable {
		return nil, err
	}
	if firstText, err := f.preprocess(ctx, first); err != nil {
		return nil, err
	} else if firstText.key == text.key {
		spawn, err := f.spawn(first, false)
		return &engine.Twin{Key: spawn.Key(), Spawn: spawn}, err
	}
	return &engine.Twin{Key: cache.NewKey("joined").Hash(family).Hash(text.key).Key(), Spawn: own}, nil
}

func (f *form) firstOf(ctx context.Context, family cache.Key, candidate [][]byte) ([][]byte, error) {
	task := f.job.task
	return f.job.Toolchain.build.families.Get(family, func() ([][]byte, error) {
		var first [][]byte
		if json.Unmarshal(task.Noted(ctx, family), &first) == nil && len(first) == len(candidate) {
			return first, nil
		}
		note, err := json.Marshal(candidate)
		return candidate, errors.Join(err, task.Note(family, note))
	})
}

// preprocessed stands for all of a preprocessor's output that an object can depend on.
type preprocessed struct {
	key      cache.Key
	joinable bool
	marks    []string // of an outline
}

func (f *form) preprocess(ctx context.Context, texts [][]byte, flags ...string) (preprocessed, error) {
	task := f.job.task
	spawn, err := f.spawn(texts, true)
	if err != nil {
		return preprocessed{}, err
	}
	spawn.Args = append(spawn.Args, flags...)
	outcome, err := task.Spawn(ctx, spawn)
	if _, failed := errors.AsType[*engine.CommandError](err); failed {
		return preprocessed{}, nil // the compile will say why
	} else if err != nil {
		return preprocessed{}, err
	}
	text, err := f.job.Toolchain.build.texts.Get(outcome.Files[0].Digest, func() (preprocessed, error) {
		data, err := task.Engine.Read(ctx, outcome.Files[0])
		return normalise(data), err
	})
	text.key = cache.NewKey("with warnings").Hash(text.key).Text(outcome.Log).Key()
	return text, err
}

var (
	rawString  = regexp.MustCompile(`R"[^ ()\\\n]{0,16}\(`)
	lineMarker = regexp.MustCompile(`^# (\d+) (".*")((?: \d)*)$`)
	// Other pragmas may expand macros when compiling that they leave alone when preprocessing.
	inertPragma = regexp.MustCompile(`^\s*#pragma (GCC (diagnostic|visibility|system_header|poison)\b|pack ?\((push|pop|[\d, ])*\)\s*$)`)
)

// normalise keys each line of text with its file and number. That leaves out
// the blank lines and markers that the generated headers' lengths cause.
func normalise(data []byte) preprocessed {
	key := cache.NewKey("text")
	number := 1
	var file, shown string
	rawStrings := rawString.Match(data) // in which a line of blanks counts
	for line := range bytes.SplitSeq(data, []byte("\n")) {
		trimmed := bytes.TrimSpace(line)
		if len(trimmed) > 0 && trimmed[0] == '#' {
			if marker := lineMarker.FindSubmatch(line); marker != nil {
				number, _ = strconv.Atoi(string(marker[1]))
				// Flag 3 marks a system header, whose warnings are hidden.
				file = string(marker[2]) + strconv.FormatBool(bytes.Contains(marker[3], []byte("3")))
				continue
			}
			if bytes.HasPrefix(trimmed, []byte("#pragma")) && !inertPragma.Match(line) {
				return preprocessed{}
			}
		}
		if len(trimmed) > 0 || len(line) > 0 && rawStrings {
			if key.Bool(file != shown); file != shown {
				key.Text(file)
				shown = file
			}
			key.Int(number).Text(string(line))
		}
		number++
	}
	return preprocessed{key.Key(), true, marksIn(data)}
}
