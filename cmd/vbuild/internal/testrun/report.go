package testrun

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/logical"
)

// LogDir is the folder of logs and results, in the output folder.
const LogDir = "testlogs"

// formatVersion is that of results.json and of --json. Adding a key does not change it.
const formatVersion = 1

// Status is what became of a test.
type Status string

// The statuses.
const (
	Passed   Status = "passed"
	Failed   Status = "failed"
	TimedOut Status = "timed_out"
	NotBuilt Status = "not_built"
)

// Result is one test's, for one SKU.
type Result struct {
	Test     string    `json:"test"`
	SKU      string    `json:"sku,omitempty"`
	Tier     string    `json:"tier"`
	Status   Status    `json:"status"`
	Reason   string    `json:"reason,omitempty"`
	Cached   bool      `json:"cached"`
	Run      string    `json:"run,omitempty"` // equal for the results that one run gave
	Seconds  float64   `json:"seconds"`
	Time     time.Time `json:"time"`
	Log      string    `json:"log,omitempty"`      // relative to the output folder
	Firmware string    `json:"firmware,omitempty"` // the digest of the SKU's firmware.elf, if it was built

	output string
}

func newResult(t *test, sku string, verdict *engine.Verdict, err error) Result {
	r := Result{Test: t.label, SKU: sku, Tier: t.tier, Status: Passed, Time: time.Now().UTC().Truncate(time.Second)}
	if err != nil {
		r.Status = NotBuilt
		r.Reason, _, _ = strings.Cut(err.Error(), "\n")
		return r
	}
	r.Reason, r.Cached, r.Run = verdict.Failure, verdict.Cached, verdict.Key.String()[:16]
	r.Seconds, r.Log = verdict.Elapsed.Round(time.Millisecond).Seconds(), logOf(sku, t.label)
	if r.output = verdict.Log; r.output != "" {
		r.output += "\n"
	}
	if verdict.TimedOut {
		r.Status = TimedOut
	} else if verdict.Failure != "" {
		r.Status = Failed
	}
	return r
}

func logOf(sku, test string) string {
	return path.Join(LogDir, logical.Folder(sku), logical.Folder(test), "test.log")
}

// Report is what one `vbuild test` found.
type Report struct {
	FormatVersion int      `json:"format_version"`
	OK            bool     `json:"ok"`
	Tests         []string `json:"tests"`
	SKUs          []string `json:"skus"`
	Results       []Result `json:"results"`        // by SKU, then by test
	Uncovered     []string `json:"uncovered_skus"` // that none of Tests applies to
	Unused        []string `json:"unused_tests"`   // that apply to none of SKUs
	Held          []string `json:"hardware_tests_not_run,omitempty"`
}

// Report returns the results so far.
func (r *Runner) Report() *Report {
	r.mu.Lock()
	defer r.mu.Unlock()
	report := &Report{FormatVersion: formatVersion, OK: true, Tests: []string{}, Results: append([]Result{}, r.results...), Held: r.Plan.Held}
	slices.SortFunc(report.Results, func(a, b Result) int { return cmp.Or(cmp.Compare(a.SKU, b.SKU), cmp.Compare(a.Test, b.Test)) })
	skus, used := map[string]bool{}, map[string]bool{}
	for sku := range r.firmware {
		skus[sku] = true
	}
	for i, result := range report.Results {
		report.Results[i].Firmware, report.OK = r.firmware[result.SKU], report.OK && result.Status == Passed
		skus[result.SKU], used[result.SKU], used[result.Test] = true, true, true
	}
	delete(skus, "")
	for _, t := range r.Plan.tests {
		// One that stands alone and has no result did not load, or is another shard's.
		if !t.alone || used[t.label] {
			report.Tests = append(report.Tests, t.label)
		}
	}
	slices.Sort(report.Tests)
	report.SKUs = append([]string{}, slices.Sorted(maps.Keys(skus))...)
	idle := func(labels []string) []string {
		return slices.DeleteFunc(slices.Clone(labels), func(label string) bool { return used[label] })
	}
	report.Uncovered, report.Unused = idle(report.SKUs), idle(report.Tests)
	return report
}

// Recall makes a report of passes into what the same command gives when nothing has changed.
func (r *Report) Recall(outputDir string) {
	for i := range r.Results {
		result := &r.Results[i]
		data, _ := os.ReadFile(filepath.Join(outputDir, result.Log)) // the snapshot vouches for it
		result.Cached, result.Seconds, result.output = true, 0, string(data)
	}
}

// latest is a SKU's results.json.
type latest struct {
	FormatVersion int      `json:"format_version"`
	SKU           string   `json:"sku"`
	Tests         []Result `json:"tests"`
}

// Files returns the logs, each SKU's results.json and junit.xml, with paths in the output folder.
// A file replaces those that were once under the same key, and so does an empty list.
func (r *Runner) Files(ctx context.Context, report *Report, outputDir string) (map[string][]engine.File, error) {
	junit, err := report.JUnit()
	failures := []error{err}
	files := map[string][]engine.File{}
	add := func(name string, data []byte) { files[name] = []engine.File{engine.Literal(name, data)} }
	add(LogDir+"/junit.xml", junit)
	bySKU := map[string][]Result{}
	for _, result := range report.Results {
		bySKU[result.SKU] = append(bySKU[result.SKU], result)
		if files[logOf(result.SKU, result.Test)] = nil; result.Log != "" {
			add(result.Log, []byte(result.output))
		}
	}
	for _, sku := range report.SKUs {
		name := path.Join(LogDir, logical.Folder(sku), "results.json")
		now := latest{formatVersion, sku, append([]Result{}, bySKU[sku]...)}
		for _, earlier := range readLatest(filepath.Join(outputDir, name)) {
			if r.stillStands(ctx, earlier, report) {
				now.Tests = append(now.Tests, earlier)
			} else if log := logOf(sku, earlier.Test); files[log] == nil {
				files[log] = nil
			}
		}
		slices.SortFunc(now.Tests, func(a, b Result) int { return cmp.Compare(a.Test, b.Test) })
		data, err := json.MarshalIndent(now, "", "  ")
		failures = append(failures, err)
		add(name, append(data, '\n'))
	}
	return files, errors.Join(failures...)
}

// stillStands tells whether an earlier result is of a test that exists, and that this run left alone.
func (r *Runner) stillStands(ctx context.Context, earlier Result, report *Report) bool {
	_, reached := r.firmware[earlier.SKU]
	again := slices.Contains(report.Tests, earlier.Test) &&
		(reached || slices.ContainsFunc(report.Results, func(now Result) bool { return now.Test == earlier.Test && now.SKU == earlier.SKU }))
	return !again && r.Workspace.Written(ctx, earlier.Test, "tier") != ""
}

// readLatest takes a file that is missing or damaged for no results.
func readLatest(name string) []Result {
	var earlier latest
	if data, err := os.ReadFile(name); err != nil || json.Unmarshal(data, &earlier) != nil || earlier.FormatVersion != formatVersion {
		return nil
	}
	return earlier.Tests
}
