package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/cmd/vbuild/internal/affected"
	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/cmd/vbuild/internal/rc"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/rules"
	"vbuild.dev/vbuild/starlark"
)

// reach is one attempt to answer `affected`.
type reach struct {
	*session
	graph
	skus []string

	mu      sync.Mutex
	reasons map[string][]affected.Reason
}

func (r *reach) add(label string, reasons ...affected.Reason) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(reasons) > 0 {
		r.reasons[label] = append(r.reasons[label], reasons...)
	}
}

func (r *reach) answer(ctx context.Context, q reachQuestion, change *affected.Change) error {
	matches, err := r.graph.workspace.Expand(ctx, r.dir, q.universe)
	if err != nil {
		return err // which SKUs there are is not known
	}
	for _, match := range matches {
		if match.Rule == skuRule {
			r.skus = append(r.skus, match.Label)
		}
	}
	if len(q.files) > 0 || q.since != "" {
		err = r.byFiles(ctx, change)
	}
	for i := 0; i < len(q.symbols) && err == nil; i++ {
		err = r.bySymbol(ctx, q.symbols[i])
	}
	if len(q.functions) > 0 && err == nil {
		err = r.byFunctions(ctx, q.functions)
	}
	return cmp.Or(ctx.Err(), err)
}

// eachSKU calls use for each SKU. One that fails is listed, as nothing shows that it is out of reach.
func (r *reach) eachSKU(ctx context.Context, labels []string, use func(sku *starlark.Analysis) error) error {
	failed := &failures{byTarget: make([]error, len(labels)), targets: make([]starlark.Match, len(labels))}
	var workers errgroup.Group
	workers.SetLimit(r.targetsInFlight())
	for i, label := range labels {
		failed.targets[i] = starlark.Match{Label: label, Rule: skuRule}
		workers.Go(func() error {
			sku, err := r.graph.workspace.Analyse(ctx, label)
			if err == nil {
				defer sku.Scope.Release()
				err = use(sku)
			}
			if failed.byTarget[i] = err; err != nil {
				r.add(label, affected.Reason{Cause: "an error", How: "the SKU does not build"})
			}
			return err
		})
	}
	if workers.Wait() == nil {
		return nil
	}
	if changed, ok := errors.AsType[*engine.ChangedError](errors.Join(failed.byTarget...)); ok {
		return changed
	} else if ctx.Err() != nil {
		return ctx.Err()
	}
	for _, found := range failed.faults() {
		r.display.Error(found.Message)
	}
	broken, _ := failed.count()
	r.display.Say(fmt.Sprintf("The list includes %s that cannot be built.", counted(broken, "SKU")))
	return nil
}

// byFiles answers from the journals where they are current, and plans the other SKUs.
func (r *reach) byFiles(ctx context.Context, change *affected.Change) error {
	files := affected.NewFiles(ctx, r.graph.workspace, change)
	for _, file := range rc.Files(r.session.workspace.Root) {
		for i := 0; i < len(r.skus) && files.Touches(file); i++ {
			r.add(r.skus[i], affected.Reason{Cause: file, How: "may change the flags"})
		}
	}
	left := slices.Clone(r.skus)
	answerFrom := func(j *journal.Journal, entries map[string]*journal.Target) {
		left = slices.DeleteFunc(left, func(label string) bool {
			if entries[label] != nil {
				r.add(label, files.Reasons(j, entries[label])...)
			}
			return entries[label] != nil
		})
	}
	for _, name := range []string{buildJournal, surveyJournal} {
		if len(left) > 0 {
			j := journal.Decode(r.state.File(name))
			answerFrom(j, r.currentEntries(j))
		}
	}
	if len(left) == 0 {
		return nil
	}
	planner := &affected.Planner{Engine: r.engine, Recorder: r.recorder}
	if err := r.eachSKU(ctx, left, func(sku *starlark.Analysis) error { return planner.Add(ctx, sku) }); err != nil {
		return err
	}
	seal := r.newSeal(cache.NewKey("survey").Key())
	survey := r.recorder.Journal(ctx, r.engine, new(journal.Journal), seal)
	answerFrom(survey, survey.Targets)
	if snapshot := r.engine.Observer().Snapshot(); snapshot != nil {
		note, _ := json.Marshal(built{Journal: seal.Nonce})
		_, _ = r.state.PutFile(surveyJournal, survey.Encode()), r.state.SaveSnapshot(seal.Request, snapshot, note) // they only save time
	}
	return nil
}

