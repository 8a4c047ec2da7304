package examples

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"vbuild.dev/vbuild/internal/testenv"
)

type gateway struct {
	example
	targets declarations
	skus    []string          // the labels in //skus
	wirings map[string]report // by the bytes of board.dtb, which many SKUs share
}

// TestGateway builds the fleet once, from an empty cache. Its subtests run in order.
func TestGateway(t *testing.T) {
	g := &gateway{example: newExample(t, "gateway"), targets: readDeclarations(t, "gateway"), wirings: map[string]report{}}
	for _, label := range slices.Sorted(maps.Keys(g.targets)) {
		if target := g.targets[label]; target.rule == "sku" && target.pkg == "skus" {
			g.skus = append(g.skus, label)
		}
	}
	if len(g.skus) != 120 {
		t.Fatalf("//skus has %d SKUs, want 120", len(g.skus))
	}
	t.Log("cold build ran", g.build(t, "//skus/..."))

	t.Run("a second build runs nothing", func(t *testing.T) {
		if ran := g.build(t, "//skus/..."); len(ran) > 0 {
			t.Errorf("it ran %v", ran)
		}
	})
	t.Run("every SKU boots as configured", g.testBoot)
	t.Run("the SKUs really differ", g.testVariety)
	t.Run("the plain build gives the same bytes", g.testPlainBuild)
	t.Run("vbuild run boots each board", g.testRun)
	t.Run("a damaged partition gives the defaults", g.testDamagedParameters)
	t.Run("files follow the configuration", g.testFiles)
	t.Run("the factory image boots", g.testFactory)
	t.Run("its own tests pass in each tier", g.testTiers)
	t.Run("the bills of materials follow the configuration", g.testAudit)
	t.Run("it is a well-kept line", g.testHealth)
	t.Run("the index lists every board", g.testIndex)
	t.Run("libraries are published", g.testPublishing)
}

func (g *gateway) board(sku string) declared {
	return g.targets[g.targets[sku].text("board")]
}

// oneForEachBoard returns a SKU of each board.
func (g *gateway) oneForEachBoard() []string {
	return slices.CompactFunc(slices.Clone(g.skus), func(a, b string) bool {
		return g.board(a).text("name") == g.board(b).text("name")
	})
}

// expect works out what a SKU must print from its .config, devicetree blob,
// parameters and manifests.
func (g *gateway) expect(t *testing.T, sku string) report {
	t.Helper()
	dir := g.outputs(sku)
	blob := string(contents(t, dir, "board.dtb"))
	if g.wirings[blob] == nil {
		g.wirings[blob] = wiring(t, filepath.Join(dir, "board.dtb"))
	}
	want := maps.Clone(g.wirings[blob])
	want.add("sku", "%s", g.targets[sku].text("name"))
	want.add("version", "%s", g.targets[sku].text("version"))
	want.add("done", "powering off")

	on := want.expectConfig(t, filepath.Join(dir, ".config"))
	on.addBoardManifest(t, g.boardManifest(sku))
	g.expectModules(t, want, sku, on)

	var parameters any
	readJSON(t, filepath.Join(dir, "params.json"), &parameters)
	want.expectParameters("", parameters)
	return want
}

func (g *gateway) boardManifest(sku string) string {
	board := g.board(sku)
	return filepath.Join(g.dir, sourcePath(board.pkg, board.text("manifest")))
}

// boot starts a SKU as its board's runner says, with the other images taken from dir.
func (g *gateway) boot(t *testing.T, sku, dir string) string {
	t.Helper()
	fill := strings.NewReplacer("{elf}", filepath.Join(g.outputs(sku), "firmware.elf"), "{dir}", dir)
	args := g.board(sku).list("runner")
	for i := range args {
		args[i] = fill.Replace(args[i])
	}
	return output(t, exec.CommandContext(watchdog(t), testenv.Tool(t, args[0]), args[1:]...))
}

