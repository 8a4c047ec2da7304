package journal

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
)

// Cause is why something ran.
type Cause struct {
	Kind   string `json:"kind"` // file, symbol, flag, setting, tool, generated, target, new, always, order, uncached or untraced
	Name   string `json:"name"`
	Change string `json:"change,omitempty"`
}

func firstBuild() Cause { return Cause{Kind: "new", Name: "targets that were not built here before"} }

// Action is one run.
type Action struct {
	Kind    string   `json:"kind"`
	Subject string   `json:"subject"`
	Owner   string   `json:"owner"`
	Targets []string `json:"targets"` // that the cause reached it for
}

// Group is a cause, and all that ran for it. An action with two causes is in two groups.
type Group struct {
	Cause
	Actions []Action `json:"actions"`
}

// Explanation is why each action of one build ran.
type Explanation struct {
	Ran    int     `json:"ran"`
	Causes []Group `json:"causes"`
}

// World is what an explanation needs besides the journal.
type World struct {
	Engine *engine.Engine
	Store  *cache.Store

	// Conditions returns the enabled_if and select() expressions on the ways from a target to one that it needs.
	Conditions func(from, to string) []string
}

type explainer struct {
	*writer
	World
	headers map[cache.Digest]map[string]string
}

// Explain compares each action that ran with the same action of the same target in the old journal.
func (r *Recorder) Explain(ctx context.Context, world World, old *Journal) *Explanation {
	r.mu.RLock()
	defer r.mu.RUnlock()
	result := &Explanation{Causes: []Group{}}
	if len(r.ran) == 0 {
		return result
	}
	x := &explainer{newWriter(ctx, world.Engine, old), world, map[cache.Digest]map[string]string{}}
	reached := map[cache.Key]map[Cause][]string{} // the targets of each cause, for each work that ran
	for _, trace := range r.ran {
		reached[trace.Basis.Key] = map[Cause][]string{}
	}
	for _, label := range slices.Sorted(maps.Keys(r.targets)) {
		c := &comparison{explainer: x, label: label, now: r.targets[label].Traces}
		for _, trace := range c.now {
			if causes := reached[trace.Basis.Key]; causes != nil {
				for _, cause := range c.causes(trace) {
					causes[cause] = slices.Compact(append(causes[cause], label))
				}
			}
		}
	}
	groups := map[Cause][]Action{}
	for _, trace := range r.ran {
		causes := reached[trace.Basis.Key]
		if len(causes) > 1 {
			delete(causes, firstBuild()) // it would have run for the others anyway
		}
		if len(causes) == 0 && old.Targets[trace.Action.Owner] == nil {
			causes[Cause{Kind: "untraced", Name: "part of no target that was built, so there is nothing to compare with"}] = []string{trace.Action.Owner}
		} else if len(causes) == 0 { // its target's analysis failed
			c := &comparison{explainer: x, label: trace.Action.Owner}
			for _, cause := range c.causes(trace) {
				causes[cause] = []string{c.label}
			}
		}
		for _, job := range trace.Ran {
			result.Ran++
			for cause, targets := range causes {
				groups[cause] = append(groups[cause], Action{job.Kind, job.Subject, job.Owner, targets})
			}
		}
	}
	for cause, actions := range groups {
		slices.SortFunc(actions, func(a, b Action) int {
			return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Subject, b.Subject), slices.Compare(a.Targets, b.Targets))
		})
		result.Causes = append(result.Causes, Group{cause, actions})
	}
	slices.SortFunc(result.Causes, func(a, b Group) int {
		return cmp.Or(len(b.Actions)-len(a.Actions), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Change, b.Change))
	})
	return result
}

// macros returns the definitions of a whole generated header, or nil if its text is no longer cached.
func (x *explainer) macros(digest cache.Digest) map[string]string {
	macros, ok := x.headers[digest]
	if !ok {
		var text strings.Builder
		if x.Store.CopyTo(&text, digest) == nil {
			macros, _ = definitions(text.String())
		}
		x.headers[digest] = macros
	}
	return macros
}
