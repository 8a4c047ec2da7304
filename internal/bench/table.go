package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// The targets for ten times the SKUs.
const (
	greatestGrowth = 10
	greatestMemory = 1 << 30
)

// tables writes results as Markdown.
type tables struct {
	strings.Builder
	results []result
	stamp   string
}

func formatTables(results []result, stamp string) string {
	t := &tables{results: slices.Clone(results), stamp: stamp}
	slices.SortFunc(t.results, func(a, b result) int { return cmp.Or(b.Size-a.Size, strings.Compare(a.String(), b.String())) })
	t.comparison()
	t.objects()
	t.remote()
	t.questions()
	t.scale()
	t.generated()
	if strings.Contains(t.String(), "†") {
		t.WriteString("† Other work took more than a tenth of the machine.\n")
	}
	if strings.Contains(t.String(), "‡") {
		t.WriteString("‡ Measured with another vbuild.\n")
	}
	if strings.Contains(t.String(), "§") {
		t.WriteString("§ The two builds were not timed side by side.\n")
	}
	return t.String()
}

// own returns vbuild's results for a scenario, the largest first.
func (t *tables) own(scenario string) []result {
	return slices.DeleteFunc(slices.Clone(t.results), func(r result) bool { return r.Scenario != scenario || r.Tool != vbuildTool })
}

func (t *tables) write(rows [][]string, header ...string) {
	if len(rows) == 0 {
		return
	}
	fmt.Fprintf(t, "| %s |\n|%s\n", strings.Join(header, " | "), strings.Repeat("---|", len(header)))
	for _, row := range rows {
		fmt.Fprintf(t, "| %s |\n", strings.Join(row, " | "))
	}
	t.WriteString("\n")
}

func (t *tables) title(text string, r result) string {
	if r.Stamp != t.stamp {
		return text + " ‡"
	}
	return text
}

func peerTitle(peer string) string {
	return map[string]string{ccacheTool: "Ninja with ccache", ninjaTool: "Ninja", bazelTool: "Bazel"}[peer]
}

func (t *tables) comparison() {
	var rows [][]string
	for _, s := range scenarios() {
		for _, own := range t.own(s.name) {
			rows = append(rows, t.row(s, own))
		}
	}
	t.write(rows, "Scenario", "SKUs", "vbuild", "Floor", peerTitle(ccacheTool), peerTitle(ninjaTool), peerTitle(bazelTool), "Targets")
}

func (t *tables) row(s scenario, own result) []string {
	row := []string{t.title(s.title, own), fmt.Sprint(own.Size), times(own.cost), ""}
	var verdicts []string
	if own.floor() > 0 {
		row[3] = fmt.Sprintf("%s: %.2f", seconds(own.floor()), ratio(own.Wall, own.floor()))
	}
	for _, name := range allPeers() {
		peer, measured := find(t.results, legID{s.name, own.Fleet, name})
		cell, outcome := "", "not measured"
		if names := own.differences(peer); measured && names != nil {
			cell = "other outputs: " + strings.Join(names, ", ")
		} else if measured && peer.Jobs == own.Jobs {
			ahead, paired := lead(own, peer)
			cell, outcome = fmt.Sprintf("%s: **%s**", times(peer.cost), factor(ahead)), verdict(ahead >= s.ahead[name])
			if !paired {
				cell += " §"
			} else if len(peer.Pairs) > 1 {
				least, greatest := spread(peer.Pairs)
				cell += fmt.Sprintf(" (%s to %s)", factor(least), factor(greatest))
			}
		}
		if row = append(row, cell); s.ahead[name] > 0 {
			verdicts = append(verdicts, fmt.Sprintf("%.2g× %s: %s", s.ahead[name], peerTitle(name), outcome))
		}
	}
	if s.floor > 0 {
		verdicts = append(verdicts, fmt.Sprintf("%g of the floor: %s", s.floor, verdict(ratio(own.Wall, own.floor()) <= s.floor)))
	}
	if s.forbids != "" {
		verdicts = append(verdicts, fmt.Sprintf("no %s: %s", s.forbids, verdict(own.Ran[s.forbids] == 0)))
	}
	return append(row, strings.Join(verdicts, "; "))
}

