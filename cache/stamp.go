package cache

import (
	"time"

	"golang.org/x/sys/unix"

	"vbuild.dev/vbuild/internal/disk"
)

// stamp is what stat says of a file. The change time cannot be set by a program,
// so an edit that keeps the size and the modification time still shows.
type stamp struct {
	Size, Modified, Changed int64
	Inode                   uint64
	Mode                    uint32
}

func stampOf(path string) (stamp, error) {
	var st unix.Stat_t
	if err := disk.Stat(path, &st); err != nil {
		return stamp{}, err
	}
	return stamp{st.Size, st.Mtim.Nano(), st.Ctim.Nano(), st.Ino, uint32(st.Mode)}, nil //nolint:unconvert // 16 bits on macOS
}

func (s stamp) kind() Kind {
	switch s.Mode & unix.S_IFMT {
	case unix.S_IFREG:
		return Regular
	case unix.S_IFDIR:
		return Folder
	}
	return Missing
}

func (s stamp) executable() bool { return s.Mode&0o100 != 0 }

// tick is the longest time for which two writes may get the same stamp. Kernels
// stamp files from a clock that steps every 1 to 10 ms; a file system that
// keeps whole seconds may round to two.
func (s stamp) tick() time.Duration {
	if s.Changed%int64(time.Second) == 0 {
		return 2 * time.Second
	}
	return 20 * time.Millisecond
}

// settled tells whether any write after the moment must change the stamp.
func (s stamp) settled(moment time.Time) bool {
	return s.Changed < moment.Add(-s.tick()).UnixNano()
}
