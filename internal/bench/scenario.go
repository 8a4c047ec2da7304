package main

import (
	"fmt"
	"slices"
	"strings"
)

// start is what a tool has when its timed build begins.
type start int

const (
	built       start = iota // the unedited example, built
	nothing                  // the fetched repositories
	newCheckout              // the caches of a build in another folder
)

// scenario is one row of the table.
type scenario struct {
	name, title string
	start       start
	after       string // the scenario whose edit it undoes
	alone       bool   // it builds only the first SKU
	repeats     int    // more runs, of which the best counts
	edit        edit   // in which FIRST stands for the first SKU's name
	adds        string // a SKU's label

	// The targets.
	ahead   map[string]float64 // the least ratio against each peer
	floor   float64            // the greatest ratio to the floor
	forbids string             // a kind of action that must not run
}

const anyAction = "action"

func scenarios() []scenario {
	everyPeer := map[string]float64{ccacheTool: 1, ninjaTool: 1, bazelTool: 1}
	ccache := func(ratio float64) map[string]float64 { return map[string]float64{ccacheTool: ratio} }
	return []scenario{
		{name: "cold", title: "Cold", start: nothing, ahead: map[string]float64{ninjaTool: 10, ccacheTool: 4}, floor: 1.2},
		{name: "cold-one", title: "Cold, one SKU", start: nothing, alone: true, ahead: map[string]float64{ninjaTool: 1 / 1.1}},
		{name: "noop", title: "Nothing changed", repeats: 4, ahead: map[string]float64{ninjaTool: 2}, forbids: anyAction},
		{
			name: "one-sku", title: "One symbol changed in one SKU", ahead: ccache(3),
			edit: edit{"skus/fleet.bzl", `{"CONFIG_SKU_NAME": name}`, `{"CONFIG_SKU_NAME": name} | ({"CONFIG_APP_CYCLES": "7"} if name == "FIRST" else {})`},
		},
		{
			name: "new-sku", title: "One SKU added", ahead: ccache(3), adds: "//skus:gw100a_climate_jp_farm",
			edit: edit{"skus/BUILD", `"fleet")`, `"fleet", "gateway_sku")` + "\n" + `gateway_sku("gw100a_climate_jp_farm", "gw100a", "climate", "jp", "farm")`},
		},
		{
			name: "module", title: "One frozen module edited", ahead: everyPeer, floor: 1.2,
			edit: edit{"app/src/main.py", "done: powering off", "done: switching off"},
		},
		{
			name: "c-file", title: "One shared C file edited", ahead: everyPeer, floor: 1.2,
			edit: edit{"system/main.c", "? 0 : 2", "? 0 : 3"},
		},
		{name: "branch-c-file", title: "Back to a branch that differs in that C file", after: "c-file", ahead: ccache(30), forbids: anyAction},
		{
			name: "shared-symbol", title: "One symbol changed in a fragment that all SKUs share", ahead: ccache(20),
			edit: edit{sharedFragment, "=2", "=3"},
		},
		{name: "branch", title: "Back to a branch that differs in that symbol", after: "shared-symbol", ahead: ccache(30), forbids: anyAction},
		{
			name: "comment", title: "A comment edited in the VM's configuration header", ahead: ccache(5), forbids: "link",
			edit: edit{"python/port/mpconfigport.h", "Every file", "Each file"},
		},
		{name: "checkout", title: "A second checkout", start: newCheckout, ahead: ccache(30), forbids: anyAction},
	}
}

func scenarioNamed(name string) scenario {
	all := scenarios()
	return all[slices.IndexFunc(all, func(s scenario) bool { return s.name == name })]
}

// applyTo returns the workspace and the patterns of the scenario's timed build.
func (s scenario) applyTo(f *fleet) (sources, []string, error) {
	if s.edit.file == "" {
		return f.sources, f.patterns, nil
	}
	patterns := f.patterns
	if s.adds != "" && !slices.Contains(patterns, wholeFleet) {
		patterns = append(slices.Clip(patterns), s.adds)
	}
	_, first, _ := strings.Cut(f.labels[0], ":")
	s.edit.with = strings.ReplaceAll(s.edit.with, "FIRST", first)
	edited, err := f.sources.with(s.edit)
	return edited, patterns, err
}

// check tells whether vbuild did the work that the scenario is about, and none that it forbids.
func (s scenario) check(r result) error {
	switch {
	case s.forbids != "" && r.Ran[s.forbids] > 0:
		return fmt.Errorf("no %s may run, but vbuild ran %v", s.forbids, r.Ran)
	case s.forbids != anyAction && r.Ran["compile"] == 0 && r.Ran["preprocess"] == 0:
		return fmt.Errorf("the compiler never ran, so the scenario measured nothing: vbuild ran %v", r.Ran)
	}
	return nil
}
