package main

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/internal/diag"
)

// actionsShown is how many lines a cause gets without --verbose.
const actionsShown = 10

func explainCommand(f *flags) *cobra.Command {
	var asJSON, verbose bool
	cmd := &cobra.Command{
		Use:   "explain",
		Short: "Say why each action of the last build ran",
		Long:  "explain names the file, symbol, flag or tool behind each action that the last build ran, grouped by cause.",
		Args:  cobra.NoArgs,
		RunE: inSession(f, func(cmd *cobra.Command, s *session, _ []string) (err error) {
			why := journal.Explanation{Causes: []journal.Group{}}
			if data := s.state.File(explanation); data != nil {
				err = json.Unmarshal(data, &why)
			} else if s.state.File(buildJournal) == nil {
				err = diag.Errorf(diag.Pos{}, "there is no build to explain").Note("run `vbuild build` first, in this workspace and with this --cache_dir")
			}
			if err != nil {
				return err
			}
			if asJSON {
				return writeIndented(cmd.OutOrStdout(), why)
			}
			_, err = io.WriteString(cmd.OutOrStdout(), explanationText(why, verbose))
			return err
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&verbose, "verbose", false, "list every action, with all its targets")
	return cmd
}

func writeIndented(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func explanationText(why journal.Explanation, verbose bool) string {
	if why.Ran == 0 {
		return "The last build ran no action.\n"
	}
	var out strings.Builder
	fmt.Fprintf(&out, "The last build ran %s.\n", counted(why.Ran, "action"))
	for _, group := range why.Causes {
		title := strings.Join(strings.Fields(group.Kind+" "+group.Name+" "+group.Change), " ")
		if !slices.Contains([]string{"file", "symbol", "flag", "setting", "tool", "generated", "target"}, group.Kind) {
			title = strings.Replace(title, " ", ": ", 1)
		}
		fmt.Fprintf(&out, "\n%s (%s)\n", title, counted(len(group.Actions), "action"))
		lines := actionLines(group.Actions, verbose)
		if more := len(lines) - actionsShown; more > 1 && !verbose {
			lines = append(lines[:actionsShown], fmt.Sprintf("and %d more, which --verbose lists", more))
		}
		out.WriteString("  " + strings.Join(lines, "\n  ") + "\n")
	}
	return out.String()
}

// actionLines gives one line to the runs that have the same kind and subject. Compiles, which tell the most, come first.
func actionLines(actions []journal.Action, verbose bool) []string {
	var compiles, others []string
	for len(actions) > 0 {
		first, runs := actions[0], 0
		var targets []string
		for ; runs < len(actions) && actions[runs].Kind == first.Kind && actions[runs].Subject == first.Subject; runs++ {
			targets = append(targets, actions[runs].Targets...)
		}
		actions, targets = actions[runs:], slices.Compact(slices.Sorted(slices.Values(targets)))
		if len(targets) > 3 && !verbose {
			targets = []string{fmt.Sprintf("%s and %d more", targets[0], len(targets)-1)}
		}
		line := first.Kind + " " + first.Subject
		if runs > 1 {
			line += fmt.Sprintf(", %d times", runs)
		}
		if line += ", for " + strings.Join(targets, " "); first.Kind == "compile" {
			compiles = append(compiles, line)
		} else {
			others = append(others, line)
		}
	}
	return append(compiles, others...)
}
