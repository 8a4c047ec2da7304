package kconfig

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/step"
)

// Explanation is the result of kconfig.explain. That step does not fail on an
// assignment that does not take, since that is when one asks why.
type Explanation struct {
	Options  []Option `json:"options"`            // in the order of their first definitions
	Problems []string `json:"problems,omitempty"` // what a strict build fails with
}

// Option is all that bears on one option's value. Its own name and those in
// lists of names carry the CONFIG_ prefix; expressions are as Kconfig spells them.
type Option struct {
	Name    string `json:"name"`
	Type    string `json:"type"`
	Value   string `json:"value"`   // as in .config, but a string has no quotes
	Written bool   `json:"written"` // .config has a line for it
	Visible bool   `json:"visible"` // a fragment can set it
	Origin  Origin `json:"origin"`

	Definitions  []Definition `json:"definitions"`
	Assignments  []Assignment `json:"assignments,omitempty"` // every layer's, in order
	Dependencies []Clause     `json:"dependencies,omitempty"`
	Defaults     []Clause     `json:"defaults,omitempty"`
	Ranges       []Clause     `json:"ranges,omitempty"`
	SelectedBy   []Clause     `json:"selected_by,omitempty"` // select, imply, set and set default
	Alternatives []string     `json:"alternatives,omitempty"`
}

// Origin is what decided a value.
type Origin struct {
	// Kind is assignment, default, select, imply, set, set default, range (a
	// value moved into its range), choice, or none.
	Kind string   `json:"kind"`
	Pos  diag.Pos `json:"pos,omitzero"`
	By   string   `json:"by,omitempty"` // the option that selects it, or the alternative that won
}

// Definition is one `config` entry.
type Definition struct {
	Pos     diag.Pos `json:"pos"`
	Prompt  string   `json:"prompt,omitempty"`
	Help    string   `json:"help,omitempty"`
	Warning string   `json:"warning,omitempty"`
}

// Assignment is one layer's line for an option.
type Assignment struct {
	Pos   diag.Pos `json:"pos"`
	Value string   `json:"value"`
	// Status is "wins", "overridden" by a later line, or "lost".
	Status string   `json:"status"`
	Causes []string `json:"causes,omitempty"` // why it is lost
	Idle   bool     `json:"idle,omitempty"`   // every value would be the same without it
}

// Clause is a line of a Kconfig file that acts on an option.
type Clause struct {
	Kind      string   `json:"kind"` // its keyword
	Pos       diag.Pos `json:"pos"`
	By        string   `json:"by,omitempty"`
	Value     string   `json:"value,omitempty"`
	Condition string   `json:"condition,omitempty"` // as written on the line
	Holds     bool     `json:"holds"`               // the condition, and for a property its entry's dependencies
	Reads     []string `json:"reads,omitempty"`     // the names on the line
	Undefined []string `json:"undefined,omitempty"` // those of them that nothing defines
}

func (c *cache) explain(io step.IO) error {
	args, conf, err := c.configure(io)
	if err != nil {
		return err
	}
	options := conf.ordered
	if len(args.Names) > 0 {
		options = nil
	}
	for _, name := range args.Names {
		name = strings.TrimPrefix(name, prefix)
		s := cmp.Or(conf.option(name), conf.option(conf.renames[name].to))
		if s == nil {
			return conf.suggest(diag.Errorf(diag.Pos{}, "no Kconfig file defines %s%s", prefix, name), name)
		}
		options = append(options, s)
	}
	result := conf.explanation(options)
	if args.Explanation == "" {
		io.Return(result)
		return nil
	}
	data, err := json.Marshal(result)
	io.WriteFile(args.Explanation, data)
	return err
}

func (c *config) explainAssignments() map[*symbol][]Assignment {
	assignments := map[*symbol][]Assignment{}
	idle := c.idle()
	for _, a := range c.history {
		told := c.explainAssignment(a)
		told.Idle = idle[a]
		assignments[a.symbol] = append(assignments[a.symbol], told)
	}
	return assignments
}

