package kconfig

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/step"
	"vbuild.dev/vbuild/rules/internal/devicetree"
)

// compatiblesFile stands in for the Kconfig.dts that Zephyr's build generates.
const compatiblesFile = "<devicetree>"

// defineCompatibles defines each DT_HAS_<COMPATIBLE>_ENABLED that the tree reads and lacks.
func (p *parser) defineCompatibles() error {
	var source strings.Builder
	defined := definedNames(p.tree.root, map[string]bool{})
	for _, s := range p.tree.symbols {
		if strings.HasPrefix(s.name, "DT_HAS_") && strings.HasSuffix(s.name, "_ENABLED") && p.tree.byName[s.name] == s &&
			!defined[s.name] && normalizeUpper(s.name) == s.name {
			fmt.Fprintf(&source, "config %s\n\tdef_bool $(dt_symbol_enabled,%[1]s)\n", s.name)
		}
	}
	f, err := lexFile(compatiblesFile, []byte(source.String()))
	if err != nil {
		return err
	}
	return p.file(compatiblesFile, f)
}

type functionTable = map[string]func(args []string) (string, error)

// devicetreeFunctions returns a caller of Zephyr's dt_* functions. It reads the
// model on the first call, which most trees never make.
func (c *cache) devicetreeFunctions(io step.IO, modelPath string) func(name string, args []string) (string, error) {
	load := sync.OnceValues(func() (functionTable, error) {
		if modelPath == "" {
			return devicetree.KconfigFunctions(nil)
		}
		model, err := io.ReadFile(modelPath)
		if err != nil {
			return nil, err
		}
		return c.models.Get(string(model), func() (functionTable, error) { return devicetree.KconfigFunctions(model) })
	})
	return func(name string, args []string) (string, error) {
		functions, err := load()
		if err != nil {
			return "", err
		}
		if function := functions[name]; function != nil {
			return function(args)
		}
		return "", diag.Errorf(diag.Pos{}, "there is no devicetree function `%s`", name).Suggest(name, slices.Collect(maps.Keys(functions)))
	}
}
