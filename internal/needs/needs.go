// Package needs names what analysis rests on, between the loader that knows it and the commands that ask.
package needs

import (
	"strings"

	"vbuild.dev/vbuild/engine"
)

// Analysis is what went into the analysis of one target, and of all below it.
type Analysis struct {
	Targets  []Target
	Packages []string
	Named    []string // source files that a user's own rule was given: it may use just their names
	Built    []Set    // what had to be built meanwhile
	Calls    []*engine.Step
	Labels   []string // that were looked up; one may come twice
	Warnings []Warning
	Untold   bool // something else went into it too
}

// Warning is a message, and the label of the target that gave it.
type Warning struct{ Owner, Message string }

// Target is one analysed rule.
type Target struct {
	Label, Rule string
	Off         bool
	Gate        string   // its enabled_if
	Conditions  []string // of its select() calls, and the symbols and expressions that it asked ctx.config for
}

// Condition is the expressions and names that one target asked of its configuration.
type Condition struct{ Label, Text string }

// Readers are all that reads one SKU's options, as its build left them.
type Readers struct {
	KconfigArgs   []byte // of the step that resolves them
	KconfigInputs []engine.File
	Conditions    []Condition

	// FirstCompile returns the first compile that could use one of some macros, and that macro, or "".
	FirstCompile func(macros []string) (macro, compile string)
}

// Built is a target that a build evaluated.
type Built struct {
	Traces     []*engine.Trace
	Scopes     []*engine.Scope // of each trace, in place of its own
	Conditions []Condition
}

// IsInert tells a rule that gives nothing at all where it is off.
func IsInert(rule string) bool { return rule == "cc_library" || rule == "cc_import" }

// Conditions lists those that bear on the outputs.
func (a *Analysis) Conditions() (all []Condition) {
	for _, target := range a.Targets {
		text := target.Gate
		if len(target.Conditions) > 0 && (!target.Off || !IsInert(target.Rule)) {
			text += " " + strings.Join(target.Conditions, " ")
		}
		if text != "" {
			all = append(all, Condition{target.Label, text})
		}
	}
	return all
}

// Set is artifacts, and the scope that they are built in.
type Set struct {
	Scope *engine.Scope
	Set   *engine.Set
}

// Change is a set of files that were edited, added or deleted. Paths are logical.
type Change interface {
	// Touches tells whether the file at a path is one of them.
	Touches(path string) bool
	// Below returns those of them that lie below a folder, relative to it.
	Below(dir string) []string
	// Before returns a touched file's earlier text, if that is known.
	Before(path string) ([]byte, bool)
	// Existed tells whether a touched file is known to have been there before.
	Existed(path string) bool
}

// Difference is what a [Change] may have done to a package.
type Difference struct {
	File    string          // to blame; "" if nothing differs
	Whole   bool            // anything may differ
	Targets map[string]bool // the labels that differ, each with whether its enabled_if or its rule does
}
