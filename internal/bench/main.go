// Bench compares vbuild with its peers on examples/gateway, on one machine, and
// prints the ratios. docs/performance.md has the method.
//
// A leg is one tool in one scenario. Each is measured alone and kept in -dir,
// so a run can be stopped, continued, or made in parts.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// The tools, as flags and results name them.
const (
	vbuildTool = "vbuild"
	ccacheTool = "ccache"
	ninjaTool  = "ninja"
	bazelTool  = "bazel"
)

func allPeers() []string { return []string{ccacheTool, ninjaTool, bazelTool} }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	var names []string
	for _, s := range scenarios() {
		names = append(names, s.name)
	}
	names = append(names, "remote", "questions", "scale-cold", "scale", "generated", "generated-each")
	b := &bench{ctx: ctx}
	vbuild := flag.String("vbuild", "bin/vbuild", "the vbuild to measure")
	flag.StringVar(&b.dir, "dir", "", "keep the trees and the results in this folder, so that a later run goes on from them")
	flag.IntVar(&b.jobs, "j", runtime.NumCPU(), "the job count of every tool")
	patterns := flag.String("skus", wholeFleet, "the patterns to build, with spaces between them")
	flag.IntVar(&b.every, "every", 1, "build only every `N`th of those SKUs")
	flag.IntVar(&b.rounds, "rounds", 1, "time each comparison `N` times, and take the median")
	chosen := flag.String("scenarios", "cold,noop", "any of "+strings.Join(names, ",")+"; or all; or prime, which times nothing; or none, for the table alone")
	peers := flag.String("peers", "ccache,ninja", "any of "+strings.Join(allPeers(), ",")+"; or all, or none")
	again := flag.String("again", "none", "the tools whose kept results are measured again; a changed vbuild's always are")
	actions := flag.String("actions", "1000,10000,100000", "the sizes of the generated workspace")
	flag.Parse()
	b.patterns = strings.Fields(*patterns)

	var faults [3]error
	b.scenarios, faults[0] = choose("-scenarios", *chosen, append(names, "prime"))
	b.peers, faults[1] = choose("-peers", *peers, allPeers())
	b.again, faults[2] = choose("-again", *again, append(allPeers(), vbuildTool))
	if err := errors.Join(faults[:]...); err != nil {
		return err
	}
	for word := range strings.SplitSeq(*actions, ",") {
		size, err := strconv.Atoi(word)
		if err != nil || size <= 0 || size%packageSize != 0 {
			return fmt.Errorf("-actions: %q is no multiple of %d", word, packageSize)
		}
		b.sizes = append(b.sizes, size)
	}
	if b.every < 1 || b.jobs < 1 || b.rounds < 1 {
		return errors.New("-every, -j and -rounds must be at least 1")
	}
	var err error
	if b.dir == "" {
		if b.dir, err = os.MkdirTemp("", "vbuild-bench-"); err != nil {
			return err
		}
		defer os.RemoveAll(b.dir)
	}
	if b.dir, err = filepath.Abs(b.dir); err != nil {
		return err
	}
	if err := b.prepare(*vbuild); err != nil {
		return err
	}
	err = b.runAll()
	table := formatTables(b.results, b.stamp)
	fmt.Print("\n" + table)
	return errors.Join(err, os.WriteFile(b.dir+"/table.md", []byte(table), 0o666))
}

// choose reads a list with commas. "all" leaves out priming, which every leg does for itself.
func choose(flag, list string, known []string) ([]string, error) {
	switch list {
	case "none", "":
		return nil, nil
	case "all":
		return slices.DeleteFunc(slices.Clone(known), func(name string) bool { return name == "prime" }), nil
	}
	words := strings.Split(list, ",")
	for _, word := range words {
		if !slices.Contains(known, word) {
			return nil, fmt.Errorf("%s: %q is unknown: choose among %s", flag, word, strings.Join(known, ", "))
		}
	}
	return words, nil
}
