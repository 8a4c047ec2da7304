package fleet

import (
	"bytes"
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/rules/internal/cc"
)

const symbolPrefix = "CONFIG_"

// code is what all the compiles of a line can read.
type code struct {
	units  map[cache.Key][]variant
	files  map[fileName]*codeFile
	named  map[string]bool // the CONFIG_ names in any file
	macros map[string]bool // those that C, a flag or a generated header defines
}

// variant is one version of a source.
type variant struct {
	*compile
	files   []*codeFile
	options map[string]string // the line of each in its autoconf.h
}

// codeFile is the CONFIG_ names in a file, and the first line that tests each, if one does.
type codeFile struct {
	fileName
	names []string
	tests map[string]int
}

const optionsHeader = "vbuild-gen/config/autoconf.h"

func readCode(members []member, read func(*file) ([]byte, error)) (*code, error) {
	c := &code{map[cache.Key][]variant{}, map[fileName]*codeFile{}, map[string]bool{}, map[string]bool{}}
	seen, flags := map[*compile]bool{}, map[string]bool{}
	for _, m := range members {
		for _, id := range m.Compiles {
			v := variant{compile: &m.in.Compiles[id]}
			if seen[v.compile] {
				continue
			}
			if macros := m.in.Texts[v.Macros]; !flags[macros] {
				flags[macros] = true
				c.scan([]byte(macros))
			}
			for _, id := range v.Files {
				if err := c.addFile(&v, &m.in.Files[id], read); err != nil {
					return nil, err
				}
			}
			seen[v.compile], c.units[v.Unit] = true, append(c.units[v.Unit], v)
		}
	}
	return c, nil
}

func (c *code) addFile(v *variant, f *file, read func(*file) ([]byte, error)) error {
	scanned := c.files[f.name()]
	if scanned == nil {
		data, err := read(f)
		if err != nil {
			return err
		}
		if f.Path == optionsHeader {
			v.options = c.definitions(string(data))
			return nil
		}
		scanned = c.scan(data)
		scanned.fileName, c.files[f.name()] = f.name(), scanned
	}
	v.files = append(v.files, scanned)
	return nil
}

// definitions returns each macro's line by its name.
func (c *code) definitions(header string) map[string]string {
	lines := map[string]string{}
	for line := range strings.Lines(header) {
		if rest, ok := strings.CutPrefix(line, "#define "); ok {
			name, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			lines[name], c.macros[name] = line, true
		}
	}
	return lines
}

var (
	symbolName = regexp.MustCompile(`\bCONFIG_\w+`)
	testLine   = regexp.MustCompile(`^\s*#\s*(if|elif)|\b(IS_ENABLED|IS_BUILTIN|IS_MODULE|IS_REACHABLE|IF_ENABLED|IF_DISABLED|COND_CODE_[01])\b`)
)

// namesSymbol tells whether some word starts with CONFIG_. That is far quicker than to lex the text.
func namesSymbol(data []byte) bool {
	for {
		before, after, found := bytes.Cut(data, []byte(symbolPrefix))
		if last, _ := utf8.DecodeLastRune(before); !found || last != '_' && !unicode.IsLetter(last) {
			return found
		}
		data = after
	}
}

func (c *code) scan(data []byte) *codeFile {
	f := &codeFile{}
	if !namesSymbol(data) {
		return f
	}
	words, macros := cc.Names(data)
	f.names = slices.DeleteFunc(words, func(word string) bool { return !strings.HasPrefix(word, symbolPrefix) })
	slices.Sort(f.names)
	for _, name := range f.names {
		c.named[name] = true
	}
	for _, name := range macros {
		c.macros[name] = true
	}
	f.tests = map[string]int{}
	number, continued := 0, false
	for line := range bytes.Lines(data) {
		number++
		goesOn := bytes.HasSuffix(bytes.TrimSpace(line), []byte(`\`))
		// Most lines have no name and end there, which spares them the regular expression.
		testing := continued || (goesOn || bytes.Contains(line, []byte(symbolPrefix))) && testLine.Match(line)
		if continued = testing && goesOn; !testing {
			continue
		}
		for _, word := range symbolName.FindAll(line, -1) {
			if name := string(word); f.tests[name] == 0 && slices.Contains(f.names, name) {
				f.tests[name] = number
			}
		}
	}
	return f
}

// names tells whether some file has an option's name.
func (c *code) names(option string) bool { return c.named[option] || c.named[option+"_MODULE"] }

// undefined lists the tests, in the workspace's own C, of names that nothing can define.
func (c *code) undefined(options map[string]*option) (found []Finding) {
	names := slices.Collect(maps.Keys(options))
	for file, text := range c.files {
		for name, line := range text.tests {
			pasted := strings.HasSuffix(name, "_")
			if !isOwn(file.path) || pasted || c.macros[name] || options[name] != nil || options[strings.TrimSuffix(name, "_MODULE")] != nil {
				continue
			}
			finding := Finding{Pos: diag.Pos{File: file.path, Line: line}, Name: name}
			if near := diag.Nearest(name, names); near != "" {
				finding.Detail = "(did you mean " + near + "?)"
			}
			found = append(found, finding)
		}
	}
	return sortFindings(found)
}

// costs blames each symbol and header for the versions of a source that it alone would cause.
func (c *code) costs() (symbols, headers []Cost) {
	bySymbol, byHeader := ledger{}, ledger{}
	for _, unit := range c.units {
		if unit[0].Kind == "compile" && len(unit) > 1 {
			ofSymbol, ofHeader := versionsOf(unit)
			bySymbol.add(unit[0].Source, ofSymbol)
			byHeader.add(unit[0].Source, ofHeader)
		}
	}
	return bySymbol.ranked(), byHeader.ranked()
}

// versions holds, for each name, the distinct things that it stood for.
type versions map[string]map[string]bool

func (v versions) add(name, version string) {
	if v[name] == nil {
		v[name] = map[string]bool{}
	}
	v[name][version] = true
}

// versionsOf takes a header to vary with its own text, and with the symbols that it names.
func versionsOf(unit []variant) (symbols, headers versions) {
	symbols, headers = versions{}, versions{}
	for _, v := range unit {
		for _, file := range v.files {
			version := string(file.hash[:])
			for _, name := range file.names {
				symbols.add(name, v.options[name])
				version += "\n" + v.options[name]
			}
			if file.path != v.Source {
				headers.add(file.path, version)
			}
		}
	}
	return symbols, headers
}

// ledger holds, for each name, the extra compiles of each source.
type ledger map[string]map[string]int

func (l ledger) add(source string, seen versions) {
	for name, distinct := range seen {
		if len(distinct) < 2 {
			continue
		}
		if l[name] == nil {
			l[name] = map[string]int{}
		}
		l[name][source] += len(distinct) - 1
	}
}

func (l ledger) ranked() []Cost {
	costs := []Cost{}
	for name, sources := range l {
		cost := Cost{Name: name, Sources: len(sources)}
		for _, extra := range sources {
			cost.ExtraCompiles += extra
		}
		costs = append(costs, cost)
	}
	slices.SortFunc(costs, func(a, b Cost) int { return cmp.Or(b.ExtraCompiles-a.ExtraCompiles, cmp.Compare(a.Name, b.Name)) })
	return costs
}
