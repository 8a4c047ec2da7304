package sandbox

import (
	"errors"
	"os"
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
	m, err := arrange(v)
	if err != nil {
		return nil, err
	}
	raiseLoopback()
	_ = unix.Prctl(unix.PR_CAPBSET_DROP, unix.CAP_SYS_ADMIN, 0, 0, 0) // only root may, and only root need
	return m, unix.Prctl(unix.PR_CAP_AMBIENT, unix.PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0)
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
