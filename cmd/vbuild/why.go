package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
)

func whyCommand(f *flags) *cobra.Command {
	var format answerFormat
	return format.register(&cobra.Command{
		Use:   "why SKU NAME",
		Short: "Show where a symbol, a devicetree property or a parameter got its value",
		Example: "  vbuild why //skus:gateway_eu CONFIG_MODBUS_TLS\n" +
			"  vbuild why //skus:gateway_eu uart0/current-speed\n" +
			"  vbuild why gateway_eu radio.power_dbm",
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			var answer fmt.Stringer
			if err := withSession(cmd.Context(), f, func(ctx context.Context, s *session) error {
				return s.evaluate(ctx, func(g graph) error {
					sku, err := s.findSKU(ctx, g, args[0])
					if err == nil {
						answer, err = s.rules.Survey.Why(ctx, g.engine, g.workspace, sku, args[1])
					}
					return err
				})
			}); err != nil {
				return err
			}
			return format.print(cmd, answer)
		},
	})
}
