package main

import (
	"context"
	"errors"
	"runtime"

	"golang.org/x/sync/errgroup"

	"vbuild.dev/vbuild/cmd/vbuild/internal/profile"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark"
)

// targetsInFlight bounds memory. Each SKU under way has a goroutine for each of
// its actions, and this many keep every core busy.
func (s *session) targetsInFlight() int {
	if s.remote != nil {
		return max(48, remoteTargetsInFlight(), 2*s.jobs)
	}
	return max(32, 2*s.jobs, 2*runtime.GOMAXPROCS(0))
}

// eachTarget analyses what the patterns select, and calls use for each target,
// many at once. It returns the labels of the targets, and any [failures].
//
// A wildcard passes over targets that exist only as part of a SKU, such as libraries.
func (s *session) eachTarget(ctx context.Context, g graph, patterns []string, use func(index int, target *starlark.Analysis) error) ([]starlark.Match, error) {
	loaded := s.profile.Begin(profile.Phases, "phase", "load packages")
	matches, err := g.workspace.Expand(ctx, s.dir, patterns)
	loaded()
	if _, malformed := errors.AsType[*starlark.PatternError](err); malformed {
		return nil, err
	}
	return s.eachMatch(ctx, g, matches, err, use)
}

// eachMatch is eachTarget for patterns that have been expanded, which gave err.
func (s *session) eachMatch(ctx context.Context, g graph, matches []starlark.Match, err error, use func(int, *starlark.Analysis) error) ([]starlark.Match, error) {
	matches = s.flags.shard.choose(ctx, g.workspace, matches)
	failed := &failures{general: diag.Split(err), byTarget: make([]error, len(matches)), targets: matches}
	if err != nil && !s.flags.keepGoing {
		return nil, failed
	}
	skipped := make([]bool, len(matches))
	var workers errgroup.Group
	workers.SetLimit(s.targetsInFlight())
	for i, match := range matches {
		workers.Go(func() error {
			err := s.oneTarget(ctx, g, i, match, use)
			if errors.Is(err, errPassedOver) {
				skipped[i] = true
				return nil
			}
			if failed.byTarget[i] = err; err != nil {
				g.engine.Failed()
			}
			return err
		})
	}
	if workers.Wait() != nil || err != nil {
		err = failed
	}
	var kept []starlark.Match
	for i, match := range matches {
		if !skipped[i] {
			kept = append(kept, match)
		}
	}
	return kept, err
}

var errPassedOver = errors.New("a wildcard's target that exists only as part of a SKU")

func (s *session) oneTarget(ctx context.Context, g graph, index int, match starlark.Match, use func(int, *starlark.Analysis) error) error {
	if g.take != nil {
		if taken, err := g.take(match); taken {
			return err
		}
	}
	analysed := s.profile.Begin(profile.Targets, "analyse", match.Label)
	target, err := g.workspace.Analyse(ctx, match.Label)
	analysed()
	switch {
	case errors.Is(err, starlark.ErrNeedsSKU) && !match.Named:
		return errPassedOver
	case errors.Is(err, starlark.ErrNeedsSKU):
		return diag.Errorf(diag.Pos{}, "%s cannot be built alone: it takes its toolchain and options from a SKU", match.Label).
			Note("build a SKU that depends on it")
	case err != nil:
		return err
	}
	defer s.profile.Begin(profile.Targets, "build", match.Label)()
	return use(index, target)
}