func (t *tables) objects() {
	for _, own := range t.own("cold") {
		if i := slices.IndexFunc(t.results, func(r result) bool { return r.Scenario == "cold" && r.Fleet == own.Fleet && r.Objects > 0 }); i >= 0 {
			fmt.Fprintf(t, "The plain build of %d SKUs has %d objects, %d of them distinct. vbuild runs %d compiles.\n\n",
				own.Size, t.results[i].Objects, t.results[i].Distinct, own.Ran["compile"])
		}
	}
}

func (t *tables) remote() {
	var rows [][]string
	for _, way := range remoteWays() {
		for _, r := range t.own(way.scenario()) {
			row := []string{t.title(way.scheme, r), seconds(way.delay), fmt.Sprint(r.Size), times(r.cost), ""}
			if cold, ok := find(t.results, legID{"cold", r.Fleet, vbuildTool}); ok {
				row[4] = "**" + factor(ratio(cold.Wall, r.Wall)) + "**"
			}
			rows = append(rows, row)
		}
	}
	t.write(rows, "Protocol", "Added to each round trip", "SKUs", "Time", "Against the cold build")
}

func (t *tables) scale() {
	var rows [][]string
	for _, s := range [][2]string{{"scale-cold", "Cold"}, {"scale", "A second checkout, `--norecall`"}} {
		all := t.own(s[0])
		for _, large := range all {
			i := slices.IndexFunc(all, func(r result) bool { return r.Size*scaleFactor == large.Size })
			if i < 0 {
				continue
			}
			small := all[i]
			cpu, memory := ratio(large.ownCPU(), small.ownCPU()), ratio(large.Memory, small.Memory)
			rows = append(rows,
				[]string{t.title(s[1], small), fmt.Sprint(small.Size), times(small.cost), seconds(small.ownCPU()), mebibytes(small.Memory), ""},
				[]string{
					t.title(s[1], large), fmt.Sprint(large.Size), times(large.cost),
					seconds(large.ownCPU()) + ": **" + factor(cpu) + "**", mebibytes(large.Memory) + ": **" + factor(memory) + "**",
					fmt.Sprintf("%d× the CPU time: %s; %[1]d× the memory: %[3]s; under 1 GiB: %s",
						greatestGrowth, verdict(cpu <= greatestGrowth), verdict(memory <= greatestGrowth), verdict(large.Memory < greatestMemory)),
				})
		}
	}
	t.write(rows, "Scenario", "SKUs", "Time", "vbuild's own CPU time", "Its peak memory", "Targets")
}

func (t *tables) generated() {
	var rows [][]string
	for _, asked := range requests() {
		for _, s := range [][2]string{{"-cold", "Cold"}, {"-noop", "Nothing changed"}, {"-edit", "One source edited"}} {
			for _, r := range slices.Backward(t.own(asked.scenario + s[0])) {
				each := fmt.Sprintf("%.1f µs", ratio(r.ownCPU(), time.Duration(r.Size)*time.Microsecond))
				rows = append(rows, []string{t.title(s[1], r), "`" + asked.pattern + "`", fmt.Sprint(r.Size), fmt.Sprint(r.Ran[anyAction]), times(r.cost), each, mebibytes(r.Memory)})
			}
		}
	}
	t.write(rows, "Generated workspace", "Asked for", "Actions", "Of which ran", "Time", "vbuild's own CPU time for each action", "Its peak memory")
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "**missed**"
}

func ratio[T time.Duration | int64](a, b T) float64 { return float64(a) / float64(b) }

func factor(ratio float64) string {
	if ratio < 2 {
		return fmt.Sprintf("%.2f×", ratio)
	}
	return fmt.Sprintf("%.1f×", ratio)
}

func seconds(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.0f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}

func times(c cost) string {
	text := fmt.Sprintf("%s (CPU %s)", seconds(c.Wall), seconds(c.CPU))
	if c.disturbed() {
		text += " †"
	}
	return text
}

// mebibytes is blank for a process that ended before its memory was read.
func mebibytes(bytes int64) string {
	if bytes == 0 {
		return ""
	}
	return fmt.Sprintf("%d MiB", bytes>>20)
}
