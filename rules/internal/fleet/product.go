// Package fleet answers questions about a product line.
//
// A [Survey] lists the files and compiles of SKUs in an inventory. Each build keeps one, so that a
// question need not evaluate again what is built. From inventories comes a [Line]: plain data, of which
// Health, Sample and the report are functions. Why and Diff need one or two SKUs only.
package fleet

import (
	"bytes"
	"encoding/json"
	"maps"
	"path"
	"regexp"
	"strconv"
	"strings"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/text"
)

// The kinds of settings, in the order that they are shown.
const (
	kindSymbol     = "symbol"
	kindDevicetree = "devicetree"
	kindParameter  = "parameter"
	kindModule     = "module"
)

func kinds() []string { return []string{kindSymbol, kindDevicetree, kindParameter, kindModule} }

// present is the value of a setting that is only there or not: a node, a flag or a module.
const present = "yes"

// Use is how much of a memory an image takes. A limit of 0 is unknown.
type Use struct {
	Used  int64 `json:"used"`
	Limit int64 `json:"limit,omitempty"`
}

// Memory is an image's size.
type Memory struct {
	Flash Use `json:"flash"`
	RAM   Use `json:"ram"`
}

// product is the part of record.json that describes a SKU.
type product struct {
	FormatVersion int                          `json:"format_version"`
	SKU           string                       `json:"sku"`
	Board         string                       `json:"board"`
	Version       string                       `json:"version"`
	Symbols       map[string]string            `json:"symbols"`
	Devicetree    map[string]map[string]string `json:"devicetree"`
	Parameters    json.RawMessage              `json:"parameters"`
	Modules       map[string][]string          `json:"modules"`
	Memory        Memory                       `json:"memory"`
	Outputs       []struct{ Path, Digest string }
	Tools         []struct{ Name, Version, Digest string }
}

const recordVersion = 1

func readRecord(name string, data []byte) (*product, error) {
	decoded, err := text.Decode(name, data)
	if err != nil {
		return nil, err
	}
	p, pos := new(product), diag.Pos{File: name}
	const advice = "name a record.json from a SKU's output folder"
	switch err := json.Unmarshal([]byte(decoded), p); {
	case p.FormatVersion > recordVersion:
		return nil, diag.Errorf(pos, "this record has format version %d, and this vbuild reads %d", p.FormatVersion, recordVersion).Note("use a newer vbuild")
	case err != nil:
		return nil, diag.Errorf(pos, "this is not a SKU's record: %v", err).Note(advice)
	case p.SKU == "" || p.Symbols == nil || p.Modules == nil:
		return nil, diag.Errorf(pos, "this is not a SKU's record: it lacks `sku`, `symbols` or `modules`").Note(advice)
	}
	return p, nil
}

// settings returns the values of one kind, by name. None is empty.
func (p *product) settings(kind string) map[string]string {
	values := map[string]string{}
	switch kind {
	case kindSymbol:
		maps.Copy(values, p.Symbols)
		maps.DeleteFunc(values, func(_, value string) bool { return value == "" })
	case kindDevicetree:
		for node, properties := range p.Devicetree {
			values[strings.TrimSuffix(node, "/")+"/"] = present
			for name, value := range properties {
				if value == "" {
					value = present
				}
				values[path.Join(node, name)] = value
			}
		}
	case kindParameter:
		decoder := json.NewDecoder(bytes.NewReader(p.Parameters))
		decoder.UseNumber()
		var root map[string]any
		_ = decoder.Decode(&root) // a SKU need have none
		flatten("", root, values)
	case kindModule:
		for sort, names := range p.Modules {
			for _, name := range names {
				values[moduleName(sort, name)] = present
			}
		}
	}
	return values
}

// moduleName keeps a frozen file apart from one on the device's file system.
func moduleName(sort, name string) string {
	switch sort {
	case "python":
		return name + " (frozen)"
	case "files":
		return name + " (file)"
	}
	return name
}

var plainKey = regexp.MustCompile(`^[\pL\pN_$*-]+$`)

// flatten names each value by its path. A list is one value, as it is for a layer.
func flatten(prefix string, mapping map[string]any, into map[string]string) {
	for key, value := range mapping {
		name := strings.TrimPrefix(prefix+"."+key, ".")
		if !plainKey.MatchString(key) {
			name = prefix + "[" + strconv.Quote(key) + "]"
		}
		if inner, ok := value.(map[string]any); ok && len(inner) > 0 {
			flatten(name, inner, into)
			continue
		}
		var encoded strings.Builder
		encoder := json.NewEncoder(&encoded)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(value) // it was JSON before
		into[name] = strings.TrimSpace(encoded.String())
	}
}
