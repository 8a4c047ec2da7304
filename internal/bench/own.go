package main

import (
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"strconv"
	"time"
)

// joinKind is the preprocessing by which vbuild finds equal compiles. The result does not need it.
const joinKind = "compile/preprocess"

// own is vbuild as a tool.
type own struct {
	*bench
	home, tree string
	patterns   []string
	flags      []string
	measure    func(*exec.Cmd) (cost, error)
}

func (b *bench) newOwn(home string) *own {
	return &own{bench: b, home: home, tree: firstTree, measure: measure}
}

func (o *own) store() string { return o.home + "/cache/v1" }

func (o *own) empty() error {
	o.tree = firstTree
	if err := removeAll(o.home+"/cache", o.home+firstTree, o.home+secondTree); err != nil {
		return err
	}
	if err := o.copyTree(o.cache()+"/downloads", o.home+"/cache/downloads"); err != nil {
		return err
	}
	return o.copyTree(o.cache()+"/repos", o.home+"/cache/repos")
}

func (o *own) restore() error {
	if err := o.empty(); err != nil || !exists(o.home+"/kept") {
		return err
	}
	if err := o.copyTree(o.home+"/kept", o.store()); err != nil {
		return err
	}
	return removeAll(o.store() + "/workspaces") // they know files by their inodes
}

func (o *own) keep() error { return o.copyTree(o.store(), o.home+"/kept") }

func (o *own) move() error {
	o.tree = secondTree
	return removeAll(o.home+firstTree, o.home+secondTree)
}

func (o *own) configure(workspace sources, patterns []string) error {
	o.patterns = patterns
	return workspace.write(o.home + o.tree)
}

// settle builds twice, since files as new as a checkout's are hashed again.
func (o *own) settle() error {
	if _, err := o.build(); err != nil {
		return err
	}
	_, err := o.build()
	return err
}

func (o *own) build() (r result, err error) {
	file := o.home + "/summary.json"
	args := append([]string{"build", "--cache_dir=" + o.home + "/cache", "--jobs=" + strconv.Itoa(o.jobs), "--summary_json=" + file}, o.flags...)
	if r.cost, err = o.measure(o.command(o.home+o.tree, o.vbuild(), append(append(args, "--"), o.patterns...)...)); err != nil {
		return r, err
	}
	var summary struct {
		Actions map[string]struct{ Executed int }
		Tools   map[string]float64 `json:"tool_seconds"`
	}
	data, err := os.ReadFile(file)
	if err == nil {
		err = json.Unmarshal(data, &summary)
	}
	r.Ran, r.Tools = map[string]int{}, map[string]time.Duration{}
	for kind, count := range summary.Actions {
		if count.Executed > 0 {
			r.Ran[kind] = count.Executed
			r.Ran[anyAction] += count.Executed
		}
	}
	for kind, seconds := range summary.Tools {
		r.Tools[kind] = time.Duration(seconds * float64(time.Second))
	}
	return r, err
}

// outputs leaves out what describes a vbuild build, which the peers do not make.
func (o *own) outputs() (map[string]string, error) {
	root, outputs := o.home+o.tree+"/vbuild-out", map[string]string{}
	return outputs, fs.WalkDir(os.DirFS(root), "skus", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && entry.Name() == "generated":
			return fs.SkipDir
		case !entry.IsDir() && entry.Name() != "record.json" && entry.Name() != "compile_commands.json":
			outputs[path] = root + "/" + path
		}
		return nil
	})
}

func (o *own) close() error { return nil }
