package main

import (
	"cmp"
	"fmt"
	"slices"
)

// A machine's speed drifts from minute to minute, by more than some ratios. So
// each of a peer's builds has one of vbuild's beside it, with nothing in between.

// pair is one round of a peer's leg.
type pair struct{ Peer, Own cost }

func (p pair) ratio() float64 { return ratio(p.Peer.Wall, p.Own.Wall) }

// median takes the lower of two in the middle.
func median[T any](list []T, by func(T) float64) T {
	sorted := slices.SortedFunc(slices.Values(list), func(a, b T) int { return cmp.Compare(by(a), by(b)) })
	return sorted[(len(list)-1)/2]
}

// spread returns the least and the greatest ratio of some rounds.
func spread(pairs []pair) (least, greatest float64) {
	least, greatest = pairs[0].ratio(), pairs[0].ratio()
	for _, p := range pairs {
		least, greatest = min(least, p.ratio()), max(greatest, p.ratio())
	}
	return least, greatest
}

// leg measures a scenario, unless its result is kept. Own is vbuild's runner for the same fleet, and may be r.
func (r *runner) leg(s scenario, own *runner) {
	id := legID{s.name, r.fleet.name, r.name}
	if r.isKept(id) {
		return
	}
	r.try(id.String(), func() error {
		if r == own {
			return r.alone(s)
		}
		return r.against(s, own)
	})
}

// alone records vbuild's median round.
func (r *runner) alone(s scenario) error {
	var rounds []result
	for range r.rounds {
		took, err := round(s, r)
		if err != nil {
			return err
		}
		rounds = append(rounds, took[r])
	}
	return r.record(median(rounds, func(took result) float64 { return -took.Wall.Seconds() }))
}

// against records all rounds of a peer and vbuild, which take turns to go first.
func (r *runner) against(s scenario, own *runner) error {
	var kept result
	var pairs []pair
	for order := []*runner{own, r}; len(pairs) < r.rounds; slices.Reverse(order) {
		took, err := round(s, order...)
		if err != nil {
			return err
		}
		if err := compare(took[own], took[r]); err != nil {
			return err
		}
		kept, pairs = took[r], append(pairs, pair{took[r].cost, took[own].cost})
	}
	kept.cost, kept.Pairs = median(pairs, pair.ratio).Peer, pairs
	return r.record(kept)
}

// round gets all runners ready, and then times one after the other.
func round(s scenario, runners ...*runner) (map[*runner]result, error) {
	for _, r := range runners {
		if err := r.ready(s); err != nil {
			return nil, err
		}
	}
	took := map[*runner]result{}
	for _, r := range runners {
		one, err := r.time(s)
		if took[r] = one; err == nil && r.name == vbuildTool {
			err = s.check(one)
		}
		if err != nil {
			return nil, err
		}
	}
	return took, nil
}

// compare fails unless vbuild and a peer made the same.
func compare(own, peer result) error {
	if names := own.differences(peer); names != nil {
		return fmt.Errorf("vbuild and %s differ in %v; if the rules have changed since its tree was built, run its cold scenario again, or remove its folder and pass -again %[1]s", peer.Tool, names)
	}
	return nil
}

// lead returns how many times as fast as a peer vbuild is: in the median round,
// or against own if another vbuild ran in those rounds.
func lead(own, peer result) (times float64, paired bool) {
	if peer.Stamp != own.Stamp || len(peer.Pairs) == 0 {
		return ratio(peer.Wall, own.Wall), false
	}
	return median(peer.Pairs, pair.ratio).ratio(), true
}