func parseReport(console string) report {
	got := report{}
	for _, line := range strings.Split(strings.TrimSpace(console), "\n") {
		topic, text, _ := strings.Cut(line, ": ")
		got[topic] = append(got[topic], text)
		slices.Sort(got[topic])
	}
	return got
}

func checkReport(t *testing.T, sku string, got, want report) {
	t.Helper()
	if cycles := "CONFIG_APP_CYCLES=" + strconv.Itoa(len(got["uplink"])); !slices.Contains(want["setting"], cycles) {
		t.Errorf("%s: want an uplink for each cycle, got %q", sku, got["uplink"])
	}
	delete(got, "uplink")
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-configured +printed):\n%s", sku, diff)
	}
}

func (g *gateway) testBoot(t *testing.T) {
	for _, sku := range g.skus {
		checkReport(t, sku, parseReport(g.boot(t, sku, g.outputs(sku))), g.expect(t, sku))
	}
}

func (g *gateway) testRun(t *testing.T) {
	for _, sku := range g.oneForEachBoard() {
		checkReport(t, sku, parseReport(g.run(t, sku)), g.expect(t, sku))
	}
}

// testVariety keeps the example from becoming an easy case for a cache.
func (g *gateway) testVariety(t *testing.T) {
	distinct := report{}
	for _, sku := range g.skus {
		want := g.expect(t, sku)
		for _, line := range slices.Concat(want["feature"], want["setting"]) {
			symbol, _, _ := strings.Cut(line, "=")
			distinct.add("symbols that C reads", "%s", symbol)
		}
		for _, module := range want["module"] {
			distinct.add("Python modules", "%s", module)
		}
		cpu := g.board(sku).text("toolchain")
		distinct.add("CPUs", "%s", cpu)
		distinct.add("VM configurations", "%s %t", cpu, slices.Contains(want["feature"], "CONFIG_MICROPY_FLOAT"))
		distinct.add("sets of Python modules", "%s", want["module"])
		distinct.add("sets of C modules", "%s", want["c-module"])
		distinct.add("pin maps", "%s", want["pin"])
	}
	distinct["C files"] = glob(t, g.dir, "{app,arch,drivers,hal,python,system}/**/*.c")
	for what, least := range map[string]int{
		"C files": 25, "CPUs": 3, "Python modules": 20, "VM configurations": 4, "pin maps": 30,
		"sets of C modules": 10, "sets of Python modules": 30, "symbols that C reads": 40,
	} {
		t.Logf("%d %s", len(distinct[what]), what)
		if len(distinct[what]) < least {
			t.Errorf("want at least %d %s", least, what)
		}
	}
}

// schemaDefaults returns the value that a schema's defaults alone give.
func schemaDefaults(schema map[string]any) any {
	properties, ok := schema["properties"].(map[string]any)
	if !ok {
		return schema["default"]
	}
	values := map[string]any{}
	for name, property := range properties {
		values[name] = schemaDefaults(property.(map[string]any))
	}
	return values
}

func (g *gateway) testDamagedParameters(t *testing.T) {
	var schema map[string]any
	readJSON(t, filepath.Join(g.dir, "params", "schema.json"), &schema)
	for _, sku := range g.oneForEachBoard() {
		want := g.expect(t, sku)
		configured := want["parameter"]
		delete(want, "parameter")
		want.expectParameters("", schemaDefaults(schema))
		if slices.Equal(configured, want["parameter"]) {
			t.Fatalf("%s has the default parameters anyway", sku)
		}

		flipped := contents(t, g.outputs(sku), "params.bin")
		flipped[len(flipped)-1] ^= 1
		for _, partition := range [][]byte{flipped, bytes.Repeat([]byte{0xff}, len(flipped))} {
			dir := t.TempDir()
			if err := os.WriteFile(filepath.Join(dir, "params.bin"), partition, 0o600); err != nil {
				t.Fatal(err)
			}
			got := parseReport(g.boot(t, sku, dir))
			if len(got["warning"]) != 1 || !strings.HasPrefix(got["warning"][0], "using default parameters") {
				t.Errorf("%s warns %q, want it to say that it uses the defaults", sku, got["warning"])
			}
			delete(got, "warning")
			checkReport(t, sku, got, want)
		}
	}
}

