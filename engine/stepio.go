package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/aside"
)

// warningSeparator parts the warnings in a result's log, so that each can be shown once.
const warningSeparator = "\n\f"

// question is something that a step asked of the source tree.
type question struct {
	Verb    string `json:"verb"` // "read", "glob" or "shell"
	Subject string `json:"subject"`
	Dir     string `json:"dir,omitempty"`
	Env     string `json:"env,omitempty"` // joined by NUL
}

// asked is a question as a note keeps it. After is the key of all answers before a shell command.
type asked struct {
	question
	After string `json:"after,omitempty"`
}

// stepIO implements step.IO, and records each question with its answer.
type stepIO struct {
	ctx    context.Context
	engine *Engine
	args   []byte
	inputs []File

	questions []asked
	answers   map[question]string
	chain     cache.Key // of all questions and answers so far
	fault     error     // of the machine, which a step must not mistake for an answer

	sources  []File
	written  map[string][]byte
	returned any
	warnings []string
}

func (io *stepIO) run(s *Step) (err error) {
	if err := io.ctx.Err(); err != nil {
		return err
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in vbuild's step %s: %v; please report it with the files that cause it", s.Name, cause)
		}
	}()
	if err = s.Func(io); io.fault != nil {
		return io.fault
	}
	return err
}

func (io *stepIO) record(q question, answer string, err error) {
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		io.fault = err
	}
	if err != nil {
		answer = "\x00"
	}
	if _, known := io.answers[q]; known {
		return
	}
	if io.answers == nil {
		io.answers = map[question]string{}
	}
	entry := asked{question: q}
	if q.Verb == "shell" {
		entry.After = io.chain.String()
	}
	io.questions, io.answers[q] = append(io.questions, entry), answer
	io.chain = cache.NewKey(q.Verb).Hash(io.chain).Text(q.Subject).Text(q.Dir).Text(q.Env).Text(answer).Key()
}

// key is where the result of a step with these answers is stored.
func (io *stepIO) key(base cache.Key) cache.Key {
	return cache.NewKey("answers").Hash(base).Bool(io.fault != nil).Hash(io.chain).Key()
}

// replay asks an earlier run's questions again, and returns the key of today's answers.
func (io *stepIO) replay(base cache.Key, questions []asked) cache.Key {
	for _, q := range questions {
		switch {
		case q.Verb == "read":
			_, _ = io.file(q.Subject)
		case q.Verb == "glob":
			_, _ = io.Glob(q.Subject)
		case q.After == io.chain.String():
			// Only with the same answers so far would the step run this command too.
			_, _ = io.Shell(q.Dir, q.Subject, strings.FieldsFunc(q.Env, func(r rune) bool { return r == 0 }))
		}
	}
	return io.key(base)
}

func (io *stepIO) showWarnings(owner string) {
	for _, warning := range io.warnings {
		io.engine.Warn(owner, warning)
	}
}

func (io *stepIO) file(name string) (File, error) {
	name = path.Clean(name)
	if file, ok := findFile(io.inputs, name); ok {
		return file, nil
	}
	file, err := io.engine.Source(aside.With(io.ctx), name) // the step's basis lists it
	io.record(question{Verb: "read", Subject: name}, string(file.Digest.Hash[:]), err)
	if errors.Is(err, fs.ErrNotExist) {
		return File{}, &fs.PathError{Op: "read", Path: name, Err: fs.ErrNotExist}
	}
	if err == nil {
		io.sources = append(io.sources, file)
	}
	return file, err
}

func (io *stepIO) Args(into any) error { return json.Unmarshal(io.args, into) }

func (io *stepIO) ReadFile(name string) ([]byte, error) {
	file, err := io.file(name)
	if err != nil {
		return nil, err
	}
	data, err := io.engine.Read(io.ctx, file)
	if err != nil {
		io.fault = err
	}
	return data, err
}

func (io *stepIO) Digest(name string) (string, error) {
	file, err := io.file(name)
	return file.Digest.Hex(), err
}

// Glob finds declared inputs too, which lets a step list a generated folder.
func (io *stepIO) Glob(pattern string) ([]string, error) {
	pattern = path.Clean(pattern)
	if !doublestar.ValidatePattern(pattern) {
		return nil, fmt.Errorf("%q is not a valid pattern", pattern)
	}
	dir, rest := doublestar.SplitPattern(pattern)
	matches, err := io.engine.Glob(aside.With(io.ctx), Glob{Dir: dir, Pattern: rest})
	for i, match := range matches {
		matches[i] = path.Join(dir, match)
	}
	io.record(question{Verb: "glob", Subject: pattern}, strings.Join(matches, "\n"), err)
	for _, input := range io.inputs {
		if doublestar.MatchUnvalidated(pattern, input.Path) {
			matches = append(matches, input.Path)
		}
	}
	slices.Sort(matches)
	return slices.Compact(matches), err
}

func (io *stepIO) Shell(dir, command string, env []string) (string, error) {
	e, q := io.engine, question{"shell", command, dir, strings.Join(env, "\x00")}
	answer, err := e.shells.Get(q, func() (string, error) {
		e.options.Observer.Aside().Volatile() // the step's basis shows it
		host, _, err := e.Locate(aside.With(io.ctx), dir)
		if err != nil {
			return "", err
		}
		box, err := e.sandbox()
		if err != nil {
			return "", cacheFault(err)
		}
		return box.Probe(io.ctx, host, command, append([]string{"LC_ALL=C", "PATH=" + e.options.Observer.Getenv("PATH")}, env...), e.options.Timeout)
	})
	io.record(q, answer, err)
	return answer, err
}

func (io *stepIO) WriteFile(name string, data []byte) {
	if io.written == nil {
		io.written = map[string][]byte{}
	}
	io.written[name] = data
}

func (io *stepIO) Return(value any) { io.returned = value }

func (io *stepIO) Warn(message error) { io.warnings = append(io.warnings, message.Error()) }
