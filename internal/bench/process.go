package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// cost is what one command took.
type cost struct {
	Wall    time.Duration
	CPU     time.Duration // with its children's
	Machine time.Duration // the CPU time of everything on the machine meanwhile
	Memory  int64         // the most that the process itself had resident, in bytes; 0 if it was not followed
}

// disturbed tells whether other work took a tenth of the machine.
func (c cost) disturbed() bool {
	return c.Machine-c.CPU > c.Wall*time.Duration(runtime.NumCPU())/10+5*tick
}

// tick is the unit of the times in /proc.
const tick = 10 * time.Millisecond

func (b *bench) command(dir, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(b.ctx, program, args...)
	cmd.Dir, cmd.Cancel = dir, func() error { return cmd.Process.Signal(os.Interrupt) }
	return cmd
}

// output runs what is not timed.
func (b *bench) output(dir, program string, args ...string) (string, error) {
	cmd := b.command(dir, program, args...)
	var messages bytes.Buffer
	cmd.Stderr = &messages
	out, err := cmd.Output()
	return strings.TrimSpace(string(out)), failure(cmd, err, messages.Bytes())
}

func failure(cmd *exec.Cmd, err error, messages []byte) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("in %s, %.400s: %w\n%s", cmd.Dir, cmd, err, messages[max(0, len(messages)-4000):])
}

// measure leaves the process alone, and so tells nothing of its memory.
func measure(cmd *exec.Cmd) (cost, error) {
	return measureWith(cmd, func(int, <-chan struct{}) int64 { return 0 })
}

// measureMemory wakes a hundred times a second, which shows in the wall time when all cores are busy.
func measureMemory(cmd *exec.Cmd) (cost, error) { return measureWith(cmd, peakMemory) }

func measureWith(cmd *exec.Cmd, memory func(pid int, ended <-chan struct{}) int64) (cost, error) {
	var messages bytes.Buffer
	cmd.Stdout, cmd.Stderr = &messages, &messages
	busy, started := machineTime(), time.Now()
	if err := cmd.Start(); err != nil {
		return cost{}, err
	}
	ended, peak := make(chan struct{}), make(chan int64)
	go func() { peak <- memory(cmd.Process.Pid, ended) }()
	err := cmd.Wait()
	took := cost{Wall: time.Since(started), Machine: machineTime() - busy}
	close(ended)
	if took.Memory = <-peak; err != nil {
		return cost{}, failure(cmd, err, messages.Bytes())
	}
	took.CPU = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	return took, nil
}

// peakMemory follows the kernel's high-water mark. The one that wait returns
// would count the process's children, and the benchmark that it was forked from.
func peakMemory(pid int, ended <-chan struct{}) (peak int64) {
	for {
		select {
		case <-ended:
			return peak
		case <-time.After(tick):
		}
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		if _, rest, ok := strings.Cut(string(status), "VmHWM:"); ok {
			kibibytes, _ := strconv.ParseInt(strings.Fields(rest)[0], 10, 64)
			peak = max(peak, kibibytes<<10)
		}
	}
}

// machineTime is the sum of user, nice, system, irq and softirq in /proc/stat.
func machineTime() time.Duration { return sumTicks("/proc/stat", 1, 2, 3, 6, 7) }

// processTime is the CPU time of a running process and the children that it has waited for.
func processTime(pid string) time.Duration { return sumTicks("/proc/"+pid+"/stat", 13, 14, 15, 16) }

func sumTicks(path string, columns ...int) (sum time.Duration) {
	data, _ := os.ReadFile(path)
	fields := strings.Fields(string(data))
	for _, column := range columns {
		if column < len(fields) {
			ticks, _ := strconv.ParseInt(fields[column], 10, 64)
			sum += time.Duration(ticks) * tick
		}
	}
	return sum
}

func say(format string, args ...any) {
	fmt.Fprintln(os.Stderr, time.Now().Format(time.TimeOnly), fmt.Sprintf(format, args...))
}
