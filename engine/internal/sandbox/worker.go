package sandbox

import (
	"context"
	"encoding/gob"
	"errors"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"
)

// workerName is the first argument by which this executable knows that it is a worker.
const workerName = "vbuild-sandbox"

var errWorkerGone = errors.New("the process that runs vbuild's commands was ended; build again")

// view is what a worker's namespaces do to the file system. Its paths have no links in them.
type view struct {
	Scratch          string // empty; the worker's own. Without it there are no namespaces.
	Overlaid         string // a folder that takes writes, and forgets them
	Hidden, ReadOnly []string
	Shown            []shown
}

// shown puts the file or folder From at At, over what a view hides or protects.
type shown struct {
	From, At string
	Writable bool
}

// request starts a command or, without Args, ends the one with this ID.
type request struct {
	ID               int
	Program, Dir     string
	Args, Env        []string
	Messages, Stdout string // files to create
	Shown            []shown
}

type reply struct {
	ID       int
	Status   uint32        // as from wait
	CPU      time.Duration // of the command, and the children that it waited for
	Unusable syscall.Errno // why the program could not start
	Fault    string        // of the machine
}

// worker is a copy of this executable that starts commands. It outlives a
// vbuild that is killed just long enough to end them, and since it lasts for a
// whole build, its namespaces cost a command nothing.
type worker struct {
	process  *exec.Cmd
	pipe     *os.File
	isolated bool
	gone     chan struct{}

	sending sync.Mutex
	encoder *gob.Encoder

	mu      sync.Mutex
	lastID  int
	waiting map[int]chan reply // nil once the worker is gone
}

// startWorker starts a worker, in namespaces unless v is empty.
func startWorker(attributes *syscall.SysProcAttr, v view) (*worker, error) {
	program, err := self()
	if err != nil {
		return nil, err
	}
	theirs, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	attributes.Setpgid = true // out of reach of the terminal's signals
	// With a processor to spare, Go's monitor would poll for 10 ms after each command starts.
	process := &exec.Cmd{Path: program, Args: []string{workerName}, Dir: "/", Env: []string{"GOMAXPROCS=1"}, Stdin: theirs, SysProcAttr: attributes}
	w := &worker{process: process, pipe: requests, gone: make(chan struct{}), isolated: v.Scratch != "", encoder: gob.NewEncoder(requests), waiting: map[int]chan reply{}}
	replies, err := process.StdoutPipe()
	if err == nil {
		err = process.Start()
	}
	if err = errors.Join(err, theirs.Close()); err != nil {
		return nil, errors.Join(err, requests.Close())
	}
	decoder := gob.NewDecoder(replies)
	var ready reply
	if w.send(v) != nil || decoder.Decode(&ready) != nil {
		ready.Fault = "the worker did not start"
	}
	go w.receive(decoder)
	if ready.Fault != "" {
		w.close()
		return nil, errors.New(ready.Fault)
	}
	return w, nil
}

func (w *worker) send(message any) error {
	w.sending.Lock()
	defer w.sending.Unlock()
	return w.encoder.Encode(message)
}

func (w *worker) receive(decoder *gob.Decoder) {
	for {
		var r reply
		if decoder.Decode(&r) != nil {
			break
		}
		w.mu.Lock()
		w.waiting[r.ID] <- r
		delete(w.waiting, r.ID)
		w.mu.Unlock()
	}
	w.mu.Lock()
	for _, done := range w.waiting {
		close(done)
	}
	w.waiting = nil
	w.mu.Unlock()
	_ = w.process.Wait()
	close(w.gone)
}

// run returns when the command has ended, which it does at once if ctx ends.
func (w *worker) run(ctx context.Context, r request) (reply, error) {
	done := make(chan reply, 1)
	w.mu.Lock()
	if w.waiting == nil {
		close(done)
	} else {
		w.lastID++
		r.ID, w.waiting[w.lastID] = w.lastID, done
	}
	w.mu.Unlock()
	if w.send(r) != nil {
		return reply{}, errWorkerGone
	}
	defer context.AfterFunc(ctx, func() { _ = w.send(request{ID: r.ID}) })()
	ended, ok := <-done
	if !ok {
		return ended, errWorkerGone
	} else if ended.Fault != "" {
		return ended, errors.New(ended.Fault)
	}
	return ended, nil
}

// close waits for the worker, or its commands' CPU time would not count as vbuild's.
func (w *worker) close() {
	_ = w.pipe.Close()
	<-w.gone
}
