package main

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// ninja is Ninja, with or without ccache. The shell puts $LAUNCHER before each
// compile, so the two have equal commands and share one tree.
type ninja struct {
	*bench
	home, tree string
	cached     bool
	graph      *plain
	wasEmpty   bool
}

func (n *ninja) buildDir() string { return n.home + n.tree + "/build" }

// ccacheDir lies in the first tree, to be kept and restored with it.
func (n *ninja) ccacheDir() string { return n.home + firstTree + "/ccache" }

func (n *ninja) empty() error {
	n.tree, n.wasEmpty = firstTree, true
	return removeAll(n.home+firstTree, n.home+secondTree)
}

func (n *ninja) restore() error {
	n.tree = firstTree
	if err := removeAll(n.home + secondTree); err != nil || !exists(n.home+"/kept") {
		return err
	}
	return n.copyTree(n.home+"/kept", n.home+firstTree)
}

func (n *ninja) keep() error { return n.copyTree(n.home+firstTree, n.home+"/kept") }

func (n *ninja) move() error {
	n.tree = secondTree
	return removeAll(n.home+firstTree+"/build", n.home+secondTree)
}

func (n *ninja) configure(workspace sources, patterns []string) error {
	launcher, err := exec.LookPath("ccache")
	if err != nil {
		return err
	}
	if n.graph, err = n.export(n.home+n.tree, workspace, patterns, "--compiler_launcher="+launcher); err != nil {
		return err
	}
	return os.WriteFile(n.buildDir()+"/build.ninja", []byte(ninjaFile(n.graph, launcher)), 0o666)
}

var compileFiles = regexp.MustCompile(`^\S+ (\S+) -o (\S+)`)

// ninjaFile is as brief as one would write it, since Ninja reads it all in every
// build: compiles with equal flags share a rule, and the list of what they wait for.
func ninjaFile(p *plain, launcher string) string {
	var text strings.Builder
	text.WriteString(plainHeader)
	rules, groups := map[string]int{}, map[string]int{}
	for _, e := range p.edges {
		command, variables := strings.Replace(e.command, " "+launcher+" ", " $$LAUNCHER ", 1), ""
		_, tail, _ := strings.Cut(command, " -x ")
		if files := compileFiles.FindStringSubmatch(tail); files != nil && e.rule == "compile" {
			command = strings.Replace(strings.ReplaceAll(command, files[2], "${o}"), " "+files[1]+" ", " ${s} ", 1)
			variables = fmt.Sprintf("  s = %s\n  o = %s\n", files[1], files[2])
		}
		rule := "  command = " + command + "\n  description = $out\n"
		if e.rule == "compile" {
			rule += "  deps = gcc\n  depfile = $out.d\n"
		} else if rule += "  restat = 1\n"; e.depfile != "" {
			rule += "  deps = gcc\n  depfile = " + e.depfile + "\n"
		}
		if rules[rule] == 0 {
			rules[rule] = len(rules) + 1
			fmt.Fprintf(&text, "rule r%d\n%s", rules[rule], rule)
		}
		inputs := strings.Join(e.inputs, " ")
		if group := strings.Join(e.orderOnly, " "); group != "" {
			if groups[group] == 0 {
				groups[group] = len(groups) + 1
				fmt.Fprintf(&text, "build g%d: phony %s\n", groups[group], group)
			}
			inputs += " || g" + strconv.Itoa(groups[group])
		}
		fmt.Fprintf(&text, "build %s: r%d %s\n%s", strings.Join(e.outputs, " "), rules[rule], inputs, variables)
	}
	return text.String() + "default " + strings.Join(p.goals(), " ") + "\n"
}

// plainHeader lets the next export replace the file.
const plainHeader = "# Written by `vbuild export ninja`. Edits are lost when it is written again.\n"

// run sets ccache up for the most hits across SKUs: every SKU has the same
// relative paths, no folder is hashed, and new headers are not refused. Storing
// objects plain spares it the compression.
func (n *ninja) run(launcher string) (cost, error) {
	cmd := n.command(n.buildDir(), "ninja", "-j", strconv.Itoa(n.jobs))
	cmd.Env = append(os.Environ(), "LAUNCHER="+launcher,
		"CCACHE_DIR="+n.ccacheDir(), "CCACHE_NOHASHDIR=1", "CCACHE_NOCOMPRESS=1", "CCACHE_MAXSIZE=50G", "CCACHE_INODECACHE=1",
		"CCACHE_SLOPPINESS=include_file_ctime,include_file_mtime,time_macros,locale")
	return measure(cmd)
}

func (n *ninja) settle() error {
	_, err := n.run("ccache")
	return err
}

func (n *ninja) build() (r result, err error) {
	launcher := ""
	if n.cached {
		launcher = "ccache"
	}
	if r.cost, err = n.run(launcher); err == nil && n.wasEmpty {
		r.Objects, r.Distinct, err = countObjects(n.buildDir())
	}
	n.wasEmpty = false
	return r, err
}

func (n *ninja) outputs() (map[string]string, error) { return n.graph.outputsIn(n.buildDir()), nil }

func (n *ninja) close() error { return nil }

// countObjects counts two objects as one only if they are of one source, and equal byte for byte.
func countObjects(dir string) (all, distinct int, err error) {
	type object struct {
		name string
		sum  [sha256.Size]byte
	}
	seen := map[object]bool{}
	err = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".o") {
			return err
		}
		data, err := os.ReadFile(path)
		all, seen[object{entry.Name(), sha256.Sum256(data)}] = all+1, true
		return err
	})
	return all, len(seen), err
}