// notFromJournal tries answer on each SKU that is built and current, and returns the SKUs that are left.
func (r *reach) notFromJournal(answer func(sku string, entry *journal.Target) (answered bool)) []string {
	entries, left := r.currentEntries(journal.Decode(r.state.File(buildJournal))), slices.Clone(r.skus)
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i, label := range r.skus {
		workers.Go(func() error {
			if entry := entries[label]; entry != nil && answer(label, entry) {
				left[i] = ""
			}
			return nil
		})
	}
	_ = workers.Wait() // none fails
	return slices.DeleteFunc(left, func(label string) bool { return label == "" })
}

func (r *reach) bySymbol(ctx context.Context, name string) error {
	if !strings.HasPrefix(name, "CONFIG_") && !strings.HasPrefix(name, "BOARD_HAS_") && !strings.HasPrefix(name, "BOARD_DRIVER_") {
		name = "CONFIG_" + name
	}
	options := r.session.workspace
	rules.Install(ctx, &options, rules.Options{})
	symbols := affected.Symbols{Engine: r.engine, Followers: options.Steps["kconfig.followers"]}
	var unknown []string // what each SKU that does not define it suggests
	note := func(sku string, reason *affected.Reason, err error) error {
		if undefined, ok := errors.AsType[*affected.UndefinedError](err); ok {
			r.mu.Lock()
			defer r.mu.Unlock()
			unknown = append(unknown, undefined.Nearest)
			return nil
		} else if reason != nil {
			r.add(sku, *reason)
		}
		return err
	}
	left := r.notFromJournal(func(sku string, entry *journal.Target) bool {
		readers := r.rules.Survey.Readers(ctx, r.engine, sku, entry.Inventory)
		if readers == nil {
			return false
		}
		reason, err := symbols.Recall(ctx, sku, readers, name)
		return note(sku, reason, err) == nil
	})
	err := r.eachSKU(ctx, left, func(sku *starlark.Analysis) error {
		reason, err := symbols.Reason(ctx, sku, name)
		return note(sku.Label(), reason, err)
	})
	if err == nil && len(unknown) == len(r.skus) && len(unknown) > 0 {
		slices.Sort(unknown)
		return diag.Errorf(diag.Pos{}, "no SKU's Kconfig defines %s", name).Suggest(name, unknown)
	}
	return err
}

// byFunctions reads the images that are current and in the cache, and builds the others.
func (r *reach) byFunctions(ctx context.Context, names []string) error {
	var searched memo.Map[cache.Digest, []affected.Reason]
	search := func(image []byte) (reasons []affected.Reason, err error) {
		for _, name := range names {
			reason, err := affected.Function(image, name)
			if err != nil {
				return nil, fmt.Errorf("reading firmware.elf: %w", err)
			} else if reason != nil {
				reasons = append(reasons, *reason)
			}
		}
		return reasons, nil
	}
	left := r.notFromJournal(func(sku string, entry *journal.Target) bool {
		reasons, err := searched.Get(entry.Image, func() ([]affected.Reason, error) {
			image := bytes.NewBuffer(make([]byte, 0, entry.Image.Size))
			if err := r.store.CopyTo(image, entry.Image); err != nil {
				return nil, err
			}
			return search(image.Bytes())
		})
		r.add(sku, reasons...)
		return err == nil
	})
	return r.eachSKU(ctx, left, func(sku *starlark.Analysis) error {
		elf, err := starlark.ArtifactOf(sku.Field("SkuInfo", "elf"))
		if err != nil {
			return err
		}
		files, err := r.engine.Build(ctx, nil, engine.SetOf(elf))
		if err != nil {
			return err
		}
		image, err := r.engine.Read(ctx, files.Files[0])
		if err != nil {
			return err
		}
		reasons, err := search(image)
		r.add(sku.Label(), reasons...)
		return err
	})
}
