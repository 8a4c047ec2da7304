package kconfig

import (
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/internal/step"
)

// Audit is what a survey of many SKUs needs of one SKU's [Explanation].
type Audit struct {
	// Tree explains the options under no assignment. SKUs that share a tree get the same pointer.
	Tree *Explanation
	// Assignments holds every layer's lines, in order, by option.
	Assignments map[string][]Assignment
}

// Auditor returns a step that takes the arguments of kconfig.explain, writes nothing, and returns an *Audit.
func Auditor() step.Func {
	var c cache
	var trees memo.Map[*tree, *Explanation]
	return func(io step.IO) error {
		_, conf, err := c.configure(io)
		if err != nil {
			return err
		}
		audit := &Audit{Assignments: map[string][]Assignment{}}
		audit.Tree = trees.Value(conf.tree, func() *Explanation { return newConfig(conf.tree).explanation(conf.ordered) })
		for s, lines := range conf.explainAssignments() {
			audit.Assignments[prefix+s.name] = lines
		}
		io.Return(audit)
		return nil
	}
}
