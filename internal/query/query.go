// Package query evaluates Bazel's query language over a graph of targets.
package query

import (
	"maps"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"vbuild.dev/vbuild/internal/memo"
)

// The kinds of targets that are no rules.
const (
	SourceFile    = "source file"
	GeneratedFile = "generated file"
)

// Target is a rule or a file.
type Target struct {
	Label      string
	Kind       string // such as "cc_library rule"
	Position   string // of the declaration
	Attributes map[string]Attribute
	Deps       []Edge
}

// Attribute is the value of one attribute of a rule.
type Attribute struct {
	Value   any      // for JSON
	Texts   []string // what attr() searches: one for each value that it may take
	Written bool     // by the BUILD file, so it is no default
}

// Edge leads to a target's dependency.
type Edge struct {
	Label     string
	Attribute string
	Condition string // the select() branch that names it
	Under     string // the configuration of the dependency, if it has one
}

// Graph loads targets.
type Graph interface {
	// Match returns the labels that a target pattern selects.
	Match(pattern string) ([]string, error)
	// Target describes what a label from Match or from an Edge names.
	Target(label string) (*Target, error)
	// Configure returns a target as it is under the configuration that an Edge names, or under "", which is none.
	// A SKU is always under its own. Many calls may run at once.
	Configure(written *Target, under string) (*Target, error)
}

// set keeps its order only so that a path can be printed from start to end. It
// may hold one label several times, under different configurations.
type set []*Target

func (s set) labels() map[string]bool {
	labels := map[string]bool{}
	for _, t := range s {
		labels[t.Label] = true
	}
	return labels
}

func (s set) index() map[*Target]bool {
	index := make(map[*Target]bool, len(s))
	for _, t := range s {
		index[t] = true
	}
	return index
}

func (s set) where(keep func(*Target) bool) set {
	return slices.DeleteFunc(slices.Clone(s), func(t *Target) bool { return !keep(t) })
}

func (s set) distinct() set {
	seen := map[*Target]bool{}
	return s.where(func(t *Target) bool {
		first := !seen[t]
		seen[t] = true
		return first
	})
}

// merged has each label once, with the dependencies that it has in any of its configurations.
func (s set) merged() (all set) {
	byLabel, has := map[string]*Target{}, map[string]map[Edge]bool{}
	for _, t := range s {
		if byLabel[t.Label] == nil {
			first := *t
			first.Deps, byLabel[t.Label], has[t.Label], all = nil, &first, map[Edge]bool{}, append(all, &first)
		}
		for _, edge := range t.Deps {
			if edge.Under = ""; !has[t.Label][edge] {
				has[t.Label][edge], byLabel[t.Label].Deps = true, append(byLabel[t.Label].Deps, edge)
			}
		}
	}
	return all
}

type evaluator struct {
	graph      Graph
	configured bool
	loaded     map[string]*Target // as they are written
	resolved   memo.Map[[2]string, *Target]
}

// Evaluate returns the expression's targets, sorted by label. A path is in its own order.
// If configured is set, all that is reached from a SKU is as it is in that SKU.
func (e *Expr) Evaluate(graph Graph, configured bool) ([]*Target, error) {
	result, err := (&evaluator{graph: graph, configured: configured, loaded: map[string]*Target{}}).evaluate(e, map[string]set{})
	if result = result.merged(); e.op != "somepath" {
		slices.SortFunc(result, func(a, b *Target) int { return strings.Compare(a.Label, b.Label) })
	}
	return result, err
}

// load returns the targets that labels name by themselves.
func (v *evaluator) load(labels []string) (set, error) {
	targets := make(set, len(labels))
	for i, label := range labels {
		var err error
		if targets[i], err = v.written(label); err != nil {
			return nil, err
		}
	}
	// To configure a SKU is to analyse it, which is worth every core.
	var workers errgroup.Group
	workers.SetLimit(2 * runtime.GOMAXPROCS(0))
	for i := 0; i < len(targets) && v.configured; i++ {
		workers.Go(func() (err error) {
			targets[i], err = v.configure(targets[i], "")
			return err
		})
	}
	if err := workers.Wait(); err != nil {
		return nil, err
	}
	return targets.distinct(), nil
}

func (v *evaluator) written(label string) (*Target, error) {
	if v.loaded[label] == nil {
		t, err := v.graph.Target(label)
		if err != nil {
			return nil, err
		}
		v.loaded[label] = t
	}
	return v.loaded[label], nil
}

