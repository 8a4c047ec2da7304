package affected

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cmd/vbuild/internal/journal"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/needs"
	"vbuild.dev/vbuild/internal/planning"
	"vbuild.dev/vbuild/internal/step"
	"vbuild.dev/vbuild/starlark"
)

// Symbols tells whether another value of a symbol could change a SKU's image.
type Symbols struct {
	Engine    *engine.Engine
	Followers step.Func // kconfig.followers
}

// UndefinedError means that a SKU's Kconfig has no such option.
type UndefinedError struct{ Nearest string }

func (*UndefinedError) Error() string { return "the option is not defined" }

// followers returns the option, and those whose values can follow from it, given the arguments and inputs of a SKU's Kconfig step.
func (s Symbols) followers(ctx context.Context, sku string, resolve []byte, inputs []engine.File, name string) ([]string, error) {
	if !isOption(name) {
		return []string{name}, nil
	}
	var args map[string]json.RawMessage
	if err := json.Unmarshal(resolve, &args); err != nil {
		return nil, err
	}
	args["names"], _ = json.Marshal([]string{name})
	encoded, _ := json.Marshal(args) // it was just decoded
	result, err := s.Engine.Call(ctx, sku, &engine.Step{Name: "kconfig.followers", Args: encoded, Func: s.Followers}, inputs)
	if nearest, undefined := result.(string); undefined {
		return nil, &UndefinedError{nearest}
	}
	options, _ := result.([]string)
	return options, err
}

func isOption(name string) bool { return strings.HasPrefix(name, "CONFIG_") }

// allFollowers asks a SKU's own Kconfig, and that of each SKU that it holds, such as its bootloader.
func (s Symbols) allFollowers(ctx context.Context, all []place, name string) (names []string, unknown error) {
	for _, at := range all {
		resolve, ok := at.action.Work.(*engine.Step)
		if !ok || resolve.Name != "kconfig.resolve" {
			continue
		}
		task, err := planning.Task(ctx, s.Engine, at.scope, at.action)
		if err != nil {
			return nil, err
		}
		some, err := s.followers(ctx, at.action.Owner, resolve.Args, task.Inputs[0].Files, name)
		if _, undefined := errors.AsType[*UndefinedError](err); undefined {
			unknown = cmp.Or(unknown, err)
		} else if err != nil {
			return nil, err
		}
		names = append(names, slices.DeleteFunc(some, func(option string) bool { return slices.Contains(names, option) })...)
	}
	if names == nil {
		return []string{name}, unknown
	}
	return names, nil
}

// through is the reason for a symbol, where something reads it or one of its followers.
func through(name, read, reader string) *Reason {
	if read != name {
		return &Reason{name, "decides " + read + ", which is read by " + reader}
	}
	return &Reason{name, "read by " + reader}
}

func byCondition(name string, followers []string, conditions []needs.Condition) *Reason {
	for _, condition := range conditions {
		for _, word := range journal.Words(condition.Text) {
			if slices.Contains(followers, word) {
				return through(name, word, condition.Label)
			}
		}
	}
	return nil
}

// Recall is Reason for a SKU that is built, and need not be analysed.
func (s Symbols) Recall(ctx context.Context, sku string, readers *needs.Readers, name string) (*Reason, error) {
	names, err := s.followers(ctx, sku, readers.KconfigArgs, readers.KconfigInputs, name)
	if err != nil {
		return nil, err
	}
	if reason := byCondition(name, names, readers.Conditions); reason != nil {
		return reason, nil
	}
	if read, compile := readers.FirstCompile(names); read != "" {
		return through(name, read, compile), nil
	}
	return nil, nil
}

// Reason returns how a symbol reaches a SKU, or nil.
func (s Symbols) Reason(ctx context.Context, sku *starlark.Analysis, name string) (*Reason, error) {
	all := places(sku)
	names, err := s.allFollowers(ctx, all, name)
	if err != nil {
		return nil, err
	}
	if reason := byCondition(name, names, sku.Needs().Conditions()); reason != nil {
		return reason, nil
	}
	for _, at := range all {
		work, compiles := at.action.Work.(compile)
		if !compiles {
			if isOption(name) && readsWholeConfiguration(at) {
				return through(name, name, at.action.Kind+" of "+at.action.Owner), nil
			}
			continue
		}
		task, err := planning.Task(ctx, s.Engine, at.scope, at.action)
		if err != nil {
			return nil, err
		}
		if read, err := work.Reaches(ctx, task, names); err != nil {
			return nil, &engine.ActionError{Action: at.action, Err: err}
		} else if read != "" {
			return through(name, read, at.action.Kind+" "+task.Inputs[0].Files[0].Path), nil
		}
	}
	return nil, nil
}
