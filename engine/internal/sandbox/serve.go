package sandbox

import (
	"encoding/gob"
	"errors"
	"os"
	"sync"
	"syscall"
	"time"
)

// A worker takes over before main, so that any program that embeds the engine can be one.
// Initialisers run on one thread, and so all commands inherit the privileges that it gave up.
func init() {
	if len(os.Args) == 1 && os.Args[0] == workerName {
		serve()
		syscall.Exit(0)
	}
}

// server is the inside of a worker.
type server struct {
	mounts  *mounts
	started chan struct{} // one for each command that is yet to be waited for

	mu      sync.Mutex
	encoder *gob.Encoder
	running map[int]int // request IDs by process
}

// serve runs commands until its input ends, as it does however vbuild ends.
func serve() {
	decoder := gob.NewDecoder(os.Stdin)
	s := &server{encoder: gob.NewEncoder(quietPipe{}), running: map[int]int{}, started: make(chan struct{}, 1<<20)}
	var v view
	err := decoder.Decode(&v)
	if err == nil && v.Scratch != "" {
		s.mounts, err = enter(v)
	}
	if err != nil {
		_ = s.encoder.Encode(reply{Fault: err.Error()})
		return
	}
	_ = s.encoder.Encode(reply{})
	go s.reap()
	for err == nil {
		var r request
		err = decoder.Decode(&r)
		s.mu.Lock()
		if err == nil && r.Args != nil {
			s.start(r)
		} else {
			for pid, id := range s.running {
				if err != nil || id == r.ID {
					_ = syscall.Kill(-pid, syscall.SIGKILL)
				}
			}
		}
		s.mu.Unlock()
	}
}

// quietPipe is standard output. Through os.Stdout, a reply to a vbuild that is
// gone would end the worker before it has ended the other commands.
type quietPipe struct{}

func (quietPipe) Write(data []byte) (int, error) { return syscall.Write(syscall.Stdout, data) }

func (s *server) start(r request) {
	pid, err := s.fork(r)
	if errno, bare := err.(syscall.Errno); bare { //nolint:errorlint // only exec's own is bare
		_ = s.encoder.Encode(reply{ID: r.ID, Unusable: errno})
	} else if err != nil {
		_ = s.encoder.Encode(reply{ID: r.ID, Fault: err.Error()})
	} else {
		s.running[pid] = r.ID
		s.started <- struct{}{}
	}
}

func (s *server) fork(r request) (int, error) {
	if err := s.mounts.show(r.Shown); err != nil {
		return 0, err
	}
	var files []uintptr
	for i, path := range []string{os.DevNull, r.Stdout, r.Messages} {
		if path == "" {
			continue
		}
		flags := syscall.O_RDWR | syscall.O_CREAT
		if i == 0 {
			flags = syscall.O_RDONLY
		}
		fd, err := syscall.Open(path, flags|syscall.O_CLOEXEC, 0o666)
		if err != nil {
			return 0, &os.PathError{Op: "open", Path: path, Err: err}
		}
		defer syscall.Close(fd)
		files = append(files, uintptr(fd))
	}
	if r.Stdout == "" {
		files = append(files, files[1])
	}
	return syscall.ForkExec(r.Program, r.Args, &syscall.ProcAttr{Dir: r.Dir, Env: r.Env, Files: files, Sys: commandAttributes()})
}

// reap waits for commands, and for the orphans that fall to the first process of a namespace.
func (s *server) reap() {
	for range s.started {
		for known := false; !known; {
			var status syscall.WaitStatus
			var usage syscall.Rusage
			pid, err := syscall.Wait4(-1, &status, 0, &usage)
			if err != nil && !errors.Is(err, syscall.EINTR) {
				syscall.Exit(1)
			}
			var id int
			s.mu.Lock()
			if id, known = s.running[pid]; known {
				// Whatever the command left running could still write to its outputs.
				_ = syscall.Kill(-pid, syscall.SIGKILL)
				delete(s.running, pid)
				_ = s.encoder.Encode(reply{ID: id, Status: uint32(status), CPU: time.Duration(usage.Utime.Nano() + usage.Stime.Nano())})
			}
			s.mu.Unlock()
		}
	}
}
