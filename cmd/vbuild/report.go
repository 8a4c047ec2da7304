package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/rules"
)

func reportCommand(f *flags) *cobra.Command {
	var format answerFormat
	var output string
	cmd := &cobra.Command{
		Use:   "report [PATTERN...]",
		Short: "Write one HTML page on the product line: features, overlap, memory, tests and sharing",
		Long: "Write one self-contained HTML page on the product line, and print its path.\n" +
			"It shows the latest results of `vbuild test`. With --json, print its data and write no page.",
		RunE: inSession(f, func(cmd *cobra.Command, s *session, patterns []string) error {
			line, err := s.surveyLine(cmd.Context(), patterns, rules.ForReport)
			if s.display.Close(); err != nil {
				return err
			}
			report, err := line.Report(filepath.Base(s.workspace.Root), os.DirFS(s.rules.OutputDir))
			if err != nil {
				return err
			}
			if format.json {
				return format.print(cmd, report)
			}
			page := filepath.Join(s.rules.OutputDir, "report.html")
			if output != "" {
				if page, err = absolute(output); err != nil {
					return err
				}
			}
			if err := os.MkdirAll(filepath.Dir(page), 0o777); err != nil {
				return err
			}
			if err := os.WriteFile(page, []byte(report.String()), 0o666); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), page)
			return nil
		}),
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `file` to write (default report.html in the output folder)")
	cmd.MarkFlagsMutuallyExclusive("output", format.register(cmd).Flag("json").Name)
	return cmd
}
