package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/rules"
	"vbuild.dev/vbuild/starlark"
)

func exportNinjaCommand(f *flags) *cobra.Command {
	var launcher string
	cmd := &cobra.Command{
		Use:   "ninja [PATTERN...]",
		Short: "Write the plain build of the same targets to vbuild-ninja/build.ninja",
		Long: "Write the plain build: whole headers, one compile for each SKU and file, and no cache.\n" +
			"The default pattern is //..., and --output_dir names another folder.",
		RunE: inSession(f, func(cmd *cobra.Command, s *session, patterns []string) error {
			ctx := cmd.Context()
			if len(patterns) == 0 {
				patterns = []string{"//..."}
			}
			options, err := s.ninjaOptions(launcher)
			if err != nil {
				return err
			}
			return s.evaluate(ctx, func(g graph) error {
				var mu sync.Mutex
				found := map[int]*starlark.Analysis{}
				if _, err := s.eachTarget(ctx, g, patterns, func(index int, target *starlark.Analysis) error {
					mu.Lock()
					defer mu.Unlock()
					found[index] = target
					return nil
				}); err != nil {
					return err
				}
				var targets []*starlark.Analysis
				for _, index := range slices.Sorted(maps.Keys(found)) {
					targets = append(targets, found[index])
				}
				if err := rules.ExportNinja(ctx, g.engine, targets, options); err != nil {
					return err
				}
				s.display.Say(fmt.Sprintf("Wrote the plain build of %s. Build it with: ninja -C %s", counted(len(targets), "target"), options.Dir))
				return nil
			})
		}),
	}
	cmd.Flags().StringVar(&launcher, "compiler_launcher", "", "a `program` to put before each compile, such as ccache")
	return cmd
}

func (s *session) ninjaOptions(launcher string) (options rules.NinjaOptions, err error) {
	if options.Dir, err = s.flags.outputFolder(s.workspace.Root, defaultNinjaDir); err != nil {
		return options, err
	}
	self, err := os.Executable()
	if err != nil {
		return options, err
	}
	options.Step = []string{self, "step", "--cache_dir=" + s.workspace.CacheDir}
	if options.Launcher = strings.Fields(launcher); len(options.Launcher) > 0 {
		if options.Launcher[0], err = exec.LookPath(options.Launcher[0]); err != nil {
			return options, usagef("--compiler_launcher: %v", err)
		}
	}
	options.From = filepath.Join(s.workspace.Root, s.dir)
	options.Again = append([]string{self}, withoutServers(os.Args[1:])...)
	if s.flags.cacheDir == "" {
		options.Again = slices.Insert(options.Again, 1, "--cache_dir="+s.workspace.CacheDir)
	}
	return options, nil
}

// stepCommand is how an exported Ninja file runs the steps that have no outside tool.
func stepCommand(f *flags) *cobra.Command {
	return &cobra.Command{
		Use:    "step REQUEST",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// A SKU's folder links to all of the workspace, and stands in for it.
			here, err := workingDir()
			if err != nil {
				return err
			}
			options := starlark.Options{Root: here, Offline: f.offline, Site: f.site}
			options.CacheDir, _ = f.cacheFolder()
			rules.Install(cmd.Context(), &options, rules.Options{})
			warnings, err := rules.RunNinjaStep(options, args[0])
			for _, warning := range warnings {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			return err
		},
	}
}
