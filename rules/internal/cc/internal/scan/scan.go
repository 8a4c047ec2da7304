// Package scan reads C, C++ and assembly without preprocessing it: which files
// it may include, and which words it holds, over all branches.
//
// Every answer errs on the side of more. Where dialects lex a file differently,
// it is read both ways and the answers are united.
package scan

import (
	"bytes"
	"strings"
)

// Target is what an #include names. Exactly one of Name, Macro and Unknown is set.
type Target struct {
	Name    string
	Angled  bool
	Macro   string // the header's name is this macro's value
	Unknown bool   // the text does not tell
}

// Include is an #include, or a test for a header.
type Include struct {
	Target
	Next bool
}

// File is what a file's text says.
type File struct {
	Words    map[string]struct{} // identifiers and numbers outside comments and literals
	Quoted   map[string]struct{} // those inside literals, where _Pragma could have them expanded
	Includes []Include
	Macros   map[string][]Target // each definition of a macro, read as a header's name
	Embeds   bool                // it may have the assembler read other files
}

// Scan reads a file.
func Scan(data []byte) *File {
	f := &File{Words: map[string]struct{}{}, Quoted: map[string]struct{}{}, Macros: map[string][]Target{}}
	text := string(bytes.TrimPrefix(data, []byte("\xef\xbb\xbf")))
	f.Embeds = strings.Contains(text, "incbin") || strings.Contains(text, ".include") || strings.Contains(text, ".INCBIN") || strings.Contains(text, ".INCLUDE")
	readings := []string{text}
	if replaced := replaceTrigraphs(text); replaced != text {
		readings = append(readings, replaced)
	}
	for _, reading := range readings {
		reading = spliceLines(reading)
		// Raw strings and digit separators come and go with the dialect, each on its own.
		met := f.read(reading, 0)
		for dialect := feature(1); dialect <= allFeatures; dialect++ {
			if dialect&^met == 0 {
				met |= f.read(reading, dialect)
			}
		}
	}
	return f
}

func (f *File) read(text string, dialect feature) (met feature) {
	l := lexer{text: text, dialect: dialect}
	for line := range l.lines {
		for _, t := range line {
			switch {
			case t.kind == word:
				f.Words[t.text] = struct{}{}
			case t.kind == headerName, t.kind == literal && !isOneWord(t.text):
				for inner := range strings.FieldsFuncSeq(t.text, func(r rune) bool { return r < 0x80 && !isWordByte(byte(r)) }) {
					if f.Quoted[inner] = struct{}{}; t.kind == headerName {
						f.Words[inner] = struct{}{} // in a macro's argument it would be expanded
					}
				}
			}
		}
		if len(line) > 1 && line[0].text == "#" {
			f.directive(line[1].text, line[2:])
		}
	}
	return l.met
}

// isOneWord tells a literal such as "CONFIG_A", in a table of names. To _Pragma
// it would be a pragma's name, which is never expanded.
func isOneWord(literal string) bool {
	for i := 1; i < len(literal)-1; i++ {
		if !isWordByte(literal[i]) {
			return false
		}
	}
	return literal[0] == literal[len(literal)-1]
}

func (f *File) directive(name string, rest []token) {
	switch name {
	case "include", "import", "include_next":
		f.Includes = append(f.Includes, Include{targetOf(rest), name == "include_next"})
	case "embed":
		f.Includes = append(f.Includes, Include{Target: targetOf(rest[:min(len(rest), 1)])})
	case "if", "elif":
		f.headerTests(rest, nil)
	case "define":
		if len(rest) == 0 {
			return
		}
		macro, body := strings.Clone(rest[0].text), rest[1:]
		f.Macros[macro] = append(f.Macros[macro], targetOf(body))
		f.headerTests(body, &Include{Target: Target{Unknown: true}})
	}
}

// headerTests finds __has_include. In a macro's body, anything but a plain name
// in it is indirect: its meaning, and the folder it is relative to, come from elsewhere.
func (f *File) headerTests(tokens []token, indirect *Include) {
	for i, t := range tokens {
		if !isHeaderTest(t.text) {
			continue
		}
		if i > 0 && tokens[i-1].text == "defined" || i > 1 && tokens[i-2].text == "defined" && tokens[i-1].text == "(" {
			continue
		}
		include := Include{Target{Unknown: true}, strings.HasPrefix(t.text, "__has_include_next")}
		if call := tokens[i+1:]; len(call) >= 3 && call[0].text == "(" && call[2].text == ")" {
			include.Target = targetOf(call[1:2])
		}
		if indirect != nil && !include.Angled {
			include = *indirect
		}
		f.Includes = append(f.Includes, include)
	}
}

func isHeaderTest(name string) bool {
	return strings.HasPrefix(name, "__has_include") || name == "__has_embed"
}

// targetOf copies its names, so that keeping them does not keep the file's whole text.
func targetOf(tokens []token) Target {
	t := namedBy(tokens)
	t.Name, t.Macro = strings.Clone(t.Name), strings.Clone(t.Macro)
	return t
}

func namedBy(tokens []token) Target {
	switch {
	case len(tokens) == 0:
	case tokens[0].kind == headerName:
		return Target{Name: tokens[0].text[1 : len(tokens[0].text)-1], Angled: true}
	case tokens[0].kind == literal && len(tokens[0].text) > 2 && tokens[0].text[0] == '"' && strings.HasSuffix(tokens[0].text, `"`):
		return Target{Name: tokens[0].text[1 : len(tokens[0].text)-1]}
	case tokens[0].kind == word && len(tokens) == 1:
		return Target{Macro: tokens[0].text}
	}
	return Target{Unknown: true}
}
