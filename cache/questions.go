package cache

import (
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

// The verbs of an observer's questions. A question is a verb, a space, and a path or a variable's name.
const (
	askKind     = "kind"
	askFile     = "file"
	askListing  = "list"
	askVariable = "env"
)

type question struct{ verb, subject string }

// Aside returns the same view, but one that leaves its questions out of [Observer.Asked]. They still go into a snapshot.
func (o *Observer) Aside() *Observer { return o.aside }

func (o *Observer) ask(verb, subject string) {
	if o != o.aside {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.asked[question{verb, subject}] = struct{}{}
	}
}

// Asked returns the questions so far, sorted, and whether the build used nothing else.
func (o *Observer) Asked() (questions []string, complete bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for q := range maps.Keys(o.asked) {
		questions = append(questions, q.verb+" "+q.subject)
	}
	slices.Sort(questions)
	return questions, !o.blind.Load()
}

// Answer returns a key for what a question of [Observer.Asked] gives today, and
// false if it has no answer. The question may come from another machine.
func (o *Observer) Answer(text string) (Key, bool) {
	verb, subject, _ := strings.Cut(text, " ")
	key := NewKey(verb)
	switch {
	case verb == askVariable && subject == "PATH": // others may hold secrets, of which even a hash must not leave
		return key.Text(o.aside.Getenv(subject)).Key(), true
	case !filepath.IsAbs(subject):
	case verb == askKind:
		return key.Int(int(o.aside.Kind(subject))).Key(), true
	case verb == askFile:
		content, err := o.aside.File(subject)
		return key.Bool(err == nil).Hash(content.Digest.Hash).Bool(content.Executable).Key(), err == nil || errors.Is(err, fs.ErrNotExist)
	case verb == askListing:
		entries, err := o.aside.List(subject)
		for _, entry := range entries {
			key.Text(entry.Name).Int(int(entry.Kind)).Bool(entry.Link)
		}
		return key.Key(), err == nil
	}
	return Key{}, false
}
