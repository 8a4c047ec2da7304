package fleet

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"vbuild.dev/vbuild/internal/diag"
)

// wellKept is the overlap, in percent, that each SKU of a well-kept line has with some other.
const wellKept = 90

// Health is the state of a product line.
type Health struct {
	Overlap    []Neighbour `json:"overlap"` // lowest first
	Duplicates [][]string  `json:"duplicates"`
	Findings

	threshold float64
}

// Neighbour is the SKU that is most like another.
type Neighbour struct {
	SKU     string  `json:"sku"`
	Nearest string  `json:"nearest"`
	Overlap float64 `json:"overlap"`

	// A bootloader is a part of another SKU and no product, so it need not be like one.
	Bootloader bool `json:"bootloader,omitempty"`
}

// Findings are what the Kconfig files, the layers and the C show.
type Findings struct {
	IdleAssignments  []Finding `json:"idle_assignments"`
	UnreadSymbols    []Finding `json:"unread_symbols"`
	UnusedFiles      []Finding `json:"unused_files"`
	SingleSKUSymbols []Finding `json:"single_sku_symbols"`
	HardwareSymbols  []Finding `json:"hardware_symbols"`
	UndefinedSymbols []Finding `json:"undefined_symbols"`
	CostlySymbols    []Cost    `json:"costly_symbols"`
	CostlyHeaders    []Cost    `json:"costly_headers"`
}

// Finding is one thing to look at.
type Finding struct {
	diag.Pos
	Name   string `json:"name,omitempty"`
	Detail string `json:"detail,omitempty"`
}

// Cost is the compiles that there would be no need for if something were the same in every SKU.
type Cost struct {
	Name          string `json:"name"`
	ExtraCompiles int    `json:"extra_compiles"`
	Sources       int    `json:"sources"`
}

func sortFindings(list []Finding) []Finding {
	slices.SortFunc(list, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Name, b.Name))
	})
	return append([]Finding{}, list...)
}

// Health needs a survey of depth Code. Its text lists the SKUs that overlap by
// less than minOverlap percent, or if that is 0, by less than those of a well-kept line.
func (l *Line) Health(minOverlap float64) *Health {
	h := &Health{Overlap: []Neighbour{}, Duplicates: l.duplicates(), Findings: *l.Findings, threshold: cmp.Or(minOverlap, wellKept)}
	bootloaders := map[string]bool{}
	for _, s := range l.SKUs {
		bootloaders[s.Bootloader] = true
	}
	for i, overlaps := range l.overlaps() {
		best := Neighbour{SKU: l.SKUs[i].Label, Overlap: -1, Bootloader: bootloaders[l.SKUs[i].Label]}
		for j, overlap := range overlaps {
			if j != i && overlap > best.Overlap {
				best.Nearest, best.Overlap = l.SKUs[j].Label, overlap
			}
		}
		if best.Nearest != "" {
			h.Overlap = append(h.Overlap, best)
		}
	}
	slices.SortStableFunc(h.Overlap, func(a, b Neighbour) int { return cmp.Compare(a.Overlap, b.Overlap) })
	return h
}

// duplicates groups the SKUs that differ in nothing but their names.
func (l *Line) duplicates() [][]string {
	var columns []int
	for column := range l.Settings {
		if l.varies(column) && !l.isName(column) {
			columns = append(columns, column)
		}
	}
	groups, places := [][]string{}, map[string]int{}
	for _, s := range l.SKUs {
		key := fmt.Appendf(nil, "%q %q %q", s.Board, s.Version, s.Flags)
		for _, column := range columns {
			key = fmt.Append(key, " ", s.Values[column])
		}
		if _, known := places[string(key)]; !known {
			places[string(key)], groups = len(groups), append(groups, nil)
		}
		place := places[string(key)]
		groups[place] = append(groups[place], s.Label)
	}
	return slices.DeleteFunc(groups, func(group []string) bool { return len(group) < 2 })
}

// Below returns the SKUs, but for bootloaders, whose overlap with their nearest neighbour is under a percentage.
func (h *Health) Below(overlap float64) []Neighbour {
	return slices.DeleteFunc(slices.Clone(h.Overlap), func(n Neighbour) bool { return n.Bootloader || n.Overlap >= overlap })
}

// shownCosts is how many of the costliest symbols and headers the text lists.
const shownCosts = 10

func (h *Health) String() string {
	var b strings.Builder
	if products := h.Below(math.Inf(1)); len(products) == 0 {
		b.WriteString("There is only one SKU, so it has no neighbour.\n")
	} else {
		count := counted(len(products), "SKU")
		if n := len(h.Overlap) - len(products); n > 0 {
			count += ", and " + counted(n, "bootloader")
		}
		fmt.Fprintf(&b, "%s. Overlap with the nearest neighbour: lowest %.1f%%, median %.1f%%.\n", count, products[0].Overlap, products[len(products)/2].Overlap)
	}
	var clean []string
	section := func(title, advice string, lines []string) {
		if len(lines) == 0 {
			clean = append(clean, title)
			return
		}
		fmt.Fprintf(&b, "\n%s (%d): %s\n  %s\n", title, len(lines), advice, strings.Join(lines, "\n  "))
	}
	section(fmt.Sprintf("SKUs that overlap by less than %g%%", h.threshold), "`vbuild diff` shows how they differ", texts(h.Below(h.threshold)))
	var duplicates []string
	for _, group := range h.Duplicates {
		duplicates = append(duplicates, strings.Join(group, " = "))
	}
	section("Duplicate SKUs", "keep one of each", duplicates)
	section("Assignments that change nothing", "remove them", texts(h.IdleAssignments))
	section("Symbols that nothing reads", "use them, or remove them", texts(h.UnreadSymbols))
	section("Fragments and overlays that no SKU uses", "list them in a SKU, or remove them", texts(h.UnusedFiles))
	section("Symbols that only one SKU sets", "a parameter may serve better", texts(h.SingleSKUSymbols))
	section("Hardware facts in Kconfig", "move them to the devicetree", texts(h.HardwareSymbols))
	section("Names that C tests and no Kconfig defines", "correct them, or remove the dead code", texts(h.UndefinedSymbols))
	section("Symbols that cost the most compiles", "read them in fewer sources", texts(h.CostlySymbols[:min(len(h.CostlySymbols), shownCosts)]))
	section("Headers that cost the most compiles", "include them in fewer sources", texts(h.CostlyHeaders[:min(len(h.CostlyHeaders), shownCosts)]))
	if len(clean) > 0 {
		fmt.Fprintf(&b, "\nNone found\n  %s\n", strings.Join(clean, "\n  "))
	}
	return b.String()
}

func texts[T fmt.Stringer](list []T) (lines []string) {
	for _, item := range list {
		lines = append(lines, item.String())
	}
	return lines
}

func (n Neighbour) String() string {
	return fmt.Sprintf("%s: %.1f%% with %s", n.SKU, n.Overlap, n.Nearest)
}

func (f Finding) String() string {
	if f.Name == "" {
		return f.Pos.String()
	}
	return strings.TrimSpace(fmt.Sprintf("%s: %s %s", f.Pos, f.Name, f.Detail))
}

func (c Cost) String() string {
	return fmt.Sprintf("%s: %s of %s", c.Name, counted(c.ExtraCompiles, "extra compile"), counted(c.Sources, "source"))
}
