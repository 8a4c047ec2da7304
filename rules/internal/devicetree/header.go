package devicetree

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/internal/step"
)

// maxIndexed is the longest array that gets a macro for each element.
const maxIndexed = 4096

// header writes the macros that <devicetree.h> pastes its way to. Their names
// are Zephyr's. So that slicing leaves a compile only what it reads, each is one
// line, and none holds a number that depends on unrelated nodes.
type header struct {
	model  *Model
	out    strings.Builder
	values map[string]string
	errs   []error
}

// apiCache holds the DT_* macros for a whole build, one to a line, by the text that they came from.
type apiCache struct{ memo.Map[string, string] }

func (c *apiCache) read(io step.IO, file string) (string, error) {
	text, err := io.ReadFile(file)
	return c.Value(string(text), func() string {
		var lines strings.Builder
		for _, line := range directives(string(text)) {
			if words := strings.Fields(line); len(words) > 0 {
				lines.WriteString(strings.Join(words, " ") + "\n")
			}
		}
		return lines.String()
	}), err
}

// writeHeader returns the definitions in api, then those of m.
func writeHeader(m *Model, api string) ([]byte, error) {
	h := &header{model: m, values: map[string]string{}}
	h.out.WriteString(api)
	for _, n := range m.Nodes {
		h.node(n)
	}
	h.names()
	h.compatibles()
	h.forEach("DT_FOREACH_NODE_ALL", identifiers(m.Nodes))
	h.forEach("DT_FOREACH_NODE_OKAY", identifiers(okayOnly(m.Nodes)))
	return []byte(h.out.String()), errors.Join(h.errs...)
}

// define writes a macro. If it exists, the first stays, and define reports whether they agree.
func (h *header) define(name string, value any) bool {
	text := fmt.Sprint(value)
	if first, defined := h.values[name]; defined {
		return first == text
	}
	h.values[name] = text
	h.out.WriteString(strings.TrimRight("#define "+name+" "+text, " ") + "\n")
	return true
}

func (h *header) ambiguous(pos diag.Pos, what, name string) {
	h.errs = append(h.errs, diag.Errorf(pos, "the %s %s has the same name in C, %s, as another", what, name, lowerToken(name)).
		Note("C names are in lower case, with _ for all punctuation; rename one"))
}

// forEach writes the four macros that call a macro on each of items.
func (h *header) forEach(name string, items []string) {
	calls := func(more, separator string) string {
		list := make([]string, len(items))
		for i, item := range items {
			list[i] = "dt_each__(" + item + more + ")"
		}
		return strings.Join(list, separator)
	}
	h.define(name+"(dt_each__)", calls("", " "))
	h.define(name+"_SEP(dt_each__, dt_separator__)", calls("", " DT__BARE dt_separator__ "))
	h.define(name+"_VARGS(dt_each__, ...)", calls(", __VA_ARGS__", " "))
	h.define(name+"_SEP_VARGS(dt_each__, dt_separator__, ...)", calls(", __VA_ARGS__", " DT__BARE dt_separator__ "))
}

func (h *header) node(n *Node) {
	id := identifier(n.Path)
	if !h.define(id+"_PATH", quote(n.Path)) {
		h.ambiguous(n.Pos, "node", n.Name())
		return
	}
	h.define(id+"_EXISTS", 1)
	h.define(id+"_IS_"+id, 1)
	h.define(id+"_FULL_NAME", quote(n.Name()))
	h.define(id+"_STATUS_"+lowerToken(n.Status()), 1)
	if n.Parent != nil {
		h.define(id+"_PARENT", identifier(n.Parent.Path))
	}
	okay := okayOnly(n.Children)
	h.define(id+"_CHILD_NUM", len(n.Children))
	h.define(id+"_CHILD_NUM_STATUS_OKAY", len(okay))
	h.forEach(id+"_FOREACH_CHILD", identifiers(n.Children))
	h.forEach(id+"_FOREACH_CHILD_STATUS_OKAY", identifiers(okay))
	for _, compatible := range n.Strings("compatible") {
		h.define(id+"_COMPAT_MATCHES_"+lowerToken(compatible), 1)
	}
	if n.Bus != "" {
		h.define(id+"_BUS", identifier(n.Bus))
	}
	for _, bus := range n.OnBuses {
		h.define(id+"_BUS_"+lowerToken(bus), 1)
	}
	h.define(id+"_REG_NUM", len(n.Regs))
	for i, reg := range n.Regs {
		for _, prefix := range selectors(id+"_REG", i, reg.Name) {
			h.define(prefix+"_EXISTS", 1)
			h.define(prefix+"_VAL_ADDRESS", number(reg.Address))
			if reg.Sized {
				h.define(prefix+"_VAL_SIZE", number(reg.Size))
			}
		}
	}
	h.define(id+"_IRQ_NUM", len(n.Interrupts))
	for i, interrupt := range n.Interrupts {
		h.specifier(id+"_IRQ", "_CONTROLLER", i, h.flatInterrupt(interrupt))
	}
	if n.Path != "/aliases" && n.Path != "/chosen" {
		h.properties(n, id)
	}
}

