package main

import (
	"fmt"
	"os"
	"strings"
)

// packageSize is the number of actions in each package of the generated workspace.
const packageSize = 100

// checksumRule runs the cheapest tool whose output depends on all of its inputs.
const checksumRule = `def _impl(ctx):
    out = ctx.actions.declare_file(ctx.label.name + ".sum")
    ctx.actions.run(executable = "cksum", arguments = [f.path for f in ctx.files.srcs], inputs = ctx.files.srcs, outputs = [out], stdout = out, mnemonic = "checksum")
    return [DefaultInfo(files = depset([out]))]

checksum = rule(implementation = _impl, attrs = {"srcs": attr.label_list(allow_files = True)})
`

// generatedWorkspace has one source for each action. The packages form a binary
// tree, as do the targets in each: a target reads its own source, its parent's
// output, and the output of its namesake in the parent package.
func generatedWorkspace(actions int) sources {
	s := sources{}
	s.add("WORKSPACE", "")
	var groups []string
	s.add("checksum.bzl", checksumRule)
	for p := range actions / packageSize {
		var build strings.Builder
		build.WriteString(`load("//:checksum.bzl", "checksum")` + "\n")
		for t := range packageSize {
			srcs := []string{fmt.Sprintf("t%d.txt", t)}
			s.add(fmt.Sprintf("p%d/%s", p, srcs[0]), fmt.Sprintln(p, t))
			if t > 0 {
				srcs = append(srcs, fmt.Sprintf(":t%d", (t-1)/2))
			}
			if p > 0 {
				srcs = append(srcs, fmt.Sprintf("//p%d:t%d", (p-1)/2, t))
			}
			fmt.Fprintf(&build, "checksum(name = \"t%d\", srcs = %s)\n", t, list(srcs))
		}
		fmt.Fprintf(&build, "filegroup(name = \"sums\", srcs = [\":t%%d\" %% t for t in range(%d)])\n", packageSize)
		s.add(fmt.Sprintf("p%d/BUILD", p), build.String())
		groups = append(groups, fmt.Sprintf("//p%d:sums", p))
	}
	s.add("BUILD", fmt.Sprintf("filegroup(name = \"sums\", srcs = %s)\n", list(groups)))
	return s
}

// request is a way to ask for all of the generated workspace: as one target, or as one for each action.
type request struct{ scenario, pattern string }

func requests() []request { return []request{{"generated", "//:sums"}, {"generated-each", "//..."}} }

// generated measures the engine's own cost. The edit is to the first source of the last package, which 100 actions depend on.
func (b *bench) generated(asked request, actions int) error {
	name := fmt.Sprint("generated-", actions)
	if b.isKept(legID{asked.scenario + "-edit", name, vbuildTool}) {
		return nil
	}
	o := b.newOwn(b.dir + "/" + name)
	o.measure = measureMemory
	defer os.RemoveAll(o.home)
	if err := removeAll(o.home); err != nil {
		return err
	}
	edited := sources{}
	edited.add(fmt.Sprintf("p%d/t0.txt", actions/packageSize-1), "edited\n")
	for _, leg := range []struct {
		suffix     string
		written    sources
		runs, work int
	}{{"-cold", generatedWorkspace(actions), 1, actions}, {"-noop", nil, 3, 0}, {"-edit", edited, 1, packageSize}} {
		if err := o.configure(leg.written, []string{asked.pattern}); err != nil {
			return err
		}
		var best result
		for i := range leg.runs {
			r, err := o.build()
			if err != nil {
				return err
			}
			if r.Ran[anyAction] != leg.work {
				return fmt.Errorf("%s ran %d actions of %d, and should run %d", asked.scenario+leg.suffix, r.Ran[anyAction], actions, leg.work)
			}
			if i == 0 || r.Wall < best.Wall {
				best = r
			}
		}
		best.legID, best.Size = legID{asked.scenario + leg.suffix, name, vbuildTool}, actions
		if err := b.record(best); err != nil {
			return err
		}
	}
	return nil
}
