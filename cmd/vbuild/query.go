package main

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/internal/query"
)

func queryCommand(f *flags) *cobra.Command {
	var format string
	var asJSON, implicit, configured bool
	cmd := &cobra.Command{
		Use:   "query EXPRESSION",
		Short: "List or draw targets and their dependencies",
		Long: "query takes Bazel's query language: target patterns; the functions deps, rdeps, somepath, allpaths,\n" +
			"kind, attr, filter, labels and set; the operators +, - and ^; and let. It follows every branch of a select()\n" +
			"and every library, unless --configured is given.",
		Example: "  vbuild query --configured 'kind(sku, rdeps(//skus/..., //drivers:vibration))'\n  vbuild query 'deps(//app)' --output=dot | dot -Tsvg >app.svg",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, words []string) error {
			if asJSON {
				format = "json"
			}
			if !slices.Contains(query.Formats(), format) {
				return usagef("--output is %q: give one of %s", format, strings.Join(query.Formats(), ", "))
			}
			expression, err := query.Parse(strings.Join(words, " "))
			if err != nil {
				return usageError{err}
			}
			var targets []*query.Target
			if err := withSession(cmd.Context(), f, func(ctx context.Context, s *session) error {
				s.workspace.KeepConfigurations = configured
				return s.evaluate(ctx, func(g graph) (err error) {
					targets, err = expression.Evaluate(g.workspace.Targets(ctx, s.dir, implicit), configured)
					return err
				})
			}); err != nil {
				return err
			}
			return query.Write(cmd.OutOrStdout(), format, targets)
		},
	}
	cmd.Flags().StringVar(&format, "output", "label", "one of "+strings.Join(query.Formats(), ", "))
	cmd.Flags().BoolVar(&asJSON, "json", false, "the same as --output=json")
	cmd.Flags().BoolVar(&implicit, "implicit_deps", true, "follow what rules depend on without the BUILD file saying so")
	cmd.Flags().BoolVar(&configured, "configured", false, "below a SKU, follow only the select() branches and libraries that its configuration turns on")
	return cmd
}
