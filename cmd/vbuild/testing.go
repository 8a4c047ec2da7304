package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/cmd/vbuild/internal/testrun"
	"vbuild.dev/vbuild/starlark"
)

// Exit codes of `vbuild test`, as Bazel's.
const (
	exitTestsFailed = 3
	exitNoTests     = 4
)

// testFlags are the flags of `vbuild test`.
type testFlags struct {
	filter  testrun.Filter
	options testrun.Options

	env           []string
	cached        bool
	output, junit string
	json, covered bool
}

func testCommand(f *flags) *cobra.Command {
	t := new(testFlags)
	cmd := &cobra.Command{
		Use:   "test PATTERN...",
		Short: "Run tests for each SKU that they apply to",
		Long: "Build what the patterns match, and run their tests for their SKUs.\n" +
			"Patterns that match SKUs and no test mean every test; those that match tests and no SKU mean every SKU.",
		Example: "  vbuild test //...\n  vbuild test //skus:gateway_eu --test_tier=hardware\n  vbuild test //drivers/...",
		RunE: func(cmd *cobra.Command, patterns []string) error {
			if len(patterns) == 0 {
				return usagef("name what to test, such as //skus/... or //...")
			}
			if err := t.check(); err != nil {
				return err
			}
			started := time.Now()
			return withSession(cmd.Context(), f, func(ctx context.Context, s *session) error {
				return t.run(ctx, s, patterns, started, cmd.OutOrStdout())
			})
		},
	}
	set := cmd.Flags()
	set.StringSliceVar(&t.filter.Tiers, "test_tier", nil, "the `tiers` to run: unit, integration, hardware or all (default unit,integration)")
	set.StringSliceVar(&t.filter.Tags, "test_tag_filters", nil, "run the tests with one of these `tags`, and with none that has a - before it")
	set.BoolVar(&t.filter.Only, "build_tests_only", false, "build only what the tests need")
	set.BoolVar(&t.cached, "cache_test_results", true, "trust an earlier pass; --nocache_test_results runs every test")
	set.IntVar(&t.options.Timeout, "test_timeout", 0, "the `seconds` that any test may take, in place of its own timeout")
	set.StringArrayVar(&t.options.Args, "test_arg", nil, "one more `argument` for every test")
	set.StringArrayVar(&t.env, "test_env", nil, "a variable for every test: `NAME=VALUE`, or NAME to pass on your own")
	set.StringVar(&t.output, "test_output", "errors", "whose logs to show: summary (none), errors or all")
	set.StringVar(&t.junit, "junit_xml", "", "also write testlogs/junit.xml to this `file`")
	set.BoolVar(&t.covered, "require_coverage", false, "fail if no test applies to some SKU")
	set.BoolVar(&t.json, "json", false, "print the results as JSON")
	return cmd
}

func (t *testFlags) check() error {
	tiers := []string{testrun.Unit, testrun.Integration, testrun.Hardware}
	for _, tier := range t.filter.Tiers {
		if tier == "all" {
			t.filter.Tiers = tiers
		} else if !slices.Contains(tiers, tier) {
			return usagef("--test_tier is %q: give some of %s, or all", tier, strings.Join(tiers, ", "))
		}
	}
	if len(t.filter.Tiers) == 0 {
		t.filter.Tiers = nil
	}
	if !slices.Contains([]string{"summary", "errors", "all"}, t.output) {
		return usagef("--test_output is %q: give summary, errors or all", t.output)
	}
	if t.options.Timeout < 0 || t.options.Timeout > 1<<30 {
		return usagef("--test_timeout is %d: give seconds, from 1 up", t.options.Timeout)
	}
	t.options.Fresh, t.options.Env = !t.cached, map[string]string{}
	for _, variable := range t.env {
		name, value, given := strings.Cut(variable, "=")
		if name == "" {
			return usagef("--test_env is %q: write NAME or NAME=VALUE", variable)
		}
		if !given {
			value, given = os.LookupEnv(name)
		}
		if given {
			t.options.Env[name] = value
		}
	}
	return nil
}

// request adds the flags that decide what runs to the request of a build.
func (t *testFlags) request(build cache.Key) cache.Key {
	key := cache.NewKey("test 1").Hash(build).List(t.filter.Tiers).List(t.filter.Tags).Bool(t.filter.Only)
	for _, name := range slices.Sorted(maps.Keys(t.options.Env)) {
		key.Text(name).Text(t.options.Env[name])
	}
	return key.List(t.options.Args).Int(t.options.Timeout).Bool(t.options.Fresh).Key()
}

