package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"
)

// legID names a measurement.
type legID struct{ Scenario, Fleet, Tool string }

func (id legID) String() string { return id.Scenario + "." + id.Fleet + "." + id.Tool }

// result is one leg, as it is kept in the folder results.
type result struct {
	legID
	cost
	Size        int // in SKUs, or in actions for the generated workspace
	Jobs, Cores int
	Stamp       string            // of vbuild and the example
	Outputs     map[string]string `json:",omitempty"` // a digest for each name of an output

	// vbuild's, by kind of action.
	Ran   map[string]int           `json:",omitempty"`
	Tools map[string]time.Duration `json:",omitempty"`

	Pairs []pair `json:",omitempty"` // a peer's rounds

	// A cold Ninja build's.
	Objects, Distinct int `json:",omitempty"`
}

func (r result) toolCPU() (sum time.Duration) {
	for _, cpu := range r.Tools {
		sum += cpu
	}
	return sum
}

func (r result) ownCPU() time.Duration { return r.CPU - r.toolCPU() }

// floor is the CPU time of the tool runs that the result needs, spread over the cores.
func (r result) floor() time.Duration {
	return (r.toolCPU() - r.Tools[joinKind]) / time.Duration(min(r.Jobs, r.Cores))
}

// differences names the outputs that only one leg has, or that are not equal.
func (r result) differences(other result) (names []string) {
	for _, name := range slices.Concat(slices.Collect(maps.Keys(r.Outputs)), slices.Collect(maps.Keys(other.Outputs))) {
		if r.Outputs[name] != other.Outputs[name] {
			names = append(names, name)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

func readResults(dir string) ([]result, error) {
	paths, err := filepath.Glob(dir + "/results/*.json")
	results := make([]result, len(paths))
	for i, path := range paths {
		data, err := os.ReadFile(path)
		if err == nil {
			err = json.Unmarshal(data, &results[i])
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w; remove the file", path, err)
		}
	}
	return results, err
}

func find(results []result, id legID) (result, bool) {
	if i := slices.IndexFunc(results, func(r result) bool { return r.legID == id }); i >= 0 {
		return results[i], true
	}
	return result{}, false
}

// isKept tells whether a leg need not run. A peer's result outlasts a change to vbuild:
// if that changes the commands' outputs, the comparison tells.
func (b *bench) isKept(id legID) bool {
	r, ok := find(b.results, id)
	if !ok || r.Jobs != b.jobs || slices.Contains(b.again, id.Tool) || id.Tool == vbuildTool && r.Stamp != b.stamp {
		return false
	}
	say("%s: kept from an earlier run: %s", id, times(r.cost))
	return true
}

// record keeps and prints a result, and compares its outputs with those of the other side.
func (b *bench) record(r result) error {
	r.Jobs, r.Cores, r.Stamp = b.jobs, runtime.NumCPU(), b.stamp
	b.results = append(slices.DeleteFunc(b.results, func(old result) bool { return old.legID == r.legID }), r)
	data, err := json.MarshalIndent(r, "", "  ")
	if err == nil {
		err = writeIfChanged(b.dir+"/results/"+r.String()+".json", file{string(data) + "\n", 0o666})
	}
	if r.Tool == vbuildTool {
		say("%s: %s; floor %s, own CPU %s; ran %v", r, times(r.cost), seconds(r.floor()), seconds(r.ownCPU()), r.Ran)
	} else {
		say("%s: %s", r, times(r.cost))
	}
	for _, other := range b.results {
		if other.Scenario != r.Scenario || other.Fleet != r.Fleet || (other.Tool == vbuildTool) == (r.Tool == vbuildTool) {
			continue
		}
		own, peer := r, other
		if own.Tool != vbuildTool {
			own, peer = other, r
		}
		if differing := compare(own, peer); differing != nil {
			err = errors.Join(err, differing)
		} else {
			times, _ := lead(own, peer)
			say("%s: %.2f times as fast as %s, with equal outputs", own, times, peer.Tool)
		}
	}
	return err
}
