package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"vbuild.dev/vbuild/cmd/vbuild/internal/ide"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/starlark"
)

func exportIDECommand(f *flags) *cobra.Command {
	return &cobra.Command{
		Use:   "ide SKU",
		Short: "Build one SKU, and point clangd and gdb at it",
		Long: "Build one SKU, then write .clangd at the top of the workspace, and gdbinit beside the SKU's image.\n" +
			"A .clangd of your own is never replaced.",
		Example: "  vbuild export ide //skus:gateway_eu\n  gdb-multiarch -x vbuild-out/skus/gateway_eu/gdbinit",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			f.remote.needOutputs()
			result, err := buildPatterns(ctx, f, args)
			if err != nil {
				return err
			}
			if len(result.Targets) != 1 {
				return usagef("%s matches %s, and an editor shows one SKU", args[0], counted(len(result.Targets), "target"))
			}
			return withGraph(ctx, f, func(s *session, g graph) error {
				return s.exportIDE(ctx, g, result.Targets[0].Label, func(file string) { fmt.Fprintln(cmd.OutOrStdout(), "Wrote", file) })
			})
		},
	}
}

func (s *session) exportIDE(ctx context.Context, g graph, label string, wrote func(file string)) error {
	target, err := g.workspace.Analyse(ctx, label)
	if err != nil {
		return err
	}
	if target.Field("SkuInfo", "elf") == nil {
		return usagef("%s is not a SKU", label)
	}
	artifact, err := starlark.ArtifactOf(target.Field("SkuInfo", "elf"))
	if err != nil {
		return err
	}
	elf := filepath.Join(s.rules.OutputDir, nameOf(artifact.Path))
	image, err := os.ReadFile(elf)
	if err != nil {
		return err
	}
	dir := filepath.Dir(elf)
	folders := map[string]string{starlark.GeneratedDir: filepath.Join(dir, "generated")}
	for _, logical := range ide.Repositories(image) {
		if folders[logical], _, err = g.engine.Locate(ctx, logical); err != nil {
			return err
		}
	}
	script := filepath.Join(dir, "gdbinit")
	if err := os.WriteFile(script, []byte(ide.GDB(label, elf, s.workspace.Root, folders)), 0o666); err != nil {
		return err
	}
	wrote(script)
	if !strings.Contains(string(image), ".debug_line") {
		s.display.Say("The image has no debug information: add -g to the toolchain's copts, or pass -c dbg.")
	}

	settings, err := ide.Clangd(ctx, label, dir)
	if err != nil {
		return err
	}
	file := filepath.Join(s.workspace.Root, ".clangd")
	if present, err := os.ReadFile(file); !errors.Is(err, fs.ErrNotExist) && !strings.HasPrefix(string(present), ide.Mark) {
		return diag.Errorf(diag.Pos{File: ".clangd"}, "this file is your own, so it stays as it is").
			Note("delete it, or add these settings to it:\n\n---\n%s", strings.TrimSpace(settings))
	}
	if err := os.WriteFile(file, []byte(settings), 0o666); err != nil {
		return err
	}
	wrote(file)
	return nil
}
