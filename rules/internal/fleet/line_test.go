package fleet

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"
)

// madeUp returns SKUs with random options, some of which follow from others.
func madeUp(random *rand.Rand, skus, options int) []row {
	rows := make([]row, skus)
	for i := range rows {
		symbols := map[string]string{}
		for j := range options {
			switch name := fmt.Sprint("CONFIG_O", j); j % 4 {
			case 0:
				symbols[name] = fmt.Sprint(random.IntN(3))
			case 1:
				symbols[name] = "1" + symbols[fmt.Sprint("CONFIG_O", j-1)]
			default:
				if random.IntN(1+j%5) == 0 {
					symbols[name] = "y"
				}
			}
		}
		sku := SKU{Label: fmt.Sprintf("//skus:s%04d", i), Board: fmt.Sprint("//boards:b", random.IntN(4))}
		rows[i] = row{sku, map[string]map[string]string{kindSymbol: symbols}}
	}
	return rows
}

func TestSampleCoversEveryBoardAndPairWithNoSKUToSpare(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		rows := madeUp(random, 1+random.IntN(60), random.IntN(12))
		sample, err := newLine(rows, nil).Sample(nil)
		if err != nil {
			t.Fatal(err)
		}
		// covers spells out the boards and the pairs of the SKUs that it is told to take.
		covers := func(take func(label string) bool) (all map[string]bool, pairs int) {
			all = map[string]bool{}
			for _, r := range rows {
				if !take(r.Label) {
					continue
				}
				all[r.Board] = true
				values := r.settings[kindSymbol]
				for i, a := range sample.Options {
					all[a+"="+values[a]] = true
					for _, b := range sample.Options[:i] {
						if pair := a + "=" + values[a] + " " + b + "=" + values[b]; !all[pair] {
							all[pair], pairs = true, pairs+1
						}
					}
				}
			}
			return all, pairs
		}
		chosen := func(label string) bool { return strings.Contains(sample.String(), label) }
		want, pairs := covers(func(string) bool { return true })
		if got, _ := covers(chosen); !maps.Equal(got, want) || sample.Pairs != pairs {
			t.Errorf("seed %d: it covers %d of %d, and claims %d of %d pairs", seed, len(got), len(want), sample.Pairs, pairs)
		}
		for _, pick := range sample.SKUs {
			if without, _ := covers(func(label string) bool { return chosen(label) && label != pick.SKU }); maps.Equal(without, want) {
				t.Errorf("seed %d: %s is not needed", seed, pick.SKU)
			}
		}
	}
}

func TestOverlapAgreesWithDiff(t *testing.T) {
	rows := madeUp(rand.New(rand.NewPCG(1, 0)), 20, 15)
	for i, overlaps := range newLine(rows, nil).overlaps() {
		for j, got := range overlaps {
			differing, equal := changes(rows[i].settings[kindSymbol], rows[j].settings[kindSymbol])
			if want := percent(equal, equal+len(differing)); got != want {
				t.Errorf("%s and %s overlap by %v, want %v", rows[i].Label, rows[j].Label, got, want)
			}
		}
	}
}

func TestHardwareFact(t *testing.T) {
	for option, want := range map[string]string{
		"int CONFIG_LED_GPIO":            "a pin",
		"int CONFIG_I2C_MASTER_SDA":      "a pin",
		"hex CONFIG_SENSOR_I2C1_ADDR":    "a bus address",
		"hex CONFIG_UART0_BASE":          "a register address",
		"int CONFIG_RADIO_IRQ":           "an interrupt line",
		"bool CONFIG_GPIO":               "",
		"int CONFIG_GPIO_INIT_PRIORITY":  "",
		"int CONFIG_SIM_PIN":             "",
		"int CONFIG_PING_INTERVAL":       "",
		"int CONFIG_MODBUS_UNIT_ADDRESS": "",
	} {
		if typ, name, _ := strings.Cut(option, " "); hardwareFact(name, typ) != want {
			t.Errorf("%s looks like %q, want %q", option, hardwareFact(name, typ), want)
		}
	}
}

func FuzzDiff(f *testing.F) {
	f.Add(`{"sku": "//:a", "symbols": {"CONFIG_A": "y"}, "modules": {}, "devicetree": {"/": {"a": ""}}, "parameters": {"a b": {"c": [1]}}}`)
	f.Add(`{"format_version": 2, "symbols": []}`)
	f.Add(`{"sku": "//:a", "symbols": {}, "modules": {"files": null}, "parameters": 1, "tools": [{}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		record := Record{"record.json", []byte(text)}
		if d, err := Diff(record, record); err == nil && (d.Overlap != 100 || len(d.Build) > 0) {
			t.Errorf("a record differs from itself:\n%s", d)
		}
	})
}

func BenchmarkThousandSKUs(b *testing.B) {
	line := newLine(madeUp(rand.New(rand.NewPCG(1, 0)), 1000, 200), nil)
	b.Run("sample", func(b *testing.B) {
		for b.Loop() {
			_, _ = line.Sample(nil)
		}
	})
	b.Run("page", func(b *testing.B) {
		for b.Loop() {
			_ = (&Report{Line: line}).String()
		}
	})
}

func TestBootloaderNeedNotOverlap(t *testing.T) {
	alike := map[string]map[string]string{kindSymbol: {"CONFIG_APP": "y"}}
	line := newLine([]row{
		{SKU{Label: "//:a", Bootloader: "//:boot"}, alike},
		{SKU{Label: "//:b"}, alike},
		{SKU{Label: "//:boot"}, map[string]map[string]string{kindSymbol: {"CONFIG_BOOT": "y"}}},
		{SKU{Label: "//:odd"}, map[string]map[string]string{kindSymbol: {"CONFIG_ODD": "y"}}},
	}, nil)
	line.Findings = new(Findings)
	health := line.Health(wellKept)
	if below := health.Below(wellKept); len(below) != 1 || below[0].SKU != "//:odd" || len(health.Overlap) != 4 {
		t.Errorf("of %v, %v are below; want all four listed, and //:odd alone below", health.Overlap, below)
	}
}