func (v *evaluator) configure(t *Target, under string) (*Target, error) {
	if !v.configured || t.Kind == SourceFile {
		return t, nil
	}
	return v.resolved.Get([2]string{t.Label, under}, func() (*Target, error) { return v.graph.Configure(t, under) })
}

func (v *evaluator) evaluate(e *Expr, variables map[string]set) (set, error) {
	args := make([]set, len(e.args))
	for i, arg := range e.args {
		if e.op == "let" && i == 1 {
			variables = maps.Clone(variables)
			variables[e.word] = args[0]
		}
		var err error
		if args[i], err = v.evaluate(arg, variables); err != nil {
			return nil, err
		}
	}
	switch e.op {
	case "":
		labels, err := v.graph.Match(e.word)
		if err != nil {
			return nil, err
		}
		return v.load(labels)
	case "$":
		return variables[e.word], nil
	case "let":
		return args[1], nil
	case "+", "set":
		return slices.Concat(args...).distinct(), nil
	case "-", "^":
		right := args[1].labels()
		return args[0].where(func(t *Target) bool { return right[t.Label] == (e.op == "^") }), nil
	case "kind":
		return args[0].where(func(t *Target) bool { return e.match.MatchString(t.Kind) }), nil
	case "filter":
		return args[0].where(func(t *Target) bool { return e.match.MatchString(t.Label) }), nil
	case "attr":
		return args[0].where(func(t *Target) bool { return slices.ContainsFunc(t.Attributes[e.word].Texts, e.match.MatchString) }), nil
	case "labels":
		return v.named(args[0], func(edge Edge) bool { return edge.Attribute == e.word })
	case "deps":
		found, _, err := walk(args[0], e.depth, v.deps)
		return found, err
	case "somepath":
		return v.somePath(args[0], args[1])
	}
	return v.users(args[0], args[1], e.depth) // rdeps, and allpaths, which is the same with no depth
}

func (v *evaluator) named(targets set, follow func(Edge) bool) (set, error) {
	var found set
	for _, t := range targets {
		for _, edge := range t.Deps {
			if !follow(edge) {
				continue
			}
			dep, err := v.written(edge.Label)
			if err == nil {
				dep, err = v.configure(dep, edge.Under)
			}
			if err != nil {
				return nil, err
			}
			found = append(found, dep)
		}
	}
	return found.distinct(), nil
}

func (v *evaluator) deps(t *Target) (set, error) {
	return v.named(set{t}, func(Edge) bool { return true })
}

// walk goes breadth first, and also returns from where it reached each target.
func walk(start set, depth int, next func(*Target) (set, error)) (set, map[*Target]*Target, error) {
	found, seen, from := slices.Clone(start), start.index(), map[*Target]*Target{}
	for done := 0; done < len(found) && depth != 0; depth-- {
		for end := len(found); done < end; done++ {
			neighbours, err := next(found[done])
			if err != nil {
				return nil, nil, err
			}
			for _, t := range neighbours {
				if !seen[t] {
					seen[t], from[t], found = true, found[done], append(found, t)
				}
			}
		}
	}
	return found, from, nil
}

// somePath returns a shortest path.
func (v *evaluator) somePath(starts, ends set) (set, error) {
	found, from, err := walk(starts, -1, v.deps)
	isEnd := ends.labels()
	var path set
	if i := slices.IndexFunc(found, func(t *Target) bool { return isEnd[t.Label] }); i >= 0 {
		for t := found[i]; t != nil; t = from[t] {
			path = append(path, t)
		}
	}
	slices.Reverse(path)
	return path, err
}

// users returns what depends on the targets, within all that the universe depends on.
func (v *evaluator) users(universe, targets set, depth int) (set, error) {
	users := map[*Target]set{}
	all, _, err := walk(universe, -1, func(t *Target) (set, error) {
		deps, err := v.deps(t)
		for _, dep := range deps {
			users[dep] = append(users[dep], t)
		}
		return deps, err
	})
	if err != nil {
		return nil, err
	}
	wanted := targets.labels()
	found, _, err := walk(all.where(func(t *Target) bool { return wanted[t.Label] }), depth, func(t *Target) (set, error) { return users[t], nil })
	return found, err
}
