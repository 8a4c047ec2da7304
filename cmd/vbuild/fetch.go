package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/starlark"
)

func fetchCommand(f *flags) *cobra.Command {
	var update bool
	cmd := &cobra.Command{
		Use:   "fetch [PATTERN...]",
		Short: "Download what targets need, and pin their mip packages in vbuild.lock",
		Long: "Download the external repositories and mip packages that the targets need, so that --offline\n" +
			"builds work, and pin each new file of a package in vbuild.lock. The default pattern is //...",
		RunE: func(cmd *cobra.Command, patterns []string) error {
			if update && f.offline {
				return usagef("--update needs the network: leave out --offline, or pass --nooffline")
			}
			return withSession(cmd.Context(), f, func(ctx context.Context, s *session) error { return s.fetch(ctx, patterns, update, cmd.OutOrStdout()) })
		},
	}
	cmd.Flags().BoolVar(&update, "update", false, "move the packages' pins to what is served now; with no pattern, also drop unused pins")
	return cmd
}

func (s *session) fetch(ctx context.Context, patterns []string, update bool, stdout io.Writer) error {
	everything := len(patterns) == 0
	if everything {
		patterns = []string{"//..."}
	}

	// Analysis meets every repository and package that a build of the targets would.
	pinning := s.rules.Pin(update)
	var targets []starlark.Match
	if err := s.evaluate(ctx, func(g graph) (err error) {
		targets, err = s.eachTarget(ctx, g, patterns, func(int, *starlark.Analysis) error { return nil })
		return err
	}); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	changes, err := pinning.Save(s.workspace.Root, update && everything)
	if err != nil {
		return err
	}
	s.display.Close()
	for _, change := range changes {
		fmt.Fprintln(stdout, change)
	}
	line := fmt.Sprintf("Fetched all that is needed by %s", counted(len(targets), "target"))
	if len(changes) > 0 {
		line += fmt.Sprintf("; %s changed in vbuild.lock, so commit it", counted(len(changes), "pin"))
	}
	s.display.Say(line + ".")
	return nil
}
