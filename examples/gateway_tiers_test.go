package examples

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// testTiers runs //tests: the unit tier on the fleet, and the tiers that boot on one SKU of each board.
func (g *gateway) testTiers(t *testing.T) {
	test := func(args ...string) (passes, runs map[string]int) {
		var report struct {
			Results []struct{ Test, Status, Run string }
		}
		if err := json.Unmarshal([]byte(output(t, g.command(t.Context(), "test", append(args, "--json")...))), &report); err != nil {
			t.Fatal(err)
		}
		passes, runs = map[string]int{}, map[string]int{}
		seen := map[string]bool{}
		for _, result := range report.Results {
			if result.Status == "passed" {
				passes[result.Test]++
			}
			if !seen[result.Run] {
				seen[result.Run] = true
				runs[result.Test]++
			}
		}
		return passes, runs
	}

	passes, runs := test("//tests/...", "--test_tier=unit")
	if passes["//tests:region"] != len(g.skus) || runs["//tests:region"] < 4 || runs["//tests:region"] > len(g.skus)/4 {
		t.Errorf("the unit test passed for %v SKUs in %v runs, want all, a run for each region, and few more", passes, runs)
	}

	skus := append(g.oneForEachBoard(), "//skus:gw200b_vibration_eu_acme")
	passes, _ = test(append(skus, "--test_tier=integration,hardware")...)
	want := map[string]int{"//tests:boot": len(skus), "//tests:bench": len(skus), "//tests:accelerometer": 1}
	if diff := cmp.Diff(want, passes); diff != "" {
		t.Errorf("passes (-want +got):\n%s", diff)
	}
}

func (g *gateway) testAudit(t *testing.T) {
	for _, sku := range g.skus {
		var bill struct {
			Components []struct {
				Ref string `json:"bom-ref"`
			}
		}
		readJSON(t, filepath.Join(g.outputs(sku), "sbom.cdx.json"), &bill)
		var refs []string
		for _, component := range bill.Components {
			refs = append(refs, component.Ref)
		}
		for ref, want := range map[string]bool{
			"repository:micropython":           true,
			"frozen-module:main.py":            true,
			"mip:github:acme-example/checksum": slices.Contains(refs, "frozen-module:checksum.py"),
			"library://drivers:adxl345":        strings.Contains(sku, "_vibration_"),
			"repository:mpy_cross":             false,
		} {
			if slices.Contains(refs, ref) != want {
				t.Errorf("%s: want %s in its bill to be %t", sku, ref, want)
			}
		}
	}
	sku := g.skus[len(g.skus)/2]
	found := output(t, g.command(t.Context(), "identify", filepath.Join(g.outputs(sku), "firmware.bin")))
	if !strings.HasPrefix(found, sku+" ") || strings.Count(found, "\n") != 1 {
		t.Errorf("the firmware of %s is identified as %q", sku, found)
	}
}

func (g *gateway) testHealth(t *testing.T) {
	var health map[string][]any
	if err := json.Unmarshal([]byte(output(t, g.command(t.Context(), "health", "--min_overlap=90", "--json"))), &health); err != nil {
		t.Fatal(err)
	}
	for key, found := range health {
		if ranking := key == "overlap" || strings.HasPrefix(key, "costly_"); ranking != (len(found) > 0) {
			t.Errorf("%s: %v", key, found)
		}
	}
}