// flatInterrupt numbers a GIC's interrupts as its registers do, which is what
// Zephyr's drivers expect: private ones from 16, shared ones from 32.
func (h *header) flatInterrupt(s Specifier) Specifier {
	irq := slices.IndexFunc(s.Cells, func(c Cell) bool { return c.Name == "irq" })
	if h.model.ByPath(s.Node).Is("arm,gic") && irq > 0 && s.Cells[0].Name == "type" && s.Cells[0].Value <= 1 {
		s.Cells = slices.Clone(s.Cells)
		s.Cells[irq].Value += 32 >> s.Cells[0].Value
	}
	return s
}

// selectors returns the prefixes of an element's macros: by index, and by name if it has one.
func selectors(prefix string, index int, name string) []string {
	list := []string{prefix + "_IDX_" + strconv.Itoa(index)}
	if name != "" {
		list = append(list, prefix+"_NAME_"+lowerToken(name))
	}
	return list
}

func (h *header) specifier(list, controllerSuffix string, index int, s Specifier) {
	for _, prefix := range selectors(list, index, s.Name) {
		h.define(prefix+"_EXISTS", truth(s.Node != ""))
		if s.Node != "" {
			h.define(prefix+controllerSuffix, identifier(s.Node))
		}
		for _, c := range s.Cells {
			if c.Name != "" {
				h.define(prefix+"_VAL_"+lowerToken(c.Name), number(c.Value))
				h.define(prefix+"_VAL_"+lowerToken(c.Name)+"_EXISTS", 1)
			}
		}
	}
}

func (h *header) properties(n *Node, id string) {
	seen := map[string]*Property{}
	for _, p := range n.Properties {
		name := lowerToken(p.Name)
		if other := seen[name]; other != nil && other.Text != p.Text {
			h.ambiguous(p.Pos(), "property", p.Name)
		} else if other == nil && p.Name[0] != '#' && p.Name != "phandle" {
			seen[name] = p
			h.property(id, name, p)
		}
	}
}

func (h *header) property(id, name string, p *Property) {
	macro := id + "_P_" + name
	h.define(macro+"_EXISTS", 1)
	var elements []string
	for _, value := range p.Ints {
		if p.signed && int32(value) < 0 {
			elements = append(elements, fmt.Sprintf("(%d)", int32(value)))
		} else {
			elements = append(elements, number(value))
		}
	}
	for i, text := range p.Strings {
		elements = append(elements, quote(text))
		h.tokens(fmt.Sprintf("%s_IDX_%d", macro, i), text)
	}
	for i, ref := range p.Refs {
		elements = append(elements, identifier(ref.Node))
		h.specifier(macro, "_PH", i, ref)
	}
	for i, choice := range p.choices {
		h.define(fmt.Sprintf("%s_IDX_%d_ENUM_IDX", macro, i), choice)
		h.define(fmt.Sprintf("%s_IDX_%d_ENUM_IDX_EXISTS", macro, i), 1)
		h.define(fmt.Sprintf("%s_IDX_%d_ENUM_VAL_%s_EXISTS", macro, i, lowerToken(strings.Trim(elements[i], `"`))), 1)
	}
	switch p.Type {
	case Boolean, Int, String, Phandle, Path:
		h.define(macro, elements[0])
	case Array, Bytes, StringArray:
		h.define(macro, "{"+strings.Join(elements, ", ")+"}")
	}
	if p.Type == Boolean || p.Type == Compound {
		return
	}
	// A scalar is also a list of one, since with no binding the two are written alike.
	h.define(macro+"_LEN", len(elements))
	if len(elements) > maxIndexed {
		return
	}
	calls := make([]string, len(elements))
	for i, element := range elements {
		calls[i] = fmt.Sprintf("%s, %s, %d", id, name, i)
		if p.Type != PhandleArray {
			h.define(fmt.Sprintf("%s_IDX_%d", macro, i), element)
			h.define(fmt.Sprintf("%s_IDX_%d_EXISTS", macro, i), 1)
		}
	}
	h.forEach(macro+"_FOREACH_PROP_ELEM", calls)
}

