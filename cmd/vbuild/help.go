package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/manual"
	"vbuild.dev/vbuild/rules"
	"vbuild.dev/vbuild/starlark"
)

// allRules is the topic that lists the built-in rules.
const allRules = "rules"

func helpCommand(f *flags) *cobra.Command {
	var asJSON, markdown bool
	cmd := &cobra.Command{
		Use:     "help [COMMAND | RULE | rules | MACRO_FILE [NAME]]",
		Short:   "Explain a command, a rule, or the macros of a file",
		Example: "  vbuild help build\n  vbuild help rules\n  vbuild help sku\n  vbuild help //macros:product.bzl product",
		RunE: func(cmd *cobra.Command, topic []string) error {
			if command, rest, _ := cmd.Root().Find(topic); len(topic) == 0 || command != cmd.Root() && len(rest) == 0 {
				command.InitDefaultHelpFlag()
				return command.Help()
			}
			entries, one, err := findManual(cmd, f, topic)
			switch out := cmd.OutOrStdout(); {
			case err != nil:
			case asJSON:
				encoder := json.NewEncoder(out)
				encoder.SetIndent("", "  ")
				err = encoder.Encode(append([]manual.Entry{}, entries...))
			case markdown:
				fmt.Fprint(out, manual.Markdown(entries))
			case one:
				fmt.Fprint(out, entries[0].Text())
			default:
				fmt.Fprint(out, manual.Index(entries))
			}
			return err
		},
		ValidArgsFunction: func(cmd *cobra.Command, before []string, typed string) ([]string, cobra.ShellCompDirective) {
			return slices.DeleteFunc(topicsAfter(cmd, before), func(name string) bool { return !strings.HasPrefix(name, typed) }), cobra.ShellCompDirectiveNoFileComp
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the doc strings as JSON")
	cmd.Flags().BoolVar(&markdown, "markdown", false, "print the doc strings as Markdown")
	return cmd
}

// findManual returns what a topic names, and whether it names one entry and not a list.
func findManual(cmd *cobra.Command, f *flags, topic []string) (entries []manual.Entry, one bool, err error) {
	var known []string
	where := "`vbuild help` lists the commands, and `vbuild help rules` the rules"
	if file := topic[0]; strings.HasSuffix(file, ".bzl") || strings.HasSuffix(file, ".star") {
		entries, err = fileManual(cmd.Context(), f, file)
		topic, where = topic[1:], "`vbuild help "+file+"` lists what the file has"
	} else {
		entries, err = builtinManual(cmd.Context())
		if known = topicsAfter(cmd, nil); file == allRules {
			topic = topic[1:]
		}
	}
	if err != nil || len(topic) == 0 {
		return entries, false, err
	}
	name := strings.Join(topic, " ")
	for _, entry := range entries {
		if known = append(known, entry.Name); entry.Name == name {
			return []manual.Entry{entry}, true, nil
		}
	}
	return nil, false, usageError{diag.Errorf(diag.Pos{}, "there is no help on %q", name).Suggest(name, known).Note("%s", where)}
}

func builtinManual(ctx context.Context) ([]manual.Entry, error) {
	var options starlark.Options
	rules.Install(ctx, &options, rules.Options{})
	return starlark.BuiltinManual(ctx, options)
}

func fileManual(ctx context.Context, f *flags, file string) (entries []manual.Entry, err error) {
	err = withGraph(ctx, f, func(s *session, g graph) (err error) {
		entries, err = g.workspace.Manual(ctx, s.dir, file)
		return err
	})
	return entries, err
}

// topicsAfter lists what can follow some words of a topic.
func topicsAfter(cmd *cobra.Command, before []string) (topics []string) {
	parent, rest, _ := cmd.Root().Find(before)
	if len(rest) > 0 {
		return nil
	}
	for _, command := range parent.Commands() {
		if command.IsAvailableCommand() {
			topics = append(topics, command.Name())
		}
	}
	if len(before) == 0 {
		entries, _ := builtinManual(cmd.Context())
		for _, entry := range entries {
			topics = append(topics, entry.Name)
		}
		topics = append(topics, allRules)
	}
	return topics
}
