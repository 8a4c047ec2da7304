package fleet

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/rules/internal/cc"
)

const symbolPrefix = "CONFIG_"

// code is what all the compiles of a line can read.
type code struct {
	units  []*cc.Unit
	files  map[fileName]*codeFile
	named  map[string]bool // the CONFIG_ names in any file
	macros map[string]bool // those that C, a flag or a generated header defines
}

type fileName struct {
	path string
	hash [32]byte
}

// codeFile is the CONFIG_ names in a file, and the first line that tests each, if one does.
type codeFile struct {
	names []string
	tests map[string]int
}

func readCode(units []*cc.Unit, read func(engine.File) ([]byte, error)) (*code, error) {
	c := &code{units, map[fileName]*codeFile{}, map[string]bool{}, map[string]bool{}}
	flags := map[string]bool{}
	for _, unit := range units {
		for _, v := range unit.Variants {
			if !flags[v.Flags] {
				flags[v.Flags] = true
				c.scan([]byte(v.Flags))
			}
			for _, macros := range v.Sliced {
				for name := range macros {
					c.macros[name] = true
				}
			}
			for _, file := range v.Files {
				if c.file(file) != nil {
					continue
				}
				data, err := read(file)
				if err != nil {
					return nil, err
				}
				c.files[fileName{file.Path, file.Digest.Hash}] = c.scan(data)
			}
		}
	}
	return c, nil
}

func (c *code) file(f engine.File) *codeFile { return c.files[fileName{f.Path, f.Digest.Hash}] }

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

// reads errs on the side of yes: a name that could be pasted together counts.
func (c *code) reads(name string) bool {
	return c.named[name] || c.named[name+"_MODULE"] || slices.ContainsFunc(c.units, func(unit *cc.Unit) bool {
		return slices.ContainsFunc(unit.Variants, func(v cc.Variant) bool { return v.Reaches(name) })
	})
}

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
		if !unit.Preprocess && len(unit.Variants) > 1 {
			ofSymbol, ofHeader := c.versions(unit)
			bySymbol.add(unit.Source, ofSymbol)
			byHeader.add(unit.Source, ofHeader)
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

// versions takes a header to vary with its own text, and with the symbols that it names.
func (c *code) versions(unit *cc.Unit) (symbols, headers versions) {
	symbols, headers = versions{}, versions{}
	for _, v := range unit.Variants {
		var values map[string]string
		for header, macros := range v.Sliced {
			if path.Base(header) == "autoconf.h" {
				values = macros
			} else {
				headers.add(header, fmt.Sprint(macros))
			}
		}
		for _, file := range v.Files {
			version := string(file.Digest.Hash[:])
			for _, name := range c.file(file).names {
				symbols.add(name, values[name])
				version += "\n" + values[name]
			}
			if file.Path != unit.Source {
				headers.add(file.Path, version)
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
