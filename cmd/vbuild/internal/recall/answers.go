package recall

import (
	"context"
	"encoding/binary"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
)

// The verbs of questions, beside those of [engine.Engine.Asked].
const (
	askLabel  = "label "
	askDriver = "driver "
	askSource = "source "
	askGlob   = "glob "
)

// separator ends each question of a stored list. No path holds it.
const separator = "\x00"

// commonWorkers lets probes run while a new machine hashes its tools.
const commonWorkers = 8

// answer stands for one question or a list of them, and for what they gave.
type answer struct {
	key cache.Key
	ok  bool

	positions uint64 // stands for where the targets among them are declared, which no output depends on
}

func (m *Memory) answer(ctx context.Context, question string) answer {
	return m.answers.Value(question, func() (a answer) {
		if label, ok := strings.CutPrefix(question, askLabel); ok {
			key, position := m.Workspace.Definition(ctx, label)
			where := cache.NewKey(label).Text(position).Key()
			a = answer{key, true, binary.LittleEndian.Uint64(where[:])}
		} else if driver, ok := strings.CutPrefix(question, askDriver); ok {
			a = m.probe(ctx, driver)
		} else {
			a.key, a.ok = m.Engine.Answer(ctx, question)
		}
		return answer{cache.NewKey(question).Hash(a.key).Key(), a.ok && ctx.Err() == nil, a.positions}
	})
}

func (m *Memory) answerAll(ctx context.Context, questions []string, workers int) answer {
	var ahead sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		ahead.Go(func() {
			for i := len(questions) - worker; i >= 0; i -= workers - 1 {
				m.answer(ctx, questions[i])
			}
		})
	}
	defer ahead.Wait()
	key := cache.NewKey("answers").Grow(len(questions) * len(cache.Key{}))
	var positions uint64
	for _, question := range questions {
		a := m.answer(ctx, question)
		if !a.ok {
			return answer{}
		}
		key.Hash(a.key)
		positions += a.positions
	}
	return answer{key.Key(), true, positions}
}

// answerList asks the questions of a stored list.
func (m *Memory) answerList(ctx context.Context, list cache.Output, workers int) answer {
	text := m.read(ctx, list)
	if text == nil {
		return answer{}
	}
	return m.answerAll(ctx, strings.Split(strings.TrimSuffix(string(text), separator), separator), workers)
}

func encodeList(questions []string) []byte {
	return []byte(strings.Join(questions, separator) + separator)
}

func isDriver(program string) bool {
	return slices.ContainsFunc([]string{"gcc", "g++", "cpp"}, func(name string) bool { return strings.HasSuffix(program, name) })
}

var temporaryName = regexp.MustCompile(`/cc[A-Za-z0-9]{6}\.`)

// probe asks a compiler driver what it would run. Its own content does not tell:
// it may be a wrapper, and it searches for its helpers. A note from another
// machine can name any driver that is here, so the words are fixed ones that run and write nothing.
func (m *Memory) probe(ctx context.Context, driver string) answer {
	if !filepath.IsAbs(driver) || !isDriver(driver) {
		return answer{}
	}
	key := cache.NewKey("driver")
	for _, words := range [][]string{{"-###", "-x", "c", "/dev/null"}, {"-print-prog-name=ld"}} {
		cmd := exec.CommandContext(ctx, driver, words...)
		cmd.Dir, cmd.Env = m.Engine.Workspace(), engine.Environment(nil, &engine.Tool{Path: driver})
		said, err := cmd.CombinedOutput()
		key.Bool(err == nil).Text(temporaryName.ReplaceAllString(string(said), ""))
	}
	return answer{key: key.Key(), ok: true}
}
