package starlark

import (
	"cmp"

	sl "go.starlark.net/starlark"

	"vbuild.dev/vbuild/engine"
)

// programOutputs is ctx.outputs of an executable rule or a test. As in Bazel, it
// has the field `executable`, a file named as the target that exists only if it is asked for.
type programOutputs struct {
	sl.HasAttrs
	context *Context
}

func (o programOutputs) Attr(name string) (sl.Value, error) {
	value, err := o.HasAttrs.Attr(name)
	if c := o.context; err != nil && name == "executable" && !c.done {
		c.program, err = c.declare(c.target.label.Path(c.target.label.Name), engine.OutputFile)
		return c.program, err
	}
	return value, err
}

// makeVariables is ctx.var.
func (c *Context) makeVariables() sl.Value {
	mode, _ := c.analyser.options.Private["compilation_mode"].(sl.String)
	variables := sl.NewDict(3)
	_ = variables.SetKey(sl.String("BINDIR"), sl.String(c.outputRoot()))
	_ = variables.SetKey(sl.String("COMPILATION_MODE"), cmp.Or(mode, "fastbuild"))
	_ = variables.SetKey(sl.String("GENDIR"), sl.String(c.outputRoot()))
	return variables
}
