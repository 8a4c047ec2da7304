package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
)

const wholeFleet = "//skus/..."

// bench is one run.
type bench struct {
	ctx                     context.Context
	dir                     string
	jobs, every, rounds     int
	patterns                []string
	scenarios, peers, again []string
	sizes                   []int

	example sources
	stamp   string // of vbuild and the example
	results []result
	faults  []error
}

// vbuild is a copy with a lasting path, which the peers' commands name.
func (b *bench) vbuild() string { return b.dir + "/vbuild" }

// cache holds the fetched repositories, and serves all that is not timed.
func (b *bench) cache() string { return b.dir + "/cache" }

func (b *bench) wants(scenario string) bool { return slices.Contains(b.scenarios, scenario) }

func (b *bench) prepare(vbuild string) error {
	program, err := os.ReadFile(vbuild)
	if err != nil {
		return err
	}
	if b.example, err = readExample("examples/gateway"); err != nil {
		return err
	}
	if b.results, err = readResults(b.dir); err != nil {
		return err
	}
	b.stamp = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(program, b.example)))[:16]
	if err := writeIfChanged(b.vbuild(), file{string(program), 0o777}); err != nil {
		return err
	}
	if err := b.example.write(b.dir + "/example"); err != nil {
		return err
	}
	_, err = b.output(b.dir+"/example", b.vbuild(), "fetch", "--cache_dir="+b.cache(), wholeFleet)
	return err
}

// fleet is the SKUs that a leg builds.
type fleet struct {
	name     string // of its folder
	sources  sources
	labels   []string
	patterns []string
}

// selectFleet applies -skus and -every to a workspace.
func (b *bench) selectFleet(workspace sources) (*fleet, error) {
	dir, err := os.MkdirTemp(b.dir, "query-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := workspace.write(dir); err != nil {
		return nil, err
	}
	listed, err := b.output(dir, b.vbuild(), "query", "--cache_dir="+b.cache(), strings.Join(b.patterns, " + "))
	if err != nil {
		return nil, err
	}
	var labels []string
	for some := range slices.Chunk(strings.Fields(listed), b.every) {
		labels = append(labels, some[0])
	}
	if labels == nil {
		return nil, fmt.Errorf("-skus: %s matches nothing", b.patterns)
	}
	if b.every == 1 && slices.Equal(b.patterns, []string{wholeFleet}) {
		return &fleet{fmt.Sprint(len(labels)), workspace, labels, b.patterns}, nil
	}
	return fleetOf(workspace, labels), nil
}

func fleetOf(workspace sources, labels []string) *fleet {
	sum := sha256.Sum256(fmt.Append(nil, labels))
	return &fleet{fmt.Sprintf("%d-%x", len(labels), sum[:3]), workspace, labels, labels}
}

// runAll goes on after a leg fails, since the others may be hours of work.
func (b *bench) runAll() error {
	if b.scenarios == nil {
		return nil
	}
	f, err := b.selectFleet(b.example)
	if err != nil {
		return err
	}
	own := b.newRunner(vbuildTool, f)
	b.runScenarios(own, own)
	for _, name := range b.peers {
		b.runScenarios(b.newRunner(name, f), own)
	}
	if b.wants("remote") {
		b.try("remote", func() error { return b.remoteCache(f) })
	}
	if b.wants("questions") {
		b.try("questions", func() error { return b.askQuestions(f) })
	}
	if b.wants("scale-cold") || b.wants("scale") {
		b.try("scale", func() error { return b.scale(f) })
	}
	for _, size := range b.sizes {
		for _, asked := range requests() {
			if b.wants(asked.scenario) {
				b.try(asked.scenario, func() error { return b.generated(asked, size) })
			}
		}
	}
	return errors.Join(append(b.faults, b.ctx.Err())...)
}

// runScenarios takes one tool through those that compare tools. Own is vbuild's runner.
func (b *bench) runScenarios(r, own *runner) {
	if b.wants("prime") {
		b.try("priming "+r.name, r.toBase)
	}
	for _, s := range scenarios() {
		if b.wants(s.name) && !s.alone {
			r.leg(s, own)
		} else if b.wants(s.name) {
			first := fleetOf(r.fleet.sources, r.fleet.labels[:1])
			alone := b.newRunner(r.name, first)
			beside := alone
			if r != own {
				beside = b.newRunner(vbuildTool, first)
			}
			alone.leg(s, beside)
			b.faults = append(b.faults, alone.close())
		}
	}
	b.faults = append(b.faults, r.close())
}

func (b *bench) try(what string, work func() error) {
	if b.ctx.Err() != nil {
		return
	}
	if err := work(); err != nil && b.ctx.Err() == nil {
		say("%s FAILED: %v", what, err)
		b.faults = append(b.faults, fmt.Errorf("%s: %w", what, err))
	}
}
