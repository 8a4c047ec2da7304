package record

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/aside"
	"vbuild.dev/vbuild/internal/jsontext"
	"vbuild.dev/vbuild/rules/internal/cc"
	"vbuild.dev/vbuild/starlark"
)

// CompileCommands writes compile_commands.json for the program that is its
// action's input, and a folder with the generated files that the commands read.
// The commands are the plain ones, with paths that are real on this machine.
type CompileCommands struct{ OutputDir string }

// typicalCommandSize is the length of an entry with some twenty flags and folders.
const typicalCommandSize = 1300

// IsReport spares the journal from keeping the text.
func (*CompileCommands) IsReport() {}

// Run implements engine.Work.
func (w *CompileCommands) Run(ctx context.Context, task *engine.Task) (*engine.Outcome, error) {
	e, scope := task.Engine, task.Action.Scope
	database, folder := task.Action.Outputs[0].Path, task.Action.Outputs[1].Path
	var compiles []*engine.Action
	engine.Walk(scope, task.Action.Inputs[0], func(action *engine.Action, in *engine.Scope) {
		if action.Kind == "compile" && in == scope {
			compiles = append(compiles, action)
		}
	})

	compiles = firstOfEachSource(compiles)
	files, err := generatedInputs(ctx, e, scope, compiles, folder)
	if err != nil {
		return nil, err
	}
	// A remembered SKU has these paths made anew, so they tie it to no checkout.
	paths := realPaths{ctx: aside.With(ctx), engine: e, generated: filepath.Join(w.OutputDir, strings.TrimPrefix(folder, starlark.GeneratedDir)), known: map[string]string{}}
	text, err := paths.database(ctx, compiles)
	return &engine.Outcome{Files: append([]engine.File{engine.Literal(database, text)}, files...)}, err
}

func firstOfEachSource(compiles []*engine.Action) []*engine.Action {
	compiled := make(map[string]bool, len(compiles))
	return slices.DeleteFunc(compiles, func(action *engine.Action) bool {
		compile, ok := action.Work.(*cc.Compile)
		if !ok || compiled[compile.Source] {
			return true
		}
		compiled[compile.Source] = true
		return false
	})
}

// generatedInputs returns the generated files that the compiles may read, moved into folder.
func generatedInputs(ctx context.Context, e *engine.Engine, scope *engine.Scope, compiles []*engine.Action, folder string) ([]engine.File, error) {
	var files []engine.File
	taken := map[string]bool{} // two libraries may each generate a file of one name; an editor can see only one
	for i, action := range compiles {
		for j, set := range action.Inputs {
			if i > 0 && set == compiles[i-1].Inputs[j] {
				continue
			}
			inputs, err := e.Build(ctx, scope, set)
			if err != nil {
				return nil, err
			}
			for _, input := range inputs.Files {
				if rest, ok := strings.CutPrefix(input.Path, starlark.GeneratedDir+"/"); ok && !taken[rest] {
					taken[rest], input.Path = true, folder+"/"+rest
					files = append(files, input)
				}
			}
		}
	}
	slices.SortFunc(files, func(a, b engine.File) int { return strings.Compare(a.Path, b.Path) })
	return files, nil
}

// database returns the text of compile_commands.json.
func (r *realPaths) database(ctx context.Context, compiles []*engine.Action) ([]byte, error) {
	text := append(make([]byte, 0, typicalCommandSize*len(compiles)), '[')
	opening := "\n{\"directory\":" + r.quoted(r.engine.Workspace()) + `,"file":`
	var flags *cc.Flags
	var common []byte // the words that all compiles with those flags start with
	for _, action := range compiles {
		compile := action.Work.(*cc.Compile)
		if compile.Flags != flags {
			// Not aside: the toolchain is found once a build, for whoever asks first.
			words, err := compile.CommonWords(ctx, r.engine)
			if err != nil {
				return nil, err
			}
			flags, common = compile.Flags, r.appendWords(common[:0], words)
		}
		text = append(append(text, opening...), r.quoted(compile.Source)...)
		text = r.appendWords(append(append(text, `,"arguments":[`...), common...), compile.OwnWords())
		text = append(text[:len(text)-1], "]},"...)
	}
	return append(bytes.TrimSuffix(text, []byte(",")), "\n]\n"...), nil
}

func (r *realPaths) appendWords(text []byte, words []string) []byte {
	for _, word := range words {
		text = append(append(text, r.quoted(word)...), ',')
	}
	return text
}

// realPaths turns the logical paths in arguments into those of this machine.
type realPaths struct {
	ctx       context.Context
	engine    *engine.Engine
	generated string
	known     map[string]string
}

// quoted returns the real form of an argument, as a JSON string.
func (r *realPaths) quoted(argument string) string {
	real, ok := r.known[argument]
	if !ok {
		real = argument
		for _, option := range []string{"", "-I", "-iquote", "-isystem", "-Wa,-I"} {
			logical, ok := strings.CutPrefix(argument, option)
			if rest, generated := strings.CutPrefix(logical+"/", starlark.GeneratedDir+"/"); ok && generated {
				real = option + filepath.Join(r.generated, rest)
			} else if ok && strings.HasPrefix(logical, "external/") {
				if host, _, err := r.engine.Locate(r.ctx, logical); err == nil && host != "" {
					real = option + host
				}
			}
		}
		real = string(jsontext.AppendString(nil, real))
		r.known[argument] = real
	}
	return real
}
