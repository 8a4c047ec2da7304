package starlark

import (
	"encoding/json"
	"fmt"
	"strconv"

	sljson "go.starlark.net/lib/json"
	sl "go.starlark.net/starlark"
	"go.starlark.net/starlarkstruct"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/jsontext"
)

// newStep looks a step up and encodes its arguments. It returns the Files among them, and in inputs, as a set.
func (c *Context) newStep(name string, args, inputs sl.Value) (*engine.Step, *engine.Set, error) {
	fn := c.analyser.options.Steps[name]
	if fn == nil {
		return nil, nil, diag.Errorf(diag.Pos{}, "vbuild has no step %s", name).Suggest(name, sortedKeys(c.analyser.options.Steps))
	}
	declared, err := SetOf(inputs)
	if err != nil {
		return nil, nil, err
	}
	set := &engine.Set{Nested: []*engine.Set{declared}}
	encoded, err := appendJSON(nil, args, set)
	return &engine.Step{Name: name, Args: encoded, Func: fn}, set, err
}

// appendJSON keeps the order of a dict, which Starlark's own encoder sorts.
func appendJSON(data []byte, value sl.Value, files *engine.Set) ([]byte, error) {
	switch value := value.(type) {
	case nil, sl.NoneType:
		return append(data, "null"...), nil
	case sl.Bool:
		return strconv.AppendBool(data, bool(value)), nil
	case sl.Int, sl.Float:
		return append(data, value.String()...), nil
	case sl.String, labelValue, *file:
		if f, ok := value.(*file); ok {
			files.Direct = append(files.Direct, f.Artifact)
		}
		return jsontext.AppendString(data, plainString(value)), nil
	case *sl.Dict:
		return appendObject(data, value.Items(), files)
	case *starlarkstruct.Struct:
		var entries []sl.Tuple
		for _, name := range value.AttrNames() {
			entries = append(entries, sl.Tuple{sl.String(name), field(value, name)})
		}
		return appendObject(data, entries, files)
	}
	items, err := elements(value)
	if err != nil {
		return nil, fmt.Errorf("a %s cannot be a step's argument", value.Type())
	}
	data = append(data, '[')
	for i := 0; i < len(items) && err == nil; i++ {
		if i > 0 {
			data = append(data, ',')
		}
		data, err = appendJSON(data, items[i], files)
	}
	return append(data, ']'), err
}

func appendObject(data []byte, entries []sl.Tuple, files *engine.Set) ([]byte, error) {
	data = append(data, '{')
	for i, entry := range entries {
		if i > 0 {
			data = append(data, ',')
		}
		var err error
		if data, err = appendJSON(data, entry[0], files); err == nil {
			data, err = appendJSON(append(data, ':'), entry[1], files)
		}
		if err != nil {
			return nil, err
		}
	}
	return append(data, '}'), nil
}

func (c *Context) addStep(fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	var name, kind string
	var arguments, inputs, outputs sl.Value
	if err := sl.UnpackArgs(fn, args, kwargs, "name", &name, "args?", &arguments, "inputs?", &inputs, "outputs?", &outputs, "kind?", &kind); err != nil {
		return nil, err
	}
	work, set, err := c.newStep(name, arguments, inputs)
	if err != nil {
		return nil, err
	}
	return sl.None, c.AddAction(kind, []*engine.Set{set}, outputs, work)
}

func (c *Context) unpackStep(fn string, args sl.Tuple, kwargs []sl.Tuple) (*engine.Step, *engine.Set, error) {
	var name string
	var arguments, inputs sl.Value
	if err := sl.UnpackArgs(fn, args, kwargs, "name", &name, "args?", &arguments, "inputs?", &inputs); err != nil {
		return nil, nil, err
	}
	return c.newStep(name, arguments, inputs)
}

func (c *Context) discover(fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	work, set, err := c.unpackStep(fn, args, kwargs)
	if err != nil {
		return nil, err
	}
	found, err := c.declare("found/"+cache.NewKey(work.Name).Text(string(work.Args)).Key().String()[:16], engine.Found)
	if err != nil || found.Producer != nil {
		return found, err
	}
	return found, c.AddAction("", []*engine.Set{set}, found, work)
}

func (c *Context) call(fn string, args sl.Tuple, kwargs []sl.Tuple) (sl.Value, error) {
	work, set, err := c.unpackStep(fn, args, kwargs)
	if err != nil {
		return nil, err
	}
	inputs, err := c.buildNow(set)
	if err != nil {
		return nil, err
	}
	a := c.analyser
	key := engine.KeyFiles(cache.NewKey(work.Name).Text(string(work.Args)), inputs).Key()
	first, _ := a.callers.LoadOrStore(key, work)
	work = first.(*engine.Step) // equal calls share one trace
	c.origin.calls = append(c.origin.calls, work)
	return a.calls.Get(key, func() (sl.Value, error) {
		returned, err := a.engine.Call(engine.Urgent(a.ctx), c.target.label.String(), work, inputs)
		if err != nil {
			return nil, err
		}
		encoded, err := json.Marshal(returned)
		if err != nil {
			return nil, err
		}
		value, err := sl.Call(new(sl.Thread), sljson.Module.Members["decode"], sl.Tuple{sl.String(encoded)}, nil)
		if err != nil {
			return nil, err
		}
		return frozen(value), nil
	})
}
