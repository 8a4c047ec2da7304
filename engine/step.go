package engine

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/step"
)

// maxReadLists is how many different lists of reads are kept for one step: one
// for each recent branch on which it followed other includes.
const maxReadLists = 8

// Step is work that runs in this process. It may read source files that nobody
// declared, so it is cached in two levels: a note under the key of its declared
// inputs lists the questions that it asked, and its result lies under the key
// of their answers.
//
// If the action's output is [Found], the step's result is the sources that it read.
type Step struct {
	Name string
	Args []byte // JSON
	Func step.Func
}

// Run implements [Work].
func (s *Step) Run(ctx context.Context, task *Task) (*Outcome, error) {
	e := task.Engine
	inputs, err := task.AllInputs()
	if err != nil {
		return nil, err
	}
	self, err := e.self()
	if err != nil {
		return nil, err
	}
	key := KeyFiles(cache.NewKey("step 1").Hash(self.Hash).Text(s.Name).Text(string(s.Args)), inputs)
	for _, output := range task.Action.Outputs {
		key.Text(output.Path).Int(int(output.Form))
	}
	base := key.Key()
	newIO := func(ctx context.Context) *stepIO { return &stepIO{ctx: ctx, engine: e, args: s.Args, inputs: inputs} }
	return e.runs.Get(base, func() (*Outcome, error) {
		if task.Action.Outputs[0].Form == Found {
			return s.find(task, newIO(ctx), base)
		}
		lists := task.readLists(ctx, base)
		later := task.forLater()
		again := func(ctx context.Context) error {
			_, err := s.execute(later, newIO(ctx), base, lists)
			return err
		}
		for _, questions := range lists {
			io := newIO(ctx)
			if result, hit, ok := task.lookup(ctx, io.replay(base, questions), task.Action.check); ok {
				e.tally.add(task.Action.Kind, hit)
				return task.outcomeOf(result, nil, again).restingOn(io.basis(base)), nil
			}
		}
		io := newIO(ctx)
		result, err := s.execute(task, io, base, lists)
		if task.restOn(io.basis(base)); err != nil {
			return nil, err
		}
		return task.outcomeOf(result, nil, again).restingOn(io.basis(base)), nil
	})
}

func (s *Step) find(task *Task, io *stepIO, base cache.Key) (*Outcome, error) {
	if err := io.run(s); err != nil {
		return nil, err
	}
	io.showWarnings(task.Action.Owner)
	for _, file := range io.sources {
		if !filepath.IsLocal(file.Path) {
			return nil, diag.Errorf(diag.Pos{}, "%s is outside the workspace", file.Path).
				Note("move it into the workspace, or name its folder with new_local_repository")
		}
	}
	files, err := SortFiles(io.sources)
	return &Outcome{Files: files, Log: strings.Join(io.warnings, warningSeparator), basis: io.basis(base)}, err
}

func (s *Step) execute(task *Task, io *stepIO, base cache.Key, known [][]asked) (result *cache.Result, err error) {
	e, action := task.Engine, task.Action
	if action.Kind != "" {
		job := &Job{action.Kind, action.Owner, action.Outputs[0].Path}
		e.options.Listener.Queued(job)
		e.options.Listener.Started(job)
		task.noteRun(job)
		defer func() { e.options.Listener.Finished(job, err) }()
	}
	e.tally.add(action.Kind, Count{Executed: 1})
	if err := io.run(s); err != nil {
		io.showWarnings(action.Owner)
		return nil, err
	}
	for _, output := range action.Outputs {
		if _, ok := io.written[output.Path]; !ok && output.Form == OutputFile {
			return nil, fmt.Errorf("the step %s did not write %s", s.Name, output.Path)
		}
	}
	result = &cache.Result{Log: strings.Join(io.warnings, warningSeparator)}
	for _, path := range slices.Sorted(maps.Keys(io.written)) {
		if !declares(action.Outputs, path) {
			return nil, fmt.Errorf("the step %s wrote %s, which is not among its outputs", s.Name, path)
		}
		digest, err := e.options.Store.PutBytes(io.written[path])
		if err != nil {
			return nil, cacheFault(err)
		}
		result.Outputs = append(result.Outputs, cache.Output{Path: path, Digest: digest})
	}
	if err := task.save(io.key(base), result); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(known, func(list []asked) bool { return slices.Equal(list, io.questions) }) {
		return result, nil
	}
	return result, task.saveReadLists(base, append([][]asked{io.questions}, known[:min(len(known), maxReadLists-1)]...))
}

func declares(outputs []*Artifact, path string) bool {
	return filepath.IsLocal(path) && slices.ContainsFunc(outputs, func(a *Artifact) bool {
		return a.pick(nil, []File{{Path: filepath.Clean(path)}}) != nil
	})
}

// Call runs a step now, with no cache, and returns what it handed to Return.
func (e *Engine) Call(ctx context.Context, owner string, s *Step, inputs []File) (any, error) {
	io := &stepIO{ctx: ctx, engine: e, args: s.Args, inputs: inputs}
	err := io.run(s)
	io.showWarnings(owner)
	if e.options.Trace != nil {
		base := KeyFiles(cache.NewKey(s.Name).Text(string(s.Args)), inputs).Key()
		e.options.Trace(Trace{Action: &Action{Owner: owner, Work: s}, Basis: io.basis(base), Warnings: io.warnings})
	}
	return io.returned, err
}