func (c *config) explanation(options []*symbol) *Explanation {
	assignments := c.explainAssignments()
	result := &Explanation{Options: make([]Option, len(options))}
	for i, s := range options {
		result.Options[i] = c.explainOption(s)
		result.Options[i].Assignments = assignments[s]
	}
	for _, problem := range c.problems {
		result.Problems = append(result.Problems, problem.Error())
	}
	return result
}

func (c *config) explainAssignment(a *assignment) Assignment {
	told := Assignment{Pos: a.pos, Value: a.text, Status: "wins"}
	if c.overridden(a) {
		told.Status = "overridden"
	} else if err := c.lost(a); err != nil {
		told.Status, told.Causes = "lost", err.Notes
	} else if a.soft && !c.sameValue(a.symbol, a.text, c.value(a.symbol).text) {
		told.Status = "lost"
	}
	return told
}

func (c *config) explainOption(s *symbol) Option {
	st := c.value(s)
	o := Option{
		Name: prefix + s.name, Type: s.typ.String(), Value: st.text, Written: st.written, Visible: c.visibility(s) != no,
		Origin:     c.origin(s),
		Defaults:   c.clauses(s.defaults),
		Ranges:     c.clauses(s.ranges),
		SelectedBy: c.clauses(slices.Concat(s.forcedBy, s.impliedBy)),
	}
	for _, n := range s.nodes {
		o.Definitions = append(o.Definitions, Definition{n.pos, n.title, dedent(n.help), n.warning})
		conditions := n.dependencies()
		if n.prompt != nil {
			conditions = slices.DeleteFunc(promptConditions(n.prompt), func(p *property) bool { return p.own == nil })
		}
		o.Dependencies = append(o.Dependencies, c.clauses(conditions)...)
	}
	if s.choice != nil {
		o.Defaults = c.clauses(s.choice.defaults)
		for _, member := range s.choice.members {
			o.Alternatives = append(o.Alternatives, prefix+member.name)
		}
	}
	return o
}

func (c *config) origin(s *symbol) Origin {
	switch st := c.value(s); {
	case st.byAssignment:
		return Origin{Kind: "assignment", Pos: st.assigned.pos}
	case st.clampedBy != nil:
		return Origin{Kind: "range", Pos: st.clampedBy.pos()}
	case st.by != nil && st.by.target != nil:
		return Origin{st.by.kind.String(), st.by.pos(), prefix + st.by.node.symbol.name}
	case st.by != nil:
		return Origin{Kind: "default", Pos: st.by.pos()}
	case s.choice != nil && c.visibility(s) != no && c.selection(s.choice) != nil:
		return Origin{"choice", s.choice.nodes[0].pos, prefix + c.selection(s.choice).name}
	}
	return Origin{Kind: "none"}
}

func (c *config) clauses(properties []*property) []Clause {
	var clauses []Clause
	for _, p := range properties {
		clause := Clause{Kind: p.kind.String(), Pos: p.pos(), Holds: c.eval(p.cond) != no}
		if p.kind == propertyPrompt || p.kind >= propertyDepends {
			clause.Holds = c.eval(p.own) != no
		}
		if p.target != nil {
			clause.By = prefix + p.node.symbol.name
		}
		if p.value != nil && p.kind != propertyVisible {
			clause.Value = p.value.String()
		}
		if p.high != nil {
			clause.Value += " " + p.high.String()
		}
		if p.own != nil {
			clause.Condition = p.own.String()
		}
		for _, s := range p.own.names(p.high.names(p.value.names(nil))) {
			if clause.Reads = append(clause.Reads, prefix+s.name); !s.defined() {
				clause.Undefined = append(clause.Undefined, prefix+s.name)
			}
		}
		clauses = append(clauses, clause)
	}
	return clauses
}

// dedent removes the first line's indentation from every line of a help text.
func dedent(help string) string {
	var b strings.Builder
	margin := -1
	for line := range strings.Lines(help) {
		width, blank := indentation(line)
		if margin < 0 && !blank {
			margin = width
		}
		if !blank {
			b.WriteString(strings.Repeat(" ", max(width-margin, 0)))
		}
		b.WriteString(strings.TrimSpace(line) + "\n")
	}
	return strings.TrimSpace(b.String())
}
