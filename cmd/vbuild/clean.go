package main

import (
	"os"

	"github.com/spf13/cobra"
)

func cleanCommand(f *flags) *cobra.Command {
	return &cobra.Command{
		Use:   "clean",
		Short: "Remove this workspace's outputs; the machine's cache stays",
		Long:  "Remove vbuild-out. In a folder that --output_dir names, only the files that vbuild put there are removed.",
		Args:  cobra.NoArgs,
		RunE: inSession(f, func(_ *cobra.Command, s *session, _ []string) error {
			if f.outputDir == "" {
				return os.RemoveAll(s.rules.OutputDir)
			}
			outputs := s.openOutputs(nil)
			for _, names := range outputs.files {
				for _, name := range names {
					outputs.remove(name)
				}
			}
			return nil
		}),
	}
}
