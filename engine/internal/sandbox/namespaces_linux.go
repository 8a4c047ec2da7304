package sandbox

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// self names this executable even after an upgrade has replaced it.
func self() (string, error) { return "/proc/self/exe", nil }

func commandAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// namespaces returns the ways to start a worker in namespaces, the best first.
func namespaces() []*syscall.SysProcAttr {
	const flags = unix.CLONE_NEWNS | unix.CLONE_NEWNET | unix.CLONE_NEWPID
	uid, gid := os.Geteuid(), os.Getegid()
	asUser := &syscall.SysProcAttr{
		Cloneflags:  flags | unix.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{ContainerID: uid, HostID: uid, Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{ContainerID: gid, HostID: gid, Size: 1}},
	}
	if uid == 0 {
		// In a user namespace, root could not read a toolchain in another user's home.
		return []*syscall.SysProcAttr{{Cloneflags: flags}, asUser}
	}
	asUser.AmbientCaps = []uintptr{unix.CAP_SYS_ADMIN, unix.CAP_NET_ADMIN, unix.CAP_DAC_OVERRIDE} // the last for overlays
	return []*syscall.SysProcAttr{asUser}
}

// mounts is a worker's hold on its mount namespace.
type mounts struct {
	veils []veil
	shown []string
	own   []shown // what the view shows to every command
}

// veil is an empty, read-only folder over a real one.
type veil struct {
	dir         string
	under, back string // the real folder, and the veil's writable side
}

// enter arranges the namespaces that the worker was started in.
func enter(v view) (*mounts, error) {
	if os.Getpid() != 1 {
		return nil, errors.New("the worker has no namespaces of its own")
	}
	if err := mount("", "/", "", unix.MS_REC|unix.MS_SLAVE); err != nil {
		return nil, err
	}
	// Containers refuse this. The old /proc serves for /proc/self.
	_ = mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC)
	if err := mount("tmpfs", v.Scratch, "tmpfs", 0); err != nil {
		return nil, err
	}
	scratch, err := hold(v.Scratch)
	if err != nil {
		return nil, err
	}
	m := &mounts{own: v.Shown}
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
	if err := m.show(v.Shown); err != nil {
		return nil, err
	}
	raiseLoopback()
	_ = unix.Prctl(unix.PR_CAPBSET_DROP, unix.CAP_SYS_ADMIN, 0, 0, 0) // only root may, and only root need
	return m, unix.Prctl(unix.PR_CAP_AMBIENT, unix.PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0)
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
			if within(s.From, v.dir) {
				from = v.under + s.From[len(v.dir):]
			}
			if within(s.At, v.dir) {
				point = v.back + s.At[len(v.dir):]
			}
		}
		info, err := os.Stat(from)
		switch {
		case err != nil:
			continue // the command will say what it misses
		case slices.ContainsFunc(m.veils, func(v veil) bool { return v.dir == s.At }):
			if err := m.lift(s.At); err != nil {
				return cannotShow(s.At, err)
			}
			continue
		case point == "":
		case info.IsDir():
			err = os.MkdirAll(point, 0o755)
		default:
			err = errors.Join(os.MkdirAll(filepath.Dir(point), 0o755), os.WriteFile(point, nil, 0o644))
		}
		if err == nil {
			err = bind(from, s.At, s.Writable)
		}
		if err != nil {
			return cannotShow(s.At, err)
		}
		m.shown = append(m.shown, s.At)
	}
	return nil
}

// lift shows all of a hidden folder, read-only. Binding it would bring the veil along.
func (m *mounts) lift(dir string) error {
	if err := unix.Unmount(dir, unix.MNT_DETACH); err != nil {
		return &os.PathError{Op: "unmount", Path: dir, Err: err}
	}
	m.shown = append(m.shown, dir)
	faults := []error{bind(dir, dir, false)}
	for _, s := range m.own {
		if within(s.At, dir) {
			faults = append(faults, bind(s.From, s.At, s.Writable))
		}
	}
	return errors.Join(faults...)
}

func cannotShow(path string, err error) error {
	return fmt.Errorf("cannot show %s to commands: %w; --nosandbox does without", path, err)
}

func bind(from, at string, writable bool) error {
	if err := mount(from, at, "", unix.MS_BIND|unix.MS_REC); err != nil {
		return err
	}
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

// raiseLoopback lets a command talk to a server that it started itself.
func raiseLoopback() {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return
	}
	defer unix.Close(socket)
	if device, err := unix.NewIfreq("lo"); err == nil {
		device.SetUint16(unix.IFF_UP)
		_ = unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, device)
	}
}
