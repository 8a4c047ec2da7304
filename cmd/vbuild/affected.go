package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/cmd/vbuild/internal/affected"
)

// reachQuestion is the command line of `affected`.
type reachQuestion struct {
	files, symbols, functions, universe []string
	since                               string
}

func affectedCommand(f *flags) *cobra.Command {
	var q reachQuestion
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "affected [FILE...]",
		Short: "List the SKUs that a file, a commit, a symbol or a function reaches",
		Example: "  vbuild affected drivers/adxl.c\n  vbuild affected --since=origin/main\n" +
			"  vbuild affected --symbol=CONFIG_NET_TLS\n  vbuild affected --function=parse_frame",
		RunE: func(cmd *cobra.Command, files []string) error {
			if q.files = files; len(files)+len(q.symbols)+len(q.functions) == 0 && q.since == "" {
				return usagef("name files, or give --since, --symbol or --function")
			}
			if slices.Contains(slices.Concat(files, q.symbols, q.functions), "") || q.since == "" && cmd.Flags().Changed("since") {
				return usagef("a file, revision, symbol or function is empty")
			}
			f.keepGoing = true // a SKU that is broken must not hide the others
			var answer map[string][]affected.Reason
			if err := withSession(cmd.Context(), f, func(ctx context.Context, s *session) (err error) {
				answer, err = s.findAffected(ctx, q)
				return err
			}); err != nil {
				return err
			}
			return writeAffected(cmd.OutOrStdout(), answer, asJSON)
		},
	}
	cmd.Flags().StringVar(&q.since, "since", "", "take the files that differ from this git `revision`, committed or not")
	cmd.Flags().StringArrayVar(&q.symbols, "symbol", nil, "list the SKUs whose images could change with this `symbol`")
	cmd.Flags().StringArrayVar(&q.functions, "function", nil, "list the SKUs whose linked images hold this `function`")
	cmd.Flags().StringArrayVar(&q.universe, "universe", []string{"//..."}, "a `pattern` of the SKUs to consider")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, with the reasons")
	return cmd
}

func (s *session) findAffected(ctx context.Context, q reachQuestion) (map[string][]affected.Reason, error) {
	change := affected.NewChange()
	for _, file := range q.files {
		host, err := absolute(file)
		if err != nil {
			return nil, err
		}
		change.Add(host)
	}
	if q.since != "" {
		if err := change.AddSince(ctx, s.workspace.Root, q.since, s.workspace.Ignore); err != nil {
			return nil, err
		}
	}
	var r *reach
	err := s.evaluate(ctx, func(g graph) error {
		r = &reach{session: s, graph: g, reasons: map[string][]affected.Reason{}}
		return r.answer(ctx, q, change)
	})
	if err != nil {
		return nil, err
	}
	return r.reasons, nil
}

func writeAffected(w io.Writer, answer map[string][]affected.Reason, asJSON bool) error {
	type entry struct {
		SKU     string            `json:"sku"`
		Reasons []affected.Reason `json:"reasons"`
	}
	var lines strings.Builder
	entries := []entry{}
	for _, label := range slices.Sorted(maps.Keys(answer)) {
		entries = append(entries, entry{label, answer[label]})
		fmt.Fprintln(&lines, label)
	}
	if asJSON {
		return writeIndented(w, entries)
	}
	_, err := io.WriteString(w, lines.String())
	return err
}
