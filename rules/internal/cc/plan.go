package cc

import (
	"context"
	"strings"

	"vbuild.dev/vbuild/engine"
)

// Plan returns what Run would give the compiler, and runs nothing.
func (c *Compile) Plan(ctx context.Context, task *engine.Task) (*engine.Basis, error) {
	j, err := c.prepare(ctx, task)
	if err != nil {
		return nil, err
	}
	name, shape := j.variant(ctx)
	return j.closure.plans.Get(name, func() (*engine.Basis, error) {
		f, texts, err := shape()
		if err != nil {
			return nil, err
		}
		spawn, err := f.spawn(texts, c.Preprocess)
		if err != nil {
			return nil, err
		}
		j.noteReading(spawn)
		return &engine.Basis{Key: spawn.Key(), Spawn: spawn, Inputs: spawn.Inputs}, nil
	})
}

// Reaches returns the first of the macros that the compile could use, were its
// generated headers to define them all, or "".
func (c *Compile) Reaches(ctx context.Context, task *engine.Task, macros []string) (string, error) {
	j, err := c.prepare(ctx, task)
	if err != nil || len(j.slot.files.Files) == 0 {
		return "", err
	}
	words := &c.Toolchain.build.words
	asked := words.Parse("#define " + strings.Join(macros, "\n#define ") + "\n")
	if !j.canSlice() || asked == nil {
		return macros[0], nil
	}
	headers := j.slicedHeaders()
	kept := words.Cut(j.closure.vocabulary, append(headers, asked)).Text(len(headers))
	first, _, _ := strings.Cut(strings.TrimPrefix(string(kept), "#define "), "\n")
	return first, nil
}