func (g *gateway) testFiles(t *testing.T) {
	for _, sku := range g.skus {
		dir := filepath.Join(g.outputs(sku), "files")
		want := []string{"settings/board.json"}
		if slices.Contains(g.expect(t, sku)["feature"], "CONFIG_PULSE_COUNTER") {
			want = []string{"lib/meter_tools/calibrate.mpy", "settings/board.json", "settings/meters.csv"}
		}
		got := glob(t, dir, "**")
		slices.Sort(got)
		if !slices.Equal(got, want) {
			t.Fatalf("%s has the files %q, want %q", sku, got, want)
		}
		manifest := contents(t, g.boardManifest(sku))
		if !bytes.Equal(contents(t, dir, "settings", "board.json"), manifest) {
			t.Errorf("%s: board.json is not its board's manifest", sku)
		}
		if !bytes.Contains(contents(t, g.outputs(sku), "files.romfs"), manifest) {
			t.Errorf("%s: files.romfs lacks its board's manifest", sku)
		}
	}
}

func (g *gateway) testFactory(t *testing.T) {
	const sku = "//factory:meter"
	key, keyFile := []byte("a key for this test"), filepath.Join(t.TempDir(), "key")
	if err := os.WriteFile(keyFile, key, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("GATEWAY_SIGNING_KEY", keyFile)
	g.build(t, sku)

	want := g.expect(t, sku)
	want.add("boot", "starting the firmware at 0x4000")
	checkReport(t, sku, parseReport(g.run(t, sku)), want)

	dir := g.outputs(sku)
	firmware := contents(t, dir, "firmware.bin")
	signature := hmac.New(sha256.New, key)
	signature.Write(firmware)
	factory := contents(t, dir, "factory.bin")
	for offset, content := range map[int][]byte{
		0x04000: signature.Sum(firmware),
		0x40000: contents(t, dir, "params.bin"),
		0x41000: contents(t, dir, "files.romfs"),
		0x44000: contents(t, dir, "files.littlefs"),
	} {
		if len(factory) < offset || !bytes.HasPrefix(factory[offset:], content) {
			t.Errorf("factory.bin has the wrong bytes at %#x", offset)
		}
	}
}

func (g *gateway) testIndex(t *testing.T) {
	g.build(t, "//boards:index")
	var index struct{ Boards []struct{ ID string } }
	readJSON(t, filepath.Join(g.out, "boards", "index.json"), &index)
	var got, want []string
	for _, board := range index.Boards {
		got = append(got, board.ID)
	}
	for _, sku := range g.oneForEachBoard() {
		want = append(want, g.board(sku).text("name"))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the index lists %q, want %q", got, want)
	}
}

func (g *gateway) testPublishing(t *testing.T) {
	g.build(t, "//lib:index", "//extensions/meter_tools:bundle")

	var listing struct{ Hashes [][2]string }
	index := filepath.Join(g.out, "lib", "index")
	readJSON(t, filepath.Join(index, "package", "py", "filters", "latest.json"), &listing)
	if want := glob(t, g.dir, "lib/filters/*.py"); len(listing.Hashes) != len(want) {
		t.Errorf("the mip package has %q, want %q", listing.Hashes, want)
	}
	for _, entry := range listing.Hashes {
		name, hash := entry[0], entry[1]
		if !bytes.Equal(contents(t, index, "file", hash[:2], hash), contents(t, g.dir, "lib", name)) {
			t.Errorf("the mip index serves other bytes for %s", name)
		}
	}

	const extension = "extensions/meter_tools"
	bundle := string(contents(t, g.out, extension, "meter_tools.bundle.js"))
	for _, name := range []string{"calibrate.py", "meters.csv"} {
		if !strings.Contains(bundle, base64.StdEncoding.EncodeToString(contents(t, g.dir, extension, "device", name))) {
			t.Errorf("the bundle lacks %s", name)
		}
	}
}
