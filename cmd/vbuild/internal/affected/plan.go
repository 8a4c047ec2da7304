package affected

import (
	"context"
	"errors"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/memo"
	"vbuild.dev/vbuild/internal/planning"
	"vbuild.dev/vbuild/starlark"
)

// compile is work that finds what it reads among its declared inputs.
type compile interface {
	Plan(ctx context.Context, task *engine.Task) (*engine.Basis, error)
	Reaches(ctx context.Context, task *engine.Task, macros []string) (string, error)
}

// command is work that can tell its tools before it has its inputs.
type command interface {
	Spawn(ctx context.Context, e *engine.Engine, action *engine.Action) (*engine.Spawn, error)
}

type place struct {
	action *engine.Action
	scope  *engine.Scope
}

// Planner learns what targets would read without building them. It runs only
// what the answer rests on: the steps that find their own inputs, and whatever
// makes a compile's sources and headers. It is safe for concurrent use.
type Planner struct {
	Engine   *engine.Engine
	Recorder *journal.Recorder

	planned  memo.Map[place, bool]
	declared memo.Map[*engine.Action, *engine.Basis]
}

// places lists a target's actions, inputs first.
func places(target *starlark.Analysis) (all []place) {
	for _, root := range journal.Roots(target, target.Needs()) {
		engine.Walk(root.Scope, root.Set, func(action *engine.Action, scope *engine.Scope) { all = append(all, place{action, scope}) })
	}
	return all
}

// Add plans a target, and adds it to the recorder.
func (p *Planner) Add(ctx context.Context, target *starlark.Analysis) error {
	late := map[*engine.Action]bool{} // a SKU's compiles, and all that follows from them
	for _, at := range places(target) {
		if _, compiles := at.action.Work.(compile); compiles {
			late[at.action] = at.action.Kind == "compile" && at.scope != nil
		} else {
			late[at.action] = slices.ContainsFunc(inputsOf(at), func(a *engine.Artifact) bool { return late[a.Producer] })
		}
		if _, err := p.planned.Get(at, func() (bool, error) { return true, p.plan(ctx, at, late[at.action]) }); err != nil {
			return err
		}
	}
	p.Recorder.Add(target, nil, nil)
	return nil
}

func inputsOf(at place) []*engine.Artifact {
	return engine.Flatten(at.scope, &engine.Set{Nested: at.action.Inputs})
}

// plan takes a step that follows the link to read only what it declares.
func (p *Planner) plan(ctx context.Context, at place, late bool) (err error) {
	var basis *engine.Basis
	_, isStep := at.action.Work.(*engine.Step)
	if work, ok := at.action.Work.(compile); ok {
		var task *engine.Task
		if task, err = planning.Task(ctx, p.Engine, at.scope, at.action); err == nil {
			basis, err = work.Plan(ctx, task)
		}
	} else if isStep && (!late || at.action.Outputs[0].Form == engine.Found) {
		_, err = p.Engine.Build(ctx, at.scope, engine.SetOf(at.action.Outputs...))
		return err
	} else {
		basis, err = p.declared.Get(at.action, func() (*engine.Basis, error) { return p.declaredBasis(ctx, at) })
	}
	if _, named := errors.AsType[*engine.ActionError](err); err != nil && !named {
		return &engine.ActionError{Action: at.action, Err: err}
	} else if err == nil {
		p.Recorder.Listen(engine.Trace{Action: at.action, Scope: at.scope, Basis: basis})
	}
	return err
}

// declaredBasis holds the sources and the tools that an action names.
func (p *Planner) declaredBasis(ctx context.Context, at place) (*engine.Basis, error) {
	sources := slices.DeleteFunc(inputsOf(at), func(a *engine.Artifact) bool { return a.Form != engine.SourceFile })
	files, err := p.Engine.Build(ctx, nil, engine.SetOf(sources...))
	if err != nil {
		return nil, err
	}
	basis := &engine.Basis{Inputs: files.Files}
	key := cache.NewKey("declared").Text(at.action.Kind).Text(at.action.Outputs[0].Path).Hash(files.Key())
	if work, ok := at.action.Work.(command); ok {
		if basis.Spawn, err = work.Spawn(ctx, p.Engine, at.action); err != nil {
			return nil, err
		}
		key.Hash(basis.Spawn.Key())
	}
	basis.Key = key.Key()
	return basis, nil
}

// readsWholeConfiguration tells an action, other than a compile, that is handed a file with every option in it.
func readsWholeConfiguration(at place) bool {
	if at.action.Kind == "" {
		return false // it only copies or records
	}
	return slices.ContainsFunc(inputsOf(at), func(a *engine.Artifact) bool {
		return a.Producer != nil && strings.HasPrefix(a.Producer.Kind, "kconfig")
	})
}
