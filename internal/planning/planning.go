// Package planning serves those who ask what an action would do, and do not run it.
package planning

import (
	"context"

	"vbuild.dev/vbuild/engine"
)

// Task builds an action's inputs, and returns the task that its work would get.
func Task(ctx context.Context, e *engine.Engine, scope *engine.Scope, action *engine.Action) (*engine.Task, error) {
	task := &engine.Task{Engine: e, Action: action}
	for _, set := range action.Inputs {
		files, err := e.Build(ctx, scope, set)
		if err != nil {
			return nil, err
		}
		task.Inputs = append(task.Inputs, files)
	}
	return task, nil
}
