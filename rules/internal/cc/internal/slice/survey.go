package slice

// Reaches tells whether a compile with this vocabulary could use a macro of that name.
func (t *Table) Reaches(v *Vocabulary, macroName string) bool {
	return t.spells(v, t.name(macroName))
}
