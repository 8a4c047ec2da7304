// Vbuild builds firmware product lines. See README.md.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"vbuild.dev/vbuild/cmd/vbuild/internal/rc"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark"
)

// Exit codes, as Bazel's.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 8
)

// exitCode ends the program once the cause has been reported.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprintf("exit code %d", int(c)) }

// usageError is a fault in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	paceCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal kills

	root := rootCommand()
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	typed := args
	args, err := completeArguments(root, args)
	cmd := root
	if err == nil {
		root.SetArgs(args)
		cmd, err = root.ExecuteContextC(ctx)
	}
	code, reported := errors.AsType[exitCode](err)
	_, usage := errors.AsType[usageError](err)
	_, pattern := errors.AsType[*starlark.PatternError](err)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(os.Stderr, "Interrupted.")
		return exitInterrupted
	case reported:
		suggestCommand(root, typed)
		return int(code)
	case usage || pattern || !started:
		fmt.Fprintf(os.Stderr, "%v\n  see `%s --help`\n", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitUsage
	}
	fmt.Fprintln(os.Stderr, err)
	return exitFailed
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "vbuild",
		Short: "Build a firmware product line, compiling shared source once",
		Long: "vbuild builds firmware product lines that are described in Starlark.\n\n" +
			"`vbuild //skus/...` is short for `vbuild build //skus/...`.\n" +
			"`vbuild init` starts a workspace, and `vbuild help rules` lists what a BUILD file can call.",
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetGlobalNormalizationFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ReplaceAll(name, "-", "_"))
	})
	f := newFlags(root.PersistentFlags())
	root.AddCommand(
		initCommand(),
		withWatch(f, buildCommand(f)),
		withWatch(f, testCommand(f)),
		runCommand(f),
		queryCommand(f),
		affectedCommand(f),
		explainCommand(f),
		identifyCommand(f),
		fetchCommand(f),
		cleanCommand(f),
		cacheCommand(f),
		group("export", "Write the build for another tool", exportIDECommand(f), exportNinjaCommand(f)),
		stepCommand(f),
		group("inspect", "Read existing files, with no workspace",
			inspectBoardCommand(),
			inspectKconfigCommand(),
			inspectManifestCommand(),
			inspectParamsCommand(),
		),
		whyCommand(f),
		diffCommand(f),
		sampleCommand(f),
		healthCommand(f),
		reportCommand(f),
		compatCommand(),
		versionCommand(),
	)
	root.SetHelpCommand(helpCommand(f))
	addCompletion(f, root)
	return root
}

// group is a command that only holds others.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	var names []string
	for _, cmd := range commands {
		names = append(names, cmd.Name())
	}
	cmd := &cobra.Command{Use: name, Short: short, RunE: func(*cobra.Command, []string) error {
		return usagef("`vbuild %s` takes one of: %s", name, strings.Join(names, ", "))
	}}
	cmd.AddCommand(commands...)
	return cmd
}

// completeArguments adds what a command line leaves unsaid: the build command,
// the defaults of .vbuildrc, and the meaning of Bazel's --noflag.
func completeArguments(root *cobra.Command, args []string) ([]string, error) {
	if len(args) > 0 && strings.HasPrefix(args[0], cobra.ShellCompRequestCmd) {
		return args, nil
	}
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd(args...)
	cmd, rest, _ := root.Find(negateFlags(root, args))
	if cmd == root {
		isPattern := func(arg string) bool {
			return arg != "" && arg[0] != '-' && (strings.ContainsAny(arg, "/:@") || arg == "...")
		}
		if !slices.ContainsFunc(args, isPattern) {
			return args, nil
		}
		cmd, rest, _ = root.Find(append([]string{"build"}, negateFlags(root, args)...))
	}
	path := strings.Fields(cmd.CommandPath())[1:]
	workspace := ""
	if here, err := os.Getwd(); err == nil {
		workspace, _ = starlark.FindRoot(here)
	}
	rest, err := rc.Apply(workspace, path[0], rest)
	if err != nil {
		return nil, usageError{err}
	}
	return append(path, negateFlags(cmd, rest)...), nil
}

// suggestCommand follows a failure. In `vbuild biuld //...`, the first word was taken for a target.
func suggestCommand(root *cobra.Command, args []string) {
	var names []string
	for _, cmd := range root.Commands() {
		names = append(names, cmd.Name())
	}
	if len(args) == 0 || slices.Contains(names, args[0]) || strings.ContainsAny(args[0], "/:@-.") {
		return
	}
	if near := diag.Nearest(args[0], names); near != "" {
		fmt.Fprintf(os.Stderr, "%s is no command, so it was taken for a target; did you mean `vbuild %s`?\n", args[0], near)
	}
}

func negateFlags(cmd *cobra.Command, args []string) []string {
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if name, ok := strings.CutPrefix(args[i], "--no"); ok {
			if flag := cmd.Flag(name); flag != nil && flag.Value.Type() == "bool" {
				args[i] = "--" + name + "=false"
			}
		}
	}
	return args
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "development"
}

func versionCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{Use: "version", Short: "Print vbuild's version", Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error {
		if asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(map[string]string{"version": version()})
		}
		_, err := fmt.Fprintln(cmd.OutOrStdout(), "vbuild", version())
		return err
	}}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
