package main

import (
	"fmt"
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// primedLink, while it is in bazel-bin, makes each genrule copy its outputs from
// the built tree that it names. That is how the untimed first build is made cheap.
const primedLink = ".primed"

// genrules is a Bazel workspace with one genrule for each command of a plain
// build, and one package for each SKU's folder. The commands run in bazel-bin,
// which is laid out like Ninja's folder. So they read their sources through
// links, and Bazel watches copies.
type genrules struct {
	rules map[string][]string // by package
	read  map[string]bool     // the inputs, by their paths in the plain build
	made  map[string]bool
}

// bazelWorkspace returns the workspace for a plain build that was exported to dir.
func bazelWorkspace(p *plain, dir string, workspace sources) (sources, error) {
	g := &genrules{map[string][]string{}, map[string]bool{}, map[string]bool{}}
	groups := g.headerGroups(p, workspace)
	for _, e := range p.edges {
		g.add(e, groups)
	}
	g.rules["."] = []string{fmt.Sprintf(`filegroup(name = "fleet", srcs = %s)`, list(g.labels(p.goals())))}
	files := sources{}
	for _, name := range slices.Sorted(maps.Keys(g.read)) {
		if g.made[name] {
			continue
		}
		data, err := os.ReadFile(dir + "/" + name)
		if err != nil {
			return nil, err
		}
		pkg, target := splitLabel(name)
		files.add(pkg+"/"+target, string(data))
		g.rules[pkg] = append(g.rules[pkg], fmt.Sprintf("exports_files([%q])", target))
	}
	for pkg, rules := range g.rules {
		files.add(pkg+"/BUILD", `package(default_visibility = ["//visibility:public"])`+"\n"+strings.Join(rules, "\n")+"\n")
	}
	files.add("WORKSPACE", "")
	return files, nil
}

// splitLabel gives a source a suffix, so that none is taken for a BUILD file.
func splitLabel(name string) (pkg, target string) {
	if rest, ok := strings.CutPrefix(name, workDir); ok {
		folder, target, _ := strings.Cut(rest, "/")
		return workDir + folder, target
	}
	return "sources", strings.TrimPrefix(name, ".src/") + ".in"
}

func (g *genrules) labels(names []string) (labels []string) {
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		g.read[name] = true
		pkg, target := splitLabel(name)
		labels = append(labels, "//"+pkg+":"+target)
	}
	return labels
}

// headerGroups stands in for depfiles, which a genrule cannot have. A header in a folder
// that an -I flag names is an input of the compiles with that flag, and any other of all.
// It returns the label of each group by its flag, which is "" for the others.
func (g *genrules) headerGroups(p *plain, workspace sources) map[string]string {
	flags, headers := map[string]string{}, map[string][]string{}
	for name := range workspace {
		if path.Ext(name) != ".h" {
			continue
		}
		flag := " -I" + path.Dir(name) + " "
		if _, known := flags[flag]; !known {
			flags[flag] = ""
			if slices.ContainsFunc(p.edges, func(e *edge) bool { return e.rule == "compile" && strings.Contains(e.command, flag) }) {
				flags[flag] = flag
			}
		}
		headers[flags[flag]] = append(headers[flags[flag]], ".src/"+name)
	}
	groups := map[string]string{}
	for i, flag := range slices.Sorted(maps.Keys(headers)) {
		name := "headers" + strconv.Itoa(i)
		groups[flag] = "//sources:" + name
		g.rules["sources"] = append(g.rules["sources"], fmt.Sprintf("filegroup(name = %q, srcs = %s)", name, list(g.labels(headers[flag]))))
	}
	return groups
}

func (g *genrules) add(e *edge, headerGroups map[string]string) {
	command, srcs := e.command, g.labels(slices.Concat(e.inputs, e.orderOnly))
	if e.rule == "compile" {
		command, _, _ = strings.Cut(command, " -MD -MF ")
		for _, flag := range slices.Sorted(maps.Keys(headerGroups)) {
			if strings.Contains(command, flag) {
				srcs = append(srcs, headerGroups[flag])
			}
		}
	}
	var pkg string
	outs, copied := make([]string, len(e.outputs)), slices.Clone(e.outputs)
	for i, output := range e.outputs {
		g.made[output] = true
		pkg, outs[i] = splitLabel(output)
		if folder, ok := strings.CutSuffix(output, ".stamp"); ok {
			copied = append(copied, folder)
		}
	}
	command = fmt.Sprintf(`cd $(BINDIR) && if [ -L %[1]s ]; then cd %[1]s && cp -Rf --parents %s "$$OLDPWD"; else %s; fi`, primedLink, strings.Join(copied, " "), command)
	g.rules[pkg] = append(g.rules[pkg], fmt.Sprintf("genrule(name = %q, srcs = %s, outs = %s, cmd = %q)", outs[0]+".rule", list(srcs), list(outs), command))
}

func list(words []string) string {
	return strings.ReplaceAll(fmt.Sprintf("%q", words), `" "`, `", "`)
}
