package starlark

import (
	"context"
	"errors"
	"slices"
	"strings"

	"go.starlark.net/resolve"
	sl "go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
)

// ErrNeedsSKU is the result of analysing a target alone that reads a SKU's configuration.
var ErrNeedsSKU = errors.New("it needs a SKU's configuration")

// TargetError is a fault that was found while a target was analysed.
type TargetError struct {
	Label string
	Pos   diag.Pos // where the target is declared
	Err   error
}

func (e *TargetError) Error() string { return e.Pos.String() + ": " + e.Label + ": " + e.Err.Error() }

func (e *TargetError) Unwrap() error { return e.Err }

// blame names the target in each cause that does not say yet where it arose.
func (t *target) blame(err error) error {
	leaves := diag.Split(err)
	for i, leaf := range leaves {
		if !settled(leaf) {
			leaves[i] = &TargetError{t.label.String(), t.pos, leaf}
		}
	}
	return errors.Join(leaves...)
}

// settled tells whether an error needs no more context.
func settled(err error) bool {
	_, ofTarget := errors.AsType[*TargetError](err)
	_, ofAction := errors.AsType[*engine.ActionError](err)
	_, changed := errors.AsType[*engine.ChangedError](err)
	_, ofFile := errors.AsType[*loadError](err)
	return ofFile || ofTarget || ofAction || changed || errors.Is(err, ErrNeedsSKU) || errors.Is(err, engine.ErrStopped) || errors.Is(err, context.Canceled)
}

// placed tells whether an error already names a file.
func placed(err error) bool {
	d, ok := errors.AsType[*diag.Error](err)
	return ok && d.Pos.File != ""
}

// locate returns err as a diagnostic at pos, with a prefix to its message.
func locate(err error, pos diag.Pos, prefix string) *diag.Error {
	if d, ok := err.(*diag.Error); ok && d.Pos.File == "" { //nolint:errorlint // a wrapper's text must be kept
		return &diag.Error{Pos: pos, Message: prefix + d.Message, Notes: slices.Clone(d.Notes)}
	}
	message, notes, more := strings.Cut(err.Error(), "\n")
	d := diag.Errorf(pos, "%s%s", prefix, message)
	if more {
		d.Note("%s", strings.ReplaceAll(strings.TrimPrefix(notes, "  "), "\n  ", "\n"))
	}
	return d
}

func posOf(p syntax.Position) diag.Pos { return diag.Pos{File: p.Filename(), Line: int(p.Line)} }

// callerPos is the line of the BUILD or WORKSPACE file that is being evaluated.
func callerPos(thread *sl.Thread) diag.Pos {
	return posOf(thread.CallFrame(thread.CallStackDepth() - 1).Pos)
}

func syntaxError(err error, source string, predeclared sl.StringDict) error {
	if parse, ok := errors.AsType[syntax.Error](err); ok {
		return diag.Errorf(posOf(parse.Pos), "syntax error: %s", parse.Msg).Quote(source).
			Note("check this line, and the one before it for a missing comma, quote or bracket")
	}
	list, ok := errors.AsType[resolve.ErrorList](err)
	if !ok {
		return err
	}
	var all []error
	for _, item := range list {
		d := diag.Errorf(posOf(item.Pos), "%s", item.Msg).Quote(source)
		if name, undefined := strings.CutPrefix(item.Msg, "undefined: "); undefined && inPlaceOf(name) != "" {
			d.Note("%s", inPlaceOf(name))
		} else if undefined && !strings.Contains(name, " ") {
			d.Suggest(name, append(predeclared.Keys(), sl.Universe.Keys()...)).Note("define %s, or load it from a macro file", name)
		}
		all = append(all, d)
	}
	return errors.Join(all...)
}

// inPlaceOf says what serves for a name that only Bazel has.
func inPlaceOf(name string) string {
	switch name {
	case "config_setting":
		return `vbuild needs none: select() takes a Kconfig expression as its key, as in select({"CONFIG_BT": [...], "//conditions:default": []})`
	case "platform", "constraint_setting", "constraint_value", "toolchain", "toolchain_type", "register_toolchains", "cc_toolchain":
		return "vbuild has no platforms: a SKU names a board, and the board a gcc_toolchain"
	}
	return ""
}

// evalError reports a failure at the innermost line that the user wrote, with
// the calls that led there. In a built-in rule that has no such line, a refusal
// by fail() stands alone, and anything else names the rule's own line.
func (w *Workspace) evalError(ctx context.Context, err error, t *target) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	failure, ok := err.(*sl.EvalError) //nolint:errorlint // only the outermost has this thread's stack
	if !ok {
		return err
	}
	cause := failure.Unwrap()
	if load := errors.Unwrap(cause); load != nil && strings.HasPrefix(failure.Msg, "cannot load ") {
		cause = load
	}
	if cause == nil {
		cause = errors.New(failure.Msg)
	}
	if leaves := diag.Split(cause); settled(leaves[0]) || placed(leaves[0]) {
		return cause
	}
	var own, builtin []sl.CallFrame
	for _, call := range slices.Backward(failure.CallStack) {
		if isBuiltinFile(call.Pos.Filename()) {
			builtin = append(builtin, call)
		} else if call.Pos.Line > 0 {
			own = append(own, call)
		}
	}
	d := locate(cause, diag.Pos{}, "")
	message, refused := strings.CutPrefix(d.Message, "fail: ")
	d.Message = message
	if len(own) == 0 {
		if _, explained := errors.AsType[*diag.Error](cause); !refused && !explained && len(builtin) > 0 {
			d.Note("in vbuild's own rule, at %s", posOf(builtin[0].Pos))
		}
		return d
	}
	d.Pos = posOf(own[0].Pos)
	if source, err := w.readText(ctx, d.Pos.File); err == nil {
		d.Quote(source)
	}
	var trace []string
	for i, call := range own[1:] {
		trace = append(trace, "in "+own[i].Name+", called from "+posOf(call.Pos).String())
	}
	if t != nil {
		trace = append(trace, "in the implementation of the rule "+t.rule.name)
	}
	if len(d.Notes) == 0 && !refused {
		d.Note("correct this line, or the values that reach it")
	}
	d.Notes = append(trace, d.Notes...)
	return d
}

// loadError is a fault in a BUILD or macro file. It is the same whichever target needed the file.
type loadError struct{ error }

func (e *loadError) Unwrap() error { return e.error }
