package fleet

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Line is what is known of a product line: a table of SKUs by settings, and what a deeper survey adds.
type Line struct {
	SKUs     []SKU     `json:"skus"`
	Settings []Setting `json:"settings"`
	Findings *Findings `json:"findings,omitempty"` // from depth Code
	Sharing  []Shared  `json:"sharing,omitempty"`  // from depth Images
}

// SKU is a row of the table.
type SKU struct {
	Label   string   `json:"label"`
	Board   string   `json:"board"`
	Version string   `json:"version"`
	Flags   []string `json:"flags,omitempty"` // its own copts and linkopts
	Values  []int32  `json:"values"`          // for each setting, a place in its Values

	Bootloader string `json:"bootloader,omitempty"` // the SKU that it boots through

	// From depth Images:
	Memory   Memory `json:"memory"`
	Firmware string `json:"firmware,omitempty"` // the digest of firmware.elf
}

// Setting is a column: an option, a devicetree node or property, a parameter or a module.
type Setting struct {
	Kind   string   `json:"kind"`
	Name   string   `json:"name"`
	Prompt string   `json:"prompt,omitempty"`
	Values []string `json:"values"` // the first is "", for a SKU that lacks it or has it off
}

// Shared tells how many objects of a library the images hold, and how many of them differ.
type Shared struct {
	Library  string `json:"library"`
	Needed   int    `json:"needed"`
	Distinct int    `json:"distinct"`
}

// row is a SKU before it has a place in the table.
type row struct {
	SKU
	settings map[string]map[string]string // by kind and name
}

func newLine(rows []row, prompts map[string]string) *Line {
	slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.Label, b.Label) })
	l := &Line{SKUs: make([]SKU, len(rows)), Settings: []Setting{}}
	for i, r := range rows {
		l.SKUs[i] = r.SKU
		l.SKUs[i].Values = []int32{}
	}
	for _, kind := range kinds() {
		names := map[string]string{}
		for _, r := range rows {
			maps.Copy(names, r.settings[kind])
		}
		for _, name := range slices.Sorted(maps.Keys(names)) {
			s, places := Setting{Kind: kind, Name: name, Values: []string{""}}, map[string]int32{"": 0}
			if kind == kindSymbol {
				s.Prompt = prompts[name]
			}
			for i, r := range rows {
				value := r.settings[kind][name]
				if _, known := places[value]; !known {
					places[value], s.Values = int32(len(s.Values)), append(s.Values, value)
				}
				l.SKUs[i].Values = append(l.SKUs[i].Values, places[value])
			}
			l.Settings = append(l.Settings, s)
		}
	}
	return l
}

func (l *Line) varies(column int) bool {
	return slices.ContainsFunc(l.SKUs, func(s SKU) bool { return s.Values[column] != l.SKUs[0].Values[column] })
}

// isName tells a setting that only repeats each SKU's name, and so says nothing of the product.
func (l *Line) isName(column int) bool {
	seen := map[int32]bool{}
	for _, s := range l.SKUs {
		place := s.Values[column]
		if place == 0 {
			continue
		}
		value, name := l.Settings[column].Values[place], s.Label[strings.LastIndexByte(s.Label, ':')+1:]
		if seen[place] || !strings.HasPrefix(value, `"`) || !strings.Contains(strings.ToLower(value), strings.ToLower(name)) {
			return false
		}
		seen[place] = true
	}
	return len(seen) > 1
}

// overlaps returns, for each two SKUs, the percentage of the settings that either has in which they agree.
func (l *Line) overlaps() [][]float64 {
	// Most settings are the same everywhere, and need not be compared.
	constant, varying := 0, make([][]int32, len(l.SKUs))
	for column := range l.Settings {
		if !l.varies(column) {
			constant++
			continue
		}
		for i, s := range l.SKUs {
			varying[i] = append(varying[i], s.Values[column])
		}
	}
	table := make([][]float64, len(l.SKUs))
	for i, a := range varying {
		table[i] = make([]float64, len(l.SKUs))
		for j, b := range varying[:i+1] {
			same, all := constant, constant
			for k, value := range a {
				if value|b[k] != 0 {
					if all++; value == b[k] {
						same++
					}
				}
			}
			table[i][j] = percent(same, all)
			table[j][i] = table[i][j]
		}
	}
	return table
}

// percent rounds down to a tenth, so that 100 means all.
func percent(part, whole int) float64 {
	if whole == 0 {
		return 100
	}
	return float64(part*1000/whole) / 10
}
