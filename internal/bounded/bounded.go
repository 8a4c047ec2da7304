// Package bounded keeps a mistake in a Starlark file from taking the machine's memory.
//
// The interpreter counts steps and nothing else, and can be cancelled only between
// two of them. So there are two guards. [Compile] puts a check before each operation
// that could ask for any amount at once, and [Watch] samples what all the others add up to.
package bounded

import (
	"maps"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"vbuild.dev/vbuild/internal/diag"
)

// The names by which rewritten code calls the checks. No source can spell them.
const (
	checkAddend   = "<addend>"
	checkFactor   = "<factor>"
	checkOperand  = "<operand>"
	checkFunction = "<function>"
)

// Program is a compiled file whose operations are checked.
type Program struct {
	compiled    *starlark.Program
	predeclared starlark.StringDict
}

// Compile adds the checks to a parsed file, in place, and compiles it.
func Compile(file *syntax.File, predeclared starlark.StringDict) (*Program, error) {
	r := rewriter{}
	if syntax.Walk(file, r.visit); r.tooDeep {
		return nil, diag.Errorf(diag.Pos{File: file.Path, Line: int(r.line)}, "an expression is nested more than %d deep", maxDepth).
			Note("build the value in a loop, or in parts")
	}
	if r.changed {
		all := starlark.StringDict{
			checkAddend:   unary(checkAddend, func(v starlark.Value) (starlark.Value, error) { return v, checkSize(v) }),
			checkFactor:   unary(checkFactor, func(v starlark.Value) (starlark.Value, error) { return factor{v}, nil }),
			checkOperand:  unary(checkOperand, func(v starlark.Value) (starlark.Value, error) { return v, checkShape(v) }),
			checkFunction: unary(checkFunction, func(v starlark.Value) (starlark.Value, error) { return checked(v), nil }),
		}
		maps.Copy(all, predeclared)
		predeclared = all
	}
	return CompileUnchecked(file, predeclared)
}

// CompileUnchecked is for vbuild's own files, which need not pay for the checks.
func CompileUnchecked(file *syntax.File, predeclared starlark.StringDict) (*Program, error) {
	compiled, err := starlark.FileProgram(file, predeclared.Has)
	return &Program{compiled, predeclared}, err
}

// Run evaluates the file under [Watch], and returns its globals.
func (p *Program) Run(thread *starlark.Thread) (starlark.StringDict, error) {
	defer Watch(thread, diag.Pos{File: p.compiled.Filename()})()
	return p.compiled.Init(thread, p.predeclared)
}

// Freeze freezes the globals that Run returned.
func (p *Program) Freeze(thread *starlark.Thread, globals starlark.StringDict) error {
	file := diag.Pos{File: p.compiled.Filename()}
	defer Watch(thread, file)()
	var all shape
	for _, name := range globals.Keys() {
		if err := all.visit(globals[name], 0); err != nil {
			return diag.Errorf(file, "%s: %v", name, err)
		}
	}
	globals.Freeze()
	return nil
}

func unary(name string, fn func(starlark.Value) (starlark.Value, error)) *starlark.Builtin {
	return starlark.NewBuiltin(name, func(_ *starlark.Thread, _ *starlark.Builtin, args starlark.Tuple, _ []starlark.Tuple) (starlark.Value, error) {
		return fn(args[0])
	})
}

// rewriter also measures the tree. A chain such as 1+1+... escapes the parser's
// own limit on nesting, and would overflow the compiler's stack.
type rewriter struct {
	depth            int
	line             int32 // of the last operator; Span would recurse along the chain
	changed, tooDeep bool
}

func (r *rewriter) visit(node syntax.Node) bool {
	if node == nil {
		r.depth--
		return true
	}
	if r.tooDeep = r.tooDeep || r.depth == maxDepth; r.tooDeep {
		return false
	}
	r.depth++
	switch node := node.(type) {
	case *syntax.BinaryExpr:
		r.operator(node.Op, node.OpPos, &node.Y)
	case *syntax.AssignStmt:
		r.operator(node.Op, node.OpPos, &node.RHS)
	case *syntax.DotExpr:
		r.line = node.Dot.Line
	case *syntax.IndexExpr:
		r.line = node.Lbrack.Line
	case *syntax.CallExpr:
		r.line = node.Lparen.Line
		name, _ := node.Fn.(*syntax.Ident)
		if method, ok := node.Fn.(*syntax.DotExpr); ok {
			name = method.Name
		}
		if name != nil && checkOf(name.Name) != nil {
			r.wrap(&node.Fn, checkFunction, node.Lparen)
		}
	}
	return true
}

func (r *rewriter) operator(op syntax.Token, at syntax.Position, right *syntax.Expr) {
	r.line = at.Line
	switch op {
	case syntax.PLUS, syntax.PLUS_EQ:
		switch (*right).(type) {
		case *syntax.Literal, *syntax.ListExpr:
		default:
			r.wrap(right, checkAddend, at)
		}
	case syntax.STAR, syntax.STAR_EQ:
		r.wrap(right, checkFactor, at)
	case syntax.PERCENT, syntax.PERCENT_EQ:
		r.wrap(right, checkOperand, at)
	default:
	}
}

func (r *rewriter) wrap(expr *syntax.Expr, check string, at syntax.Position) {
	r.changed = true
	*expr = &syntax.CallExpr{Fn: &syntax.Ident{NamePos: at, Name: check}, Lparen: at, Args: []syntax.Expr{*expr}, Rparen: at}
}
