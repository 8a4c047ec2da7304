package slice

// Reaches tells whether a compile with this vocabulary could use a macro of that name.
func (t *Table) Reaches(v *Vocabulary, macroName string) bool {
	return t.spells(v, t.name(macroName))
}

// Definitions returns the slice of the i-th header, as each macro's line by its name.
func (s Slice) Definitions(i int) map[string]string {
	lines := map[string]string{}
	for _, j := range s.kept[i] {
		m := s.headers[i].macros[j]
		lines[m.name.text] = m.line
	}
	return lines
}
