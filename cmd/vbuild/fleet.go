package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/internal/query"
	"vbuild.dev/vbuild/rules"
	"vbuild.dev/vbuild/starlark"
)

// answerFormat is a command's --json.
type answerFormat struct{ json bool }

func (a *answerFormat) register(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolVar(&a.json, "json", false, "print the answer as JSON")
	return cmd
}

func (a *answerFormat) print(cmd *cobra.Command, answer fmt.Stringer) error {
	if !a.json {
		_, err := fmt.Fprint(cmd.OutOrStdout(), answer)
		return err
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(answer)
}

// surveyLine returns the facts of the SKUs that patterns select, by default of all.
func (s *session) surveyLine(ctx context.Context, patterns []string, depth rules.SurveyDepth) (*rules.Line, error) {
	if len(patterns) == 0 {
		patterns = []string{"//..."}
	}
	request := cache.NewKey("line 1").Int(int(depth)).Hash(s.request(patterns)).Key()
	if note, ok := s.state.Unchanged(request); ok {
		if line := new(rules.Line); json.Unmarshal(note, line) == nil {
			return line, nil
		}
	}
	s.rules.Survey.Depth = depth
	var built map[string]*journal.Target
	if s.flags.shard.count == 0 { // a share is chosen among those that are evaluated
		built = s.currentEntries(journal.Decode(s.state.File(buildJournal)))
	}
	line, err := s.survey(ctx, patterns, request, built)
	if errors.Is(err, rules.ErrIncomplete) {
		return s.survey(ctx, patterns, request, nil)
	}
	return line, err
}

// survey takes the SKUs that are built from their inventories, and evaluates the others.
func (s *session) survey(ctx context.Context, patterns []string, request cache.Key, built map[string]*journal.Target) (line *rules.Line, err error) {
	survey := s.rules.Survey
	err = s.evaluate(ctx, func(g graph) error {
		skus, err := s.expandSKUs(ctx, g, patterns)
		if err != nil {
			return err
		}
		left := slices.DeleteFunc(slices.Clone(skus), func(label string) bool {
			return built[label] != nil && survey.Recall(ctx, g.engine, label, built[label].Inventory)
		})
		built = nil // if this has to start again, files have changed
		if _, err = s.eachTarget(ctx, g, left, func(_ int, sku *starlark.Analysis) error {
			if sku.Scope != nil {
				defer sku.Scope.Release()
			}
			return survey.Add(ctx, g.engine, sku)
		}); err != nil {
			return err
		}
		survey.Elsewhere = func() []string { return layersOutside(g.workspace.Targets(ctx, "", false), skus) }
		if line, err = survey.Line(ctx, g.engine); err != nil || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
		// The observer has seen only what the evaluated SKUs came from.
		if snapshot := g.engine.Observer().Snapshot(); snapshot != nil && len(left) == len(skus) {
			note, _ := json.Marshal(line)
			_ = s.state.SaveSnapshot(request, snapshot, note) // without it, the next answer only takes longer
		}
		return nil
	})
	return line, err
}

// keepInventory stores what the questions need of the SKUs that a build evaluated. Without it, they only take longer.
func (s *session) keepInventory(built map[string]needs.Built) (blob cache.Digest) {
	if data := s.rules.Survey.Inventory(built); data != nil {
		blob, _ = s.store.PutBytes(data)
	}
	return blob
}

// layersOutside lists the workspace's files that the SKUs other than these name, directly or through
// their boards. It reads only BUILD files, fetches nothing, and passes over what does not load.
func layersOutside(targets query.Graph, skus []string) (files []string) {
	seen := map[string]bool{}
	for _, label := range skus {
		seen[label] = true
	}
	var visit func(label string, skuOnly bool)
	visit = func(label string, skuOnly bool) {
		if seen[label] || strings.HasPrefix(label, "@") {
			return
		}
		t, err := targets.Target(label)
		if err != nil || skuOnly && t.Kind != skuRule+" rule" {
			return
		}
		if seen[label] = true; t.Kind == query.SourceFile {
			files = append(files, path.Join(strings.SplitN(label[len("//"):], ":", 2)...))
		}
		for _, edge := range t.Deps {
			if edge.Attribute != "deps" {
				visit(edge.Label, false)
			}
		}
	}
	all, _ := targets.Match("//...")
	for _, label := range all {
		visit(label, true)
	}
	return files
}

// askLine surveys the line, and lets go of the workspace.
func askLine(ctx context.Context, f *flags, patterns []string, depth rules.SurveyDepth) (line *rules.Line, err error) {
	err = withSession(ctx, f, func(ctx context.Context, s *session) error {
		line, err = s.surveyLine(ctx, patterns, depth)
		return err
	})
	return line, err
}

// expandSKUs returns the labels of the SKUs among what patterns select. There is at least one.
func (s *session) expandSKUs(ctx context.Context, g graph, patterns []string) (skus []string, err error) {
	matches, err := g.workspace.Expand(ctx, s.dir, patterns)
	if err != nil {
		return nil, err
	}
	for _, match := range matches {
		if match.Rule == skuRule {
			skus = append(skus, match.Label)
		} else if match.Named {
			return nil, usagef("%s is not a SKU: name a target of the sku rule", match.Label)
		}
	}
	if skus == nil {
		return nil, fmt.Errorf("there is no SKU in %s", strings.Join(patterns, " "))
	}
	return skus, nil
}

// findSKU takes a label, or a name that only one SKU of the workspace has.
func (s *session) findSKU(ctx context.Context, g graph, text string) (string, error) {
	pattern, bare := text, !strings.ContainsAny(text, "/:@")
	if bare {
		pattern = "//..."
	}
	skus, err := s.expandSKUs(ctx, g, []string{pattern})
	if err != nil {
		return "", err
	}
	var names []string
	skus = slices.DeleteFunc(skus, func(label string) bool {
		names = append(names, label[strings.LastIndexByte(label, ':')+1:])
		return bare && names[len(names)-1] != text
	})
	switch len(skus) {
	case 0:
		return "", diag.Errorf(diag.Pos{}, "no SKU is named %s", text).Suggest(text, names)
	case 1:
		return skus[0], nil
	}
	return "", usagef("%s means %s and %s: name one SKU by its label", text, skus[0], counted(len(skus)-1, "other"))
}
