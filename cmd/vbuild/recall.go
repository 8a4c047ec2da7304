package main

import (
	"context"
	"errors"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/cmd/vbuild/internal/profile"
	"vbuild.dev/vbuild/cmd/vbuild/internal/recall"
	"vbuild.dev/vbuild/starlark"
)

func (s *session) openMemory(g graph) (*recall.Memory, error) {
	options := recall.Options{Engine: g.engine, Workspace: g.workspace, Store: s.store, Shared: g.shared, Flags: s.flagsKey(), OutputDir: s.rules.OutputDir}
	if s.remote != nil {
		options.Destination, options.Minimal = s.remote.Destination(), s.flags.remote.download == downloadMinimal
	}
	return recall.New(options)
}

// recallTarget installs a SKU's outputs as they are remembered. It returns nil if the SKU has to be evaluated.
func (s *session) recallTarget(ctx context.Context, g graph, outputs *outputFolder, match starlark.Match) (*recall.Target, error) {
	// The last two flags are about each action, not just the outputs.
	if match.Rule != skuRule || !s.flags.recall || s.flags.twice || s.remote != nil && s.flags.remote.download == downloadAll {
		return nil, nil
	}
	defer s.profile.Begin(profile.Targets, "recall", match.Label)()
	target := g.memory.Find(ctx, match.Label)
	if target == nil {
		return nil, nil
	}
	err := outputs.install(ctx, match.Label, target.Files)
	if errors.Is(err, cache.ErrLost) {
		outputs.release(match.Label)
		return nil, nil
	}
	if err == nil {
		g.memory.Use(target)
	}
	return target, err
}
