package sandbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"vbuild.dev/vbuild/internal/disk"
)

// RootPlaceholder stands for the root's absolute path in arguments and variables.
const RootPlaceholder = "${VBUILD_ROOT}"

// MaxLog is how much of a command's messages is kept.
const MaxLog = 1 << 20

// WorkingDir is the value of PWD. Compilers record it in debug information, and
// on Linux it can be the same text in every root.
func WorkingDir() string {
	if runtime.GOOS == "linux" {
		return "/proc/self/cwd"
	}
	return RootPlaceholder
}

// Command is what to run. Paths are relative to the root.
type Command struct {
	Args, Env           []string
	Inputs              []Input
	Mounts              []Mount
	Dirs                []string
	Outputs, OutputDirs []string
	Stdout              string
	Timeout             time.Duration

	Unconfined bool             // run outside the namespaces
	Programs   []string         // absolute; their installations stay in sight
	ToolFiles  iter.Seq[string] // absolute; they stay in sight

	Ready     func() error // called once the root is made; the command starts if it returns nil
	Succeeded func()       // called as soon as the command has ended with code 0

	CPU time.Duration // what it took; set by Run
}

// Input places a staged file.
type Input struct {
	Path string
	File *Staged
}

// Mount shows the folder Host at Path.
type Mount struct{ Path, Host string }

// Failure is the fault of a command, not of the machine.
type Failure struct {
	Reason string
	Advice []string
}

func (f *Failure) Error() string { return f.Reason }

// Collect receives one output file.
type Collect func(path string, file *os.File, size int64, executable bool) error

// Run runs a command in a new root, hands each output to collect, and returns what the command printed.
func (b *Sandbox) Run(ctx context.Context, c *Command, collect Collect) (log string, err error) {
	root := b.newPath()
	defer func() { _ = removeAll(root) }() // Close tries again
	if err := populate(root, c); err != nil {
		return "", fmt.Errorf("cannot prepare the command's folder: %w", err)
	}
	if err := c.Ready(); err != nil {
		return "", err
	}
	log, err = b.start(ctx, root, c)
	for _, input := range c.Inputs {
		if !input.File.intact() {
			return log, &Failure{"the input " + input.Path + " was written to", []string{"inputs are read-only: have the command change a copy"}}
		}
	}
	if err != nil {
		return log, err
	}
	return log, collectOutputs(root, c, collect)
}

func populate(root string, c *Command) error {
	made := map[string]bool{}
	var mkdir func(dir string) error
	mkdir = func(dir string) error {
		if made[dir] {
			return nil
		}
		if !filepath.IsLocal(dir) {
			return fmt.Errorf("%s is outside the workspace", dir)
		}
		if made[dir] = true; dir != "." {
			if err := mkdir(filepath.Dir(dir)); err != nil {
				return err
			}
		}
		return os.Mkdir(filepath.Join(root, dir), 0o777)
	}
	dirs := slices.Concat([]string{"."}, c.Dirs, c.OutputDirs)
	for _, output := range c.Outputs {
		dirs = append(dirs, filepath.Dir(output))
	}
	var mounted []string
	for _, mount := range c.Mounts {
		if !slices.Contains(mounted, mount.Path) {
			if err := errors.Join(mkdir(filepath.Dir(mount.Path)), os.Symlink(mount.Host, filepath.Join(root, mount.Path))); err != nil {
				return err
			}
			mounted = append(mounted, mount.Path)
		}
	}
	belowMount := func(path string) bool {
		return slices.ContainsFunc(mounted, func(mount string) bool { return strings.HasPrefix(path+"/", mount+"/") })
	}
	for _, dir := range dirs {
		if !belowMount(dir) {
			if err := mkdir(filepath.Clean(dir)); err != nil {
				return err
			}
		}
	}
	for _, input := range c.Inputs {
		if belowMount(input.Path) {
			continue
		}
		if err := mkdir(filepath.Dir(input.Path)); err != nil {
			return err
		}
		if err := input.File.linkTo(filepath.Join(root, input.Path)); err != nil {
			return err
		}
	}
	return nil
}

