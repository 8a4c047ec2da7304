package main

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/rules"
	"vbuild.dev/vbuild/starlark"
)

const recordName = "record.json"

func diffCommand(f *flags) *cobra.Command {
	var format answerFormat
	return format.register(&cobra.Command{
		Use:   "diff A B",
		Short: "Compare two SKUs by symbols, devicetree, parameters, modules and size",
		Long:  "Compare two SKUs. Each is a label, a SKU's name, or a record.json. Two records need no workspace.",
		Example: "  vbuild diff //skus:gateway_eu //skus:gateway_us\n" +
			"  vbuild diff releases/2.3/record.json //skus:gateway_eu",
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			records := make([]rules.Record, len(args))
			var skus []*rules.Record
			for i, arg := range args {
				records[i].Name = arg
				if !isRecordFile(arg) {
					skus = append(skus, &records[i])
					continue
				}
				var err error
				if records[i].Data, err = os.ReadFile(arg); err != nil {
					return err
				}
			}
			if skus != nil {
				if err := buildRecords(cmd.Context(), f, skus); err != nil {
					return err
				}
			}
			answer, err := rules.Diff(records[0], records[1])
			if err != nil {
				return err
			}
			return format.print(cmd, answer)
		},
	})
}

// isRecordFile takes a pipe too, such as a shell's <(git show ...).
func isRecordFile(arg string) bool {
	info, err := os.Stat(arg)
	return !strings.HasPrefix(arg, "//") && (filepath.Ext(arg) == ".json" || err == nil && !info.IsDir())
}

// buildRecords fills in the data of records that are named for SKUs.
func buildRecords(ctx context.Context, f *flags, records []*rules.Record) error {
	return withGraph(ctx, f, func(s *session, g graph) (err error) {
		skus := make([]string, len(records))
		for i, record := range records {
			if skus[i], err = s.findSKU(ctx, g, record.Name); err != nil {
				return err
			}
		}
		_, err = s.eachTarget(ctx, g, skus, func(_ int, sku *starlark.Analysis) error {
			outputs, ok := sku.Field("SkuInfo", "outputs").(sl.Mapping)
			if !ok {
				return usagef("%s has no %s", sku.Label(), recordName)
			}
			file, _, _ := outputs.Get(sl.String(recordName))
			artifact, err := starlark.ArtifactOf(file)
			if err != nil {
				return err
			}
			built, err := g.engine.Build(ctx, nil, engine.SetOf(artifact))
			for i, label := range skus {
				if err == nil && label == sku.Label() {
					records[i].Data, err = g.engine.Read(ctx, built.Files[0])
				}
			}
			return err
		})
		return err
	})
}