func (t *testFlags) run(ctx context.Context, s *session, patterns []string, started time.Time, stdout io.Writer) (err error) {
	s.workspace.KeepConfigurations = true
	t.options.DeviceDir, t.options.Say = filepath.Join(s.workspace.CacheDir, "devices"), s.display.Say
	result, request := new(built), t.request(s.request(patterns))
	if s.unchanged(request, result) {
		result.Tests.Recall(s.rules.OutputDir)
	} else {
		err = s.evaluate(ctx, func(g graph) error { return t.test(ctx, s, g, patterns, request, result) })
	}
	report := result.Tests
	var verdict error
	switch {
	case err != nil:
	case len(report.Tests) == 0 && s.flags.shard.count == 0:
		verdict = exitCode(exitNoTests)
	case !report.OK || t.covered && len(report.Uncovered) > 0:
		verdict = exitCode(exitTestsFailed)
	}
	result.checkFailed = verdict != nil
	if err = s.report(ctx, result, err, time.Since(started)); report == nil || ctx.Err() != nil {
		return err
	}
	if report.OK = err == nil && verdict == nil; err != nil {
		// A SKU that did not load may be the one that such a test is for.
		verdict, report.Unused = err, []string{}
	}
	if err := t.show(s, report, stdout); err != nil {
		return err
	}
	if verdict == exitCode(exitNoTests) { //nolint:errorlint // it is never wrapped
		s.display.Say("No test matches the patterns and the filters.")
	} else if len(report.Tests) > 0 {
		s.display.Say(report.LastLine())
	}
	return verdict
}

func (t *testFlags) test(ctx context.Context, s *session, g graph, patterns []string, request cache.Key, result *built) error {
	plan, err := testrun.NewPlan(ctx, g.workspace, s.dir, patterns, t.filter)
	if _, malformed := errors.AsType[*starlark.PatternError](err); malformed {
		return err
	}
	outputs := s.openOutputs(g.engine)
	runner := &testrun.Runner{Engine: g.engine, Workspace: g.workspace, Recorder: g.recorder, Plan: plan, Options: t.options}
	result.Targets, err = s.eachMatch(ctx, g, plan.Targets, err, func(_ int, target *starlark.Analysis) error {
		if target.Scope != nil {
			defer target.Scope.Release()
		}
		if !plan.Builds(target.Label()) {
			return runner.Run(ctx, target, nil)
		}
		files, err := g.engine.Build(ctx, nil, target.Files())
		if g.recorder.Add(target, files, err); err != nil {
			return errors.Join(err, runner.Run(ctx, target, nil))
		}
		return errors.Join(outputs.install(ctx, target.Label(), files.Files), runner.Run(ctx, target, files.Files))
	})
	result.Tests = runner.Report()
	if ctx.Err() == nil {
		err = errors.Join(err, installResults(ctx, runner, result.Tests, outputs))
	}
	return s.finishBuild(ctx, g, outputs, request, result, err)
}

func installResults(ctx context.Context, runner *testrun.Runner, report *testrun.Report, outputs *outputFolder) error {
	all, err := runner.Files(ctx, report, outputs.dir)
	for name, files := range all {
		for i := range files {
			files[i].Path = starlark.GeneratedDir + "/" + files[i].Path
		}
		if err == nil {
			err = outputs.install(ctx, name, files)
		}
	}
	return err
}

func (t *testFlags) show(s *session, report *testrun.Report, stdout io.Writer) error {
	for _, message := range report.Logs(s.rules.OutputDir, t.output == "all", t.output != "summary") {
		s.display.Say("\n" + message)
	}
	if t.junit != "" {
		data, err := report.JUnit()
		if err == nil {
			err = errors.Join(os.MkdirAll(filepath.Dir(t.junit), 0o777), os.WriteFile(t.junit, data, 0o666))
		}
		if err != nil {
			return fmt.Errorf("--junit_xml: %w", err)
		}
	}
	if t.json {
		encoder := json.NewEncoder(stdout)
		encoder.SetIndent("", "  ")
		return encoder.Encode(report)
	}
	if table := report.Table(); table != "" {
		s.display.Say("")
		_, err := fmt.Fprintln(stdout, table)
		return err
	}
	return nil
}
