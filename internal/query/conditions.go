package query

// Paths answers many questions about the ways through one graph.
type Paths struct{ evaluator }

// NewPaths returns the paths of a graph.
func NewPaths(graph Graph) *Paths {
	return &Paths{evaluator{graph: graph, loaded: map[string]*Target{}}}
}

// Conditions returns each enabled_if and select() key on the ways from one
// target to another, and the latter's own. It returns none if a target cannot be loaded.
func (p *Paths) Conditions(from, to string) (conditions []string) {
	ends, err := p.load([]string{from, to})
	if err != nil {
		return nil
	}
	between, _ := p.users(ends[:1], ends[len(ends)-1:], -1)
	on := between.index()
	for _, t := range between {
		conditions = append(conditions, t.Attributes["enabled_if"].Texts...)
		for _, edge := range t.Deps {
			if edge.Condition != "" && (on[p.loaded[edge.Label]] || t.Label == to) {
				conditions = append(conditions, edge.Condition)
			}
		}
	}
	return conditions
}
