package main

import (
	"fmt"
	"strings"
)

// question is a command line, in which FIRST and LAST stand for two SKUs.
type question struct{ name, line string }

func questions() []question {
	return []question{
		{"explain", "explain"},
		{"query", "query kind(sku,rdeps(//skus/...,//drivers:adxl345))"},
		{"query-configured", "query --configured kind(sku,rdeps(//skus/...,//drivers:adxl345))"},
		{"why", "why FIRST CONFIG_LORA_TX_POWER_DBM"},
		{"diff", "diff FIRST LAST"},
		{"identify", "identify vbuild-out/skus/gw200b_vibration_eu_acme/firmware.bin"},
		{"affected", "affected --universe=//skus/... hal/i2c.h"},
		{"affected-since", "affected --universe=//skus/... --since=HEAD~"},
		{"affected-function", "affected --universe=//skus/... --function=i2c_read_registers"},
		{"affected-symbol", "affected --universe=//skus/... --symbol=CONFIG_RS485_BAUD"},
		{"sample", "sample //skus/..."},
		{"health", "health //skus/..."},
		{"report", "report //skus/..."},
	}
}

func (q question) scenario() string { return "question-" + q.name }

// askQuestions times the first run of each question on the built fleet.
func (b *bench) askQuestions(f *fleet) error {
	if f.patterns[0] != wholeFleet {
		return fmt.Errorf("the questions are about %s: leave out -skus and -every", wholeFleet)
	}
	r := b.newRunner(vbuildTool, f)
	if err := r.toBase(); err != nil {
		return err
	}
	dir := r.home + firstTree
	// The last commit adds one header, for --since.
	for _, line := range []string{"init -q", "add -- . :!hal/i2c.h :!vbuild-out", "commit -qm first", "add hal/i2c.h", "commit -qm second"} {
		args := append([]string{"-c", "user.name=bench", "-c", "user.email=bench@example.com", "-c", "commit.gpgsign=false"}, strings.Fields(line)...)
		if _, err := b.output(dir, "git", args...); err != nil {
			return err
		}
	}
	if err := r.settle(); err != nil {
		return err
	}
	fill := strings.NewReplacer("FIRST", f.labels[0], "LAST", f.labels[len(f.labels)-1])
	for _, q := range questions() {
		took := result{legID: legID{q.scenario(), f.name, vbuildTool}, Size: len(f.labels)}
		var err error
		args := append(strings.Fields(fill.Replace(q.line)), "--cache_dir="+r.home+"/cache")
		if took.cost, err = measure(b.command(dir, b.vbuild(), args...)); err == nil {
			err = b.record(took)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *tables) questions() {
	var rows [][]string
	for _, q := range questions() {
		for _, r := range t.own(q.scenario()) {
			rows = append(rows, []string{t.title("`vbuild "+q.line+"`", r), fmt.Sprint(r.Size), times(r.cost)})
		}
	}
	t.write(rows, "Question, first asked after the build", "SKUs", "Time")
}
