package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
)

// tool is vbuild or a peer, with one fleet in a folder of its own. Only build is timed.
type tool interface {
	// empty removes the checkouts and the caches.
	empty() error
	// restore brings back what keep saved, as far as that spares work. Nothing may have been saved.
	restore() error
	keep() error
	// move goes on in a new checkout, with the same caches.
	move() error
	// configure puts the sources in the checkout, and writes the tool's build files.
	configure(workspace sources, patterns []string) error
	// settle builds as cheaply as it can, and leaves the tool as it is after a build of its own.
	settle() error
	build() (result, error)
	// outputs returns where each output of the last build is, by its path in vbuild-out.
	outputs() (map[string]string, error)
	close() error
}

// The checkouts in a tool's folder.
const (
	firstTree  = "/first"
	secondTree = "/second"
)

// base is the state in which the unedited example is built, and the caches hold nothing else.
const base = "base"

// runner takes one tool through scenarios. Each starts from the base, so they can run in any order.
type runner struct {
	*bench
	tool
	name  string
	fleet *fleet
	home  string
	state string // base, or the scenario that ran from there; "" if unknown
}

func (b *bench) newRunner(name string, f *fleet) *runner {
	r := &runner{bench: b, name: name, fleet: f, home: b.dir + "/" + f.name + "/" + name}
	switch name {
	case vbuildTool:
		r.tool = b.newOwn(r.home)
	case bazelTool:
		r.tool = &bazel{bench: b, home: r.home, tree: firstTree, fleet: f}
	default:
		r.home = b.dir + "/" + f.name + "/" + ninjaTool
		r.tool = &ninja{bench: b, home: r.home, tree: firstTree, cached: name == ccacheTool}
	}
	return r
}

// ready does all that comes before a scenario's timed build.
func (r *runner) ready(s scenario) error {
	workspace, patterns, err := s.applyTo(r.fleet)
	if err != nil {
		return err
	}
	if err := r.toStart(s); err != nil {
		return err
	}
	r.state = ""
	return r.configure(workspace, patterns)
}

// time runs the build that is ready, and notes its outputs.
func (r *runner) time(s scenario) (best result, err error) {
	say("%s: timing %s", s.name, r.name)
	for i := range 1 + s.repeats {
		took, err := r.build()
		if err != nil {
			return best, err
		}
		// A run that did work must not hide behind a later one.
		if i == 0 || took.Wall < best.Wall && best.Ran[anyAction] == 0 {
			best = took
		}
	}
	best.legID, best.Size = legID{s.name, r.fleet.name, r.name}, len(r.fleet.labels)
	if best.Outputs, err = r.digests(); err != nil {
		return best, err
	}
	switch {
	case s.start == nothing && r.name == ninjaTool: // it left ccache empty
	case s.start == nothing:
		return best, r.keepBase()
	case s.start == built && s.after == "" && s.edit.file == "":
		r.state = base
	default:
		r.state = s.name
	}
	return best, nil
}

func (r *runner) toStart(s scenario) error {
	switch {
	case s.start == nothing:
		r.state = ""
		return r.empty()
	case s.after != "" && r.state != s.after:
		say("%s: %s first builds the other branch, which is not recorded", s.name, r.name)
		if err := r.ready(scenarioNamed(s.after)); err != nil {
			return err
		}
		_, err := r.build()
		return err
	case s.after != "":
		return nil
	}
	if err := r.toBase(); err != nil || s.start != newCheckout {
		return err
	}
	r.state = ""
	return r.move()
}

func (r *runner) toBase() error {
	if r.state == base {
		return nil
	}
	r.state = ""
	say("preparing %s with %d SKUs", r.name, len(r.fleet.labels))
	if err := r.restore(); err != nil {
		return err
	}
	if err := r.configure(r.fleet.sources, r.fleet.patterns); err != nil {
		return err
	}
	if err := r.settle(); err != nil {
		return err
	}
	if kept, _ := os.ReadFile(r.home + "/stamp"); string(kept) != r.stamp {
		return r.keepBase()
	}
	r.state = base
	return nil
}

func (r *runner) keepBase() error {
	if err := errors.Join(removeAll(r.home+"/stamp"), r.keep()); err != nil {
		return err
	}
	r.state = base
	return os.WriteFile(r.home+"/stamp", []byte(r.stamp), 0o666)
}

// digests has one digest for each name of an output, over all SKUs.
func (r *runner) digests() (map[string]string, error) {
	outputs, err := r.outputs()
	if err != nil {
		return nil, err
	}
	digests := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(outputs)) {
		in, err := os.Open(outputs[name])
		if err != nil {
			return nil, err
		}
		sum := sha256.New()
		fmt.Fprintln(sum, digests[path.Base(name)], name)
		_, err = io.Copy(sum, in)
		if err := errors.Join(err, in.Close()); err != nil {
			return nil, err
		}
		digests[path.Base(name)] = fmt.Sprintf("%x", sum.Sum(nil))
	}
	if digests["firmware.bin"] == "" {
		return nil, errors.New("it made no firmware.bin")
	}
	return digests, nil
}
