package fleet

import (
	"maps"
	"slices"
	"strings"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/rules/internal/kconfig"
)

// options sums up the Kconfig explanations of all SKUs.
type options struct {
	byName      map[string]*option
	trees       map[*kconfig.Explanation]bool
	assignments map[assignmentName]*assignmentUse
	read        map[string]bool // by a Kconfig file or by a rule
}

type option struct {
	pos          diag.Pos
	typ, prompt  string
	defaults     []diag.Pos
	alternatives []string
	setBy        map[string]diag.Pos // by SKU, its last assignment
}

// assignmentName has the option and the value too, since the entries of a `config` dict share a line.
type assignmentName struct {
	pos         diag.Pos
	name, value string
}

// assignmentUse counts the SKUs that have a line.
type assignmentUse struct{ all, idle, overridden, lost int }

func newOptions() *options {
	return &options{map[string]*option{}, map[*kconfig.Explanation]bool{}, map[assignmentName]*assignmentUse{}, map[string]bool{}}
}

func (o *options) add(sku string, audit *kconfig.Audit) {
	if !o.trees[audit.Tree] {
		o.trees[audit.Tree] = true
		o.addTree(audit.Tree)
	}
	for option, lines := range audit.Assignments {
		for _, a := range lines {
			o.byName[option].setBy[sku] = a.Pos
			name := assignmentName{a.Pos, option, a.Value}
			if o.assignments[name] == nil {
				o.assignments[name] = new(assignmentUse)
			}
			o.assignments[name].add(a)
		}
	}
}

func (o *options) addTree(tree *kconfig.Explanation) {
	for _, told := range tree.Options {
		known := o.byName[told.Name]
		if known == nil {
			known = &option{setBy: map[string]diag.Pos{}}
			o.byName[told.Name] = known
		}
		// Trees may define one name in different places, and SKUs come in any order.
		if first := told.Definitions[0]; known.typ == "" || first.Pos.String() < known.pos.String() {
			known.pos, known.typ, known.prompt, known.alternatives, known.defaults = first.Pos, told.Type, first.Prompt, told.Alternatives, nil
			for _, clause := range told.Defaults {
				known.defaults = append(known.defaults, clause.Pos)
			}
		}
		for _, clause := range slices.Concat(told.Dependencies, told.Defaults, told.Ranges, told.SelectedBy) {
			o.read[clause.By] = true
			for _, name := range clause.Reads {
				// A choice's default names an alternative without asking for its value.
				if !slices.Contains(told.Alternatives, name) {
					o.read[name] = true
				}
			}
		}
	}
}

// ruleRead notes the symbols in a name or an expression that a rule asked about.
func (o *options) ruleRead(expression string) {
	if !o.read[expression] {
		o.read[expression] = true
		for _, name := range symbolName.FindAllString(expression, -1) {
			o.read[name] = true
		}
	}
}

func (u *assignmentUse) add(a kconfig.Assignment) {
	if u.all++; a.Idle {
		u.idle++
	}
	switch a.Status {
	case "overridden":
		u.overridden++
	case "lost":
		u.lost++
	}
}

func (o *options) prompts() map[string]string {
	prompts := map[string]string{}
	for name, known := range o.byName {
		prompts[name] = known.prompt
	}
	return prompts
}

// isOwn tells a file that the workspace's owners can edit.
func isOwn(file string) bool {
	return file != "" && !strings.HasPrefix(file, "external/") && !strings.HasPrefix(file, "vbuild-gen/") && !strings.HasPrefix(file, "/")
}

// idle lists the lines that no SKU would miss.
func (o *options) idle() (found []Finding) {
	for name, use := range o.assignments {
		if use.idle < use.all || !isOwn(name.pos.File) {
			continue
		}
		detail := "has this value anyway"
		switch {
		case use.overridden == use.all:
			detail = "is always overridden"
		case use.lost == use.all:
			detail = "never takes"
		case use.overridden+use.lost > 0:
			detail = "has this value anyway, or is overridden"
		}
		found = append(found, Finding{name.pos, name.name, detail})
	}
	return slices.CompactFunc(sortFindings(found), func(a, b Finding) bool { return a.Pos == b.Pos && a.Name == b.Name })
}

// unread lists the workspace's options that no Kconfig file, rule or compile reads.
func (o *options) unread(inCode func(name string) bool) (found []Finding) {
	isRead := func(name string) bool { return o.read[name] || inCode(name) }
	for name, known := range o.byName {
		// To test one alternative of a choice is to test the others.
		if isOwn(known.pos.File) && !isRead(name) && !slices.ContainsFunc(known.alternatives, isRead) {
			found = append(found, Finding{Pos: known.pos, Name: name})
		}
	}
	return sortFindings(found)
}

func (o *options) setOnce(skus int) (found []Finding) {
	for name, known := range o.byName {
		if len(known.setBy) == 1 && skus > 1 {
			sku := slices.Collect(maps.Keys(known.setBy))[0]
			found = append(found, Finding{known.setBy[sku], name, "in " + sku})
		}
	}
	return sortFindings(found)
}

// hardware lists the options whose names say that they are wiring, unless they take it from the devicetree.
func (o *options) hardware(lineAt func(diag.Pos) string) (found []Finding) {
	for name, known := range o.byName {
		fact := hardwareFact(name, known.typ)
		derived := func(pos diag.Pos) bool { return strings.Contains(lineAt(pos), "$(dt_") }
		if fact != "" && isOwn(known.pos.File) && !slices.ContainsFunc(known.defaults, derived) {
			found = append(found, Finding{known.pos, name, "looks like " + fact})
		}
	}
	return sortFindings(found)
}

func hardwareFact(name, typ string) string {
	words := strings.Split(strings.ToUpper(name), "_")
	has := func(list string) bool {
		return slices.ContainsFunc(strings.Fields(list), func(wanted string) bool {
			return slices.ContainsFunc(words, func(word string) bool { return strings.TrimRight(word, "0123456789") == wanted })
		})
	}
	switch {
	case typ != "int" && typ != "hex":
	case has("COUNT MAX MIN SIZE LEN LENGTH BITS WIDTH PRIO PRIORITY LEVEL TIMEOUT DELAY DEBOUNCE MS US HZ STACK CODE SIM RETRIES ATTEMPTS"):
	case has("PIN PINS GPIO SDA SCL MOSI MISO SCK"):
		return "a pin"
	case has("IRQ IRQN"):
		return "an interrupt line"
	case has("ADDR ADDRESS") && has("I2C SPI SMBUS TWI MDIO PHY"):
		return "a bus address"
	case typ == "hex" && (has("BASE") || has("ADDR ADDRESS") && has("UART USART REG MMIO TIMER")):
		return "a register address"
	}
	return ""
}
