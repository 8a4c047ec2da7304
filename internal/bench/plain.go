package main

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
)

// workDir starts the path of all that the plain build generates.
const workDir = ".work/"

// plain is the graph of `vbuild export ninja`, less what a build written by hand
// would not have: the edge that exports again, and the copies of the outputs.
type plain struct {
	edges   []*edge
	results map[string]string // where each output is made, by the path that it would be copied to
}

// edge is one command. Its text has Ninja's escapes, which are Bazel's too: $$ is a dollar sign.
type edge struct {
	rule                       string
	outputs, inputs, orderOnly []string
	command, depfile           string
}

// export writes the sources to tree/gateway, and their plain build to tree/build.
func (b *bench) export(tree string, workspace sources, patterns []string, flags ...string) (*plain, error) {
	if err := workspace.write(tree + "/gateway"); err != nil {
		return nil, err
	}
	args := slices.Concat([]string{"export", "ninja", "--cache_dir=" + b.cache(), "--output_dir=" + tree + "/build"}, flags, []string{"--"}, patterns)
	if _, err := b.output(tree+"/gateway", b.vbuild(), args...); err != nil {
		return nil, err
	}
	text, err := os.ReadFile(tree + "/build/build.ninja")
	if err != nil {
		return nil, err
	}
	return parsePlain(string(text))
}

// parsePlain reads only what the export writes.
func parsePlain(text string) (*plain, error) {
	p, last := &plain{results: map[string]string{}}, new(edge)
	for line := range strings.SplitSeq(text, "\n") {
		if command, ok := strings.CutPrefix(line, "  command = "); ok {
			last.command = command
		} else if depfile, ok := strings.CutPrefix(line, "  depends = "); ok {
			last.depfile = depfile
		} else if statement, ok := strings.CutPrefix(line, "build "); ok {
			outputs, rest, _ := strings.Cut(statement, ": ")
			rule, rest, _ := strings.Cut(rest, " ")
			inputs, orderOnly, _ := strings.Cut(rest, "||")
			last = &edge{rule: rule, outputs: strings.Fields(outputs), inputs: strings.Fields(inputs), orderOnly: strings.Fields(orderOnly)}
			switch {
			case rule == "phony" || rule == "export":
			case strings.Contains(statement, "$"):
				return nil, fmt.Errorf("the benchmark takes no path with a space, a colon or a dollar sign: %.200s", line)
			case strings.HasPrefix(outputs, workDir):
				p.edges = append(p.edges, last)
			default:
				p.results[outputs] = last.inputs[0]
			}
		}
	}
	return p, nil
}

func (p *plain) goals() []string { return slices.Compact(slices.Sorted(maps.Values(p.results))) }

// outputsIn returns the results that are files. A folder is known by a stamp.
func (p *plain) outputsIn(dir string) map[string]string {
	outputs := map[string]string{}
	for name, made := range p.results {
		if !strings.HasSuffix(name, ".stamp") {
			outputs[name] = dir + "/" + made
		}
	}
	return outputs
}