func (b *Sandbox) start(ctx context.Context, root string, c *Command) (string, error) {
	worker, shown, err := b.workers.choose(c)
	if err != nil {
		return "", err
	}
	limited, cancel := withLimit(ctx, c.Timeout)
	defer cancel()
	r := request{Args: fillRoot(c.Args, root), Dir: root, Messages: root + ".log", Shown: shown}
	r.Env = lastOfEach(append(fillRoot(c.Env, root), "TMPDIR="+b.tempDir()))
	if r.Program = r.Args[0]; !filepath.IsAbs(r.Program) {
		r.Program = "./" + r.Program
	}
	if c.Stdout != "" {
		r.Stdout = filepath.Join(root, c.Stdout)
	}
	ended, err := worker.run(limited, r)
	if err != nil {
		return "", err
	}
	if c.CPU = ended.CPU; ended.Status == 0 && ended.Unusable == 0 {
		c.Succeeded()
	}
	log := strings.TrimRight(strings.ReplaceAll(takeLog(r.Messages), root+"/", ""), "\n")
	err = classify(ctx, limited, c, ended)
	if failure, ok := errors.AsType[*Failure](err); ok && failure.Advice == nil && worker.isolated && b.workers.mayBeCause(log) {
		failure.Advice = []string{"commands see only their inputs, and no network: declare what this one reads, or give its target tags = [\"no-sandbox\"]"}
	}
	return log, err
}

// withLimit takes a timeout of 0 for none.
func withLimit(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	if timeout <= 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, timeout)
}

func takeLog(path string) string {
	file, err := disk.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	text, _ := io.ReadAll(io.LimitReader(file, MaxLog))
	_ = syscall.Unlink(path)
	return string(text)
}

// lastOfEach keeps the last value of each variable.
func lastOfEach(env []string) []string { return (&exec.Cmd{Env: env}).Environ() }

func classify(ctx, limited context.Context, c *Command, ended reply) error {
	switch status := syscall.WaitStatus(ended.Status); {
	case ctx.Err() != nil:
		return ctx.Err()
	case ended.Unusable != 0:
		return &Failure{"cannot start: " + ended.Unusable.Error(), []string{"check that " + c.Args[0] + " is executable, is made for this machine, and starts with #! if it is a script"}}
	case status == 0:
		return nil
	case limited.Err() != nil:
		return &Failure{"still running after " + c.Timeout.String(), []string{"if it needs longer, raise --action_timeout"}}
	case status.Exited():
		return &Failure{Reason: fmt.Sprintf("exit code %d", status.ExitStatus())}
	default:
		return &Failure{Reason: "signal: " + status.Signal().String()}
	}
}

func fillRoot(words []string, root string) []string {
	filled := make([]string, len(words), len(words)+1)
	for i, word := range words {
		filled[i] = strings.ReplaceAll(word, RootPlaceholder, root)
	}
	return filled
}

func collectOutputs(root string, c *Command, collect Collect) error {
	paths := slices.Clone(c.Outputs)
	for _, dir := range c.OutputDirs {
		err := fs.WalkDir(os.DirFS(root), dir, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				paths = append(paths, path)
			}
			return err
		})
		if err != nil {
			return &Failure{"it left no folder " + dir, []string{"have the command keep the folder, or take it out of the outputs"}}
		}
	}
	for _, path := range paths {
		info, err := os.Stat(filepath.Join(root, path))
		if err != nil || !info.Mode().IsRegular() {
			return &Failure{"it did not create the output " + path, []string{"have the command write that file, or take it out of the outputs"}}
		}
		file, err := disk.Open(filepath.Join(root, path))
		if err != nil {
			return err
		}
		if err := errors.Join(collect(path, file, info.Size(), info.Mode()&0o100 != 0), file.Close()); err != nil {
			return err
		}
	}
	return nil
}
