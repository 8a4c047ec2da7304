package sandbox

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"
)

// mounts is a worker's hold on its mount namespace.
//
// A mount is writable until a second call protects it, and commands run
// meanwhile. So each is finished on a bench that no command's path leads to, and
// then moved into place.
type mounts struct {
	veils []veil
	shown []string
	own   []shown // what the view shows to every command

	folderBench, fileBench string
}

// veil is an empty, read-only folder over a real one.
type veil struct {
	dir         string
	under, back string // the real folder, and the veil's writable side
}

// arrange gives the worker's mount namespace its view.
func arrange(v view) (*mounts, error) {
	if err := mount("tmpfs", v.Scratch, "tmpfs", 0); err != nil {
		return nil, err
	}
	scratch, err := hold(v.Scratch)
	if err != nil {
		return nil, err
	}
	m := &mounts{own: v.Shown, folderBench: scratch + "/folder", fileBench: scratch + "/file"}
	if err := errors.Join(os.Mkdir(m.folderBench, 0o755), os.WriteFile(m.fileBench, nil, 0o644)); err != nil {
		return nil, err
	}
	for _, dir := range v.ReadOnly {
		if err := bind(dir, dir, false); err != nil {
			return nil, err
		}
	}
	for i, dir := range v.Hidden {
		hidden := veil{dir: dir, back: scratch + "/" + strconv.Itoa(i)}
		if hidden.under, err = hold(dir); err != nil {
			return nil, err
		}
		if err := errors.Join(os.Mkdir(hidden.back, 0o755), bind(hidden.back, dir, false)); err != nil {
			return nil, err
		}
		m.veils = append(m.veils, hidden)
	}
	if v.Overlaid != "" {
		if err := m.overlay(v.Overlaid, scratch); err != nil {
			return nil, err
		}
	}
	return m, m.show(v.Shown) // which covers the scratch folder, and so the benches
}

// overlay sends what is written below dir to scratch.
func (m *mounts) overlay(dir, scratch string) error {
	under, err := hold(dir)
	if err != nil {
		return err
	}
	upper, work := scratch+"/upper", scratch+"/work"
	if err := errors.Join(os.Mkdir(upper, 0o755), os.Mkdir(work, 0o755)); err != nil {
		return err
	}
	m.veils = append(m.veils, veil{dir: dir, under: under, back: dir})
	layers := "lowerdir=" + under + ",upperdir=" + upper + ",workdir=" + work
	// userxattr, from Linux 5.11, spares the kernel's log a warning in each build.
	if unix.Mount("overlay", dir, "overlay", 0, layers+",userxattr") != nil {
		err = unix.Mount("overlay", dir, "overlay", 0, layers)
	}
	// An overlay that cannot use its work folder comes up read-only, with no error.
	return errors.Join(err, unix.Access(dir, unix.W_OK))
}

// hold returns a path that leads to dir whatever is mounted over it later.
func hold(dir string) (string, error) {
	fd, err := unix.Open(dir, unix.O_PATH|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", &os.PathError{Op: "open", Path: dir, Err: err}
	}
	return "/proc/self/fd/" + strconv.Itoa(fd), nil
}

func (m *mounts) show(list []shown) error {
	for _, s := range list {
		if withinAny(s.At, m.shown) {
			continue
		}
		from, point := s.From, ""
		for _, v := range m.veils {
			if within(s.From, v.dir) && !withinAny(s.From, m.shown) {
				from = v.under + s.From[len(v.dir):]
			}
			if within(s.At, v.dir) {
				point = v.back + s.At[len(v.dir):]
			}
		}
		info, err := os.Stat(from)
		if err != nil {
			continue // the command will say what it misses
		}
		if err := errors.Join(makePoint(point, info.IsDir()), m.place(s, from, info.IsDir())); err != nil {
			return cannotShow(s.At, err)
		}
		m.shown = append(m.shown, s.At)
	}
	return nil
}

// makePoint makes something to mount on at path, unless that is "".
func makePoint(path string, folder bool) error {
	switch {
	case path == "":
		return nil
	case folder:
		return os.MkdirAll(path, 0o755)
	}
	return errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, nil, 0o644))
}

// place shows s, which the worker reaches at from, in one step.
func (m *mounts) place(s shown, from string, folder bool) error {
	bench := m.fileBench
	if folder {
		bench = m.folderBench
	}
	if err := mount(from, bench, "", unix.MS_BIND|unix.MS_REC); err != nil {
		return err
	}
	if slices.ContainsFunc(m.veils, func(v veil) bool { return v.under == from }) {
		// All of a hidden folder came with its veil on top.
		if err := unix.Unmount(bench, unix.MNT_DETACH); err != nil {
			return &os.PathError{Op: "unmount", Path: s.At, Err: err}
		}
	}
	if err := setWritable(bench, s.Writable); err != nil {
		return err
	}
	for _, own := range m.own {
		if own != s && within(own.At, s.At) {
			if err := bind(own.From, bench+own.At[len(s.At):], own.Writable); err != nil {
				return err
			}
		}
	}
	return mount(bench, s.At, "", unix.MS_MOVE)
}

func cannotShow(path string, err error) error {
	return fmt.Errorf("cannot show %s to commands: %w; --nosandbox does without", path, err)
}

func bind(from, at string, writable bool) error {
	if err := mount(from, at, "", unix.MS_BIND|unix.MS_REC); err != nil {
		return err
	}
	return setWritable(at, writable)
}

func setWritable(at string, writable bool) error {
	// A user namespace may not drop the restrictions that a mount came with.
	var now unix.Statfs_t
	if err := unix.Statfs(at, &now); err != nil {
		return &os.PathError{Op: "statfs", Path: at, Err: err}
	}
	flags := uintptr(now.Flags) & (unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC)
	if !writable {
		flags |= unix.MS_RDONLY
	}
	return mount("", at, "", unix.MS_REMOUNT|unix.MS_BIND|flags)
}

func mount(from, at, system string, flags uintptr) error {
	if err := unix.Mount(from, at, system, flags, ""); err != nil {
		return &os.PathError{Op: "mount", Path: at, Err: err}
	}
	return nil
}
