package main

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"strconv"
)

// bazel is Bazel with a warm server, a disk cache and no sandbox.
type bazel struct {
	*bench
	home, tree string
	fleet      *fleet
	graph      *plain
	server     string // its process, if one was started
	bin        string
}

func (z *bazel) dir() string       { return z.home + z.tree + "/workspace" }
func (z *bazel) diskCache() string { return z.home + "/disk-cache" }

// startup ends a server that a killed benchmark leaves, but not between two builds.
func (z *bazel) startup(args ...string) []string {
	return append([]string{"--nohome_rc", "--output_user_root=" + z.home + "/user", "--output_base=" + z.home + z.tree + "/base", "--max_idle_secs=900"}, args...)
}

func (z *bazel) buildArgs(flags ...string) []string {
	jobs := strconv.Itoa(z.jobs)
	return slices.Concat(z.startup("build", "--jobs="+jobs, "--local_cpu_resources="+jobs, "--spawn_strategy=local", "--disk_cache="+z.diskCache(),
		"--experimental_repository_disable_download", "--symlink_prefix=/", "--noshow_progress", "--show_result=0"), flags, []string{"//:fleet"})
}

func (z *bazel) empty() error {
	if err := z.close(); err != nil {
		return err
	}
	z.tree = firstTree
	return z.remove(z.home+firstTree, z.home+secondTree, z.diskCache())
}

// remove gets past the read-only folders of an output base.
func (z *bazel) remove(dirs ...string) error {
	if removeAll(dirs...) == nil {
		return nil
	}
	_, _ = z.output(z.home, "chmod", append([]string{"-R", "u+w"}, dirs...)...)
	return removeAll(dirs...)
}

// restore leaves the outputs alone: a server may be watching them, and the disk cache has the old ones.
func (z *bazel) restore() error {
	if z.tree != firstTree {
		if err := z.close(); err != nil {
			return err
		}
	}
	z.tree = firstTree
	if err := z.remove(z.home + secondTree); err != nil || !exists(z.home+"/kept") {
		return err
	}
	return z.copyTree(z.home+"/kept", z.diskCache())
}

func (z *bazel) keep() error { return z.copyTree(z.diskCache(), z.home+"/kept") }

func (z *bazel) move() error {
	err := z.close()
	z.tree = secondTree
	return errors.Join(err, z.remove(z.home+secondTree))
}

// configure also has the server load and analyse the targets, which is Bazel's share of writing the build files.
func (z *bazel) configure(workspace sources, patterns []string) (err error) {
	exported := z.home + z.tree + "/build"
	if z.graph, err = z.export(z.home+z.tree, workspace, patterns); err != nil {
		return err
	}
	files, err := bazelWorkspace(z.graph, exported, workspace)
	if err != nil {
		return err
	}
	if err := files.write(z.dir()); err != nil {
		return err
	}
	if z.server == "" {
		if z.server, err = z.output(z.dir(), "bazel", z.startup("info", "server_pid")...); err != nil {
			return err
		}
		if z.bin, err = z.output(z.dir(), "bazel", z.startup("info", "--experimental_repository_disable_download", "bazel-bin")...); err != nil {
			return err
		}
	}
	if _, err := z.output(z.dir(), "bazel", z.buildArgs("--nobuild")...); err != nil {
		return err
	}
	if err := errors.Join(os.MkdirAll(z.bin, 0o777), removeAll(z.bin+"/"+primedLink)); err != nil {
		return err
	}
	_, err = z.output(exported, "cp", "-a", "--remove-destination", ".src", workDir, z.bin)
	return err
}

func (z *bazel) settle() error {
	if !exists(z.home + "/kept") {
		peer := z.newRunner(ccacheTool, z.fleet)
		if err := peer.toBase(); err != nil {
			return err
		}
		if err := os.Symlink(peer.home+firstTree+"/build", z.bin+"/"+primedLink); err != nil {
			return err
		}
	}
	_, err := z.build()
	if err := errors.Join(err, removeAll(z.bin+"/"+primedLink)); err != nil {
		return err
	}
	_, err = z.build() // in which the server looks at its new outputs
	return err
}

func (z *bazel) build() (r result, err error) {
	before := processTime(z.server)
	r.cost, err = measure(z.command(z.dir(), "bazel", z.buildArgs()...))
	r.CPU += processTime(z.server) - before
	return r, err
}

func (z *bazel) outputs() (map[string]string, error) { return z.graph.outputsIn(z.bin), nil }

// close shuts the server down, even after an interrupt.
func (z *bazel) close() error {
	if z.server == "" {
		return nil
	}
	z.server = ""
	cmd := exec.Command("bazel", z.startup("shutdown")...)
	cmd.Dir = z.dir()
	messages, err := cmd.CombinedOutput()
	return failure(cmd, err, messages)
}