// tokens writes a string's forms without quotes.
func (h *header) tokens(macro, text string) {
	h.define(macro+"_STRING_TOKEN", token(text))
	h.define(macro+"_STRING_UPPER_TOKEN", strings.ToUpper(token(text)))
	// Any other text could break the header itself.
	if span(text, labelChars+" .,+-*/()<>=|&~!^%:") == len(text) && !strings.Contains(text, "/*") && !strings.Contains(text, "//") && !strings.Contains(text, "%:") {
		h.define(macro+"_STRING_UNQUOTED", text)
	}
}

// names writes the labels, the aliases and what is chosen.
func (h *header) names() {
	for _, spell := range []func(string) string{token, lowerToken} { // a label as written goes before one folded to it
		for _, n := range h.model.Nodes {
			for _, label := range n.Labels {
				h.define("DT_N_NODELABEL_"+spell(label), identifier(n.Path))
			}
		}
	}
	for _, table := range [][2]string{{"/aliases", "DT_N_ALIAS_"}, {"/chosen", "DT_CHOSEN_"}} {
		n := h.model.ByPath(table[0])
		if n == nil {
			continue
		}
		for _, p := range n.Properties {
			if target := h.model.target(p); target != nil && !h.define(table[1]+lowerToken(p.Name), identifier(target.Path)) {
				h.ambiguous(p.Pos(), "name", p.Name)
			} else if target != nil {
				h.define(table[1]+lowerToken(p.Name)+"_EXISTS", 1)
			}
		}
	}
}

func (h *header) compatibles() {
	var names []string
	for _, n := range h.model.Nodes {
		names = append(names, n.Strings("compatible")...)
	}
	slices.Sort(names)
	for _, compatible := range slices.Compact(names) {
		name, nodes := lowerToken(compatible), h.model.Compatible(compatible)
		var instances []string
		for i, n := range nodes {
			if !h.define(fmt.Sprintf("DT_N_INST_%d_%s", i, name), identifier(n.Path)) {
				h.ambiguous(n.Property("compatible").Pos(), "compatible", compatible)
			}
			if n.Okay() {
				instances = append(instances, strconv.Itoa(i))
				for _, bus := range n.OnBuses {
					h.define("DT_COMPAT_"+name+"_BUS_"+lowerToken(bus), 1)
				}
			}
		}
		if len(instances) > 0 {
			h.define("DT_COMPAT_HAS_OKAY_"+name, 1)
			h.define("DT_N_INST_"+name+"_NUM_OKAY", len(instances))
			h.forEach("DT_FOREACH_OKAY_"+name, identifiers(nodes[:len(instances)]))
			h.forEach("DT_FOREACH_OKAY_INST_"+name, instances)
		}
	}
}

// number spells large values in hex, which keeps one of 32 bits an unsigned int in C.
func number(value uint64) string {
	if value >= 1<<31 {
		return fmt.Sprintf("%#x", value)
	}
	return strconv.FormatUint(value, 10)
}

// identifier returns the token that stands for the node at a path.
func identifier(path string) string {
	id := "DT_N"
	for name := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' }) {
		id += "_S_" + lowerToken(name)
	}
	return id
}

func identifiers(nodes []*Node) []string {
	ids := make([]string, len(nodes))
	for i, n := range nodes {
		ids[i] = identifier(n.Path)
	}
	return ids
}

func token(text string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(labelChars, r) {
			return r
		}
		return '_'
	}, text)
}

func lowerToken(text string) string { return strings.ToLower(token(text)) }
