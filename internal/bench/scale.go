package main

import (
	"fmt"
	"os"
	"strings"
)

// scaleFactor is how many times the example's SKUs the large fleet has.
const scaleFactor = 10

// exampleMarkets is how many pairs of a customer and a region the example has.
const exampleMarkets = 6

// enlarged adds customers to the example's call of its macro. Each has a brand, a
// network and parameters of its own, and they vary in region, features and wiring.
func enlarged(example sources) (sources, error) {
	var markets, overlays strings.Builder
	added := sources{}
	for i := range exampleMarkets * (scaleFactor - 1) {
		name := fmt.Sprintf("customer%02d", i)
		conf := fmt.Sprintf("CONFIG_APP_BRAND=\"Brand %d\"\nCONFIG_LORA_SYNC_WORD=%#x\nCONFIG_APP_FORMAT_%s=y\n", i, 0x40+i, []string{"TLV", "TEXT", "CBOR"}[i%3])
		switch i / 3 % 3 {
		case 1:
			conf += "CONFIG_TAMPER_SWITCH=y\n"
			fmt.Fprintf(&overlays, `%q: ["//customers:utility.overlay"], `, name)
		case 2:
			conf += "# CONFIG_STATUS_LED is not set\n"
			fmt.Fprintf(&overlays, `%q: ["//customers:farm.overlay"], `, name)
		}
		if i%5 < 2 {
			conf += "CONFIG_APP_DIAGNOSTICS=y\n"
		}
		added.add("customers/"+name+".conf", conf)
		added.add("customers/"+name+".yaml", fmt.Sprintf("server: %s.example\nuplink:\n  interval_s: %d\n", name, 100+i))
		fmt.Fprintf(&markets, "%q: [%q], ", name, []string{"eu", "us", "jp", "au"}[i%4])
	}
	large, err := example.with(
		edit{"skus/BUILD", "markets = {", "markets = {" + markets.String()},
		edit{"skus/fleet.bzl", "_CUSTOMER_OVERLAYS = {", "_CUSTOMER_OVERLAYS = {" + overlays.String()})
	if err != nil {
		return nil, err
	}
	for path, f := range added {
		large[path] = f
	}
	return large, nil
}

// scale measures vbuild alone on the fleet, and on one of ten times the size.
func (b *bench) scale(small *fleet) error {
	workspace, err := enlarged(b.example)
	if err != nil {
		return err
	}
	large, err := b.selectFleet(workspace)
	if err != nil {
		return err
	}
	if len(large.labels) != scaleFactor*len(small.labels) {
		return fmt.Errorf("the large fleet has %d SKUs and the small one %d: leave out -skus, and let -every divide the fleet", len(large.labels), len(small.labels))
	}
	for _, f := range []*fleet{small, large} {
		if err := b.scaleLegs(f); err != nil {
			return err
		}
	}
	return nil
}

// scaleLegs keeps the cache of its cold build, so that a second checkout can be timed
// again without one: with --norecall it evaluates every action of every SKU, and runs no tool.
func (b *bench) scaleLegs(f *fleet) error {
	o := b.newOwn(b.dir + "/" + f.name + "/scale")
	o.measure = measureMemory
	defer o.move() //nolint:errcheck // only frees the outputs' space
	build := func() (result, error) {
		if err := o.move(); err != nil {
			return result{}, err
		}
		if err := removeAll(o.store() + "/workspaces"); err != nil {
			return result{}, err
		}
		if err := o.configure(f.sources, f.patterns); err != nil {
			return result{}, err
		}
		r, err := o.build()
		if err != nil {
			return r, err
		}
		r.Size = len(f.labels)
		return r, os.WriteFile(o.home+"/stamp", []byte(b.stamp), 0o666)
	}
	cold, warm := legID{"scale-cold", f.name, vbuildTool}, legID{"scale", f.name, vbuildTool}
	wantsWarm := b.wants(warm.Scenario) && !b.isKept(warm)
	stamp, _ := os.ReadFile(o.home + "/stamp")
	if b.wants(cold.Scenario) && !b.isKept(cold) || wantsWarm && stamp == nil {
		if err := removeAll(o.home); err != nil {
			return err
		}
		if err := o.empty(); err != nil {
			return err
		}
		r, err := build()
		if r.legID = cold; err == nil {
			err = b.record(r)
		}
		if err != nil {
			return err
		}
	} else if wantsWarm && string(stamp) != b.stamp {
		say("%s: filling the cache for this vbuild", warm)
		if _, err := build(); err != nil {
			return err
		}
	}
	if !wantsWarm {
		return nil
	}
	o.flags = []string{"--norecall"}
	r, err := build()
	if r.legID = warm; err == nil {
		err = b.record(r)
	}
	if err != nil {
		return err
	}
	return scenarioNamed("checkout").check(r)
}
