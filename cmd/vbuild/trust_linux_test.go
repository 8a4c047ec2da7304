package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"vbuild.dev/vbuild/internal/testenv"
)

// sessionOf lists the names of the live processes in a session.
func sessionOf(leader int) (names []string) {
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range stats {
		data, _ := os.ReadFile(path)
		if end := strings.LastIndex(string(data), ")"); end > 0 {
			if fields := strings.Fields(string(data[end+1:])); fields[0] != "Z" && fields[3] == strconv.Itoa(leader) {
				names = append(names, string(data[:end+1]))
			}
		}
	}
	return names
}

func (w *trial) await(what string, holds func() bool) {
	w.t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			w.t.Fatal("waited in vain for " + what)
		}
	}
}

func (w *trial) awaitProcess(cmd *exec.Cmd, name string) {
	w.t.Helper()
	w.await(name, func() bool { return strings.Contains(fmt.Sprint(sessionOf(cmd.Process.Pid)), "("+name+")") })
}

// start runs vbuild in a session of its own, which all that it starts inherits.
func (w *trial) start(args ...string) *exec.Cmd {
	cmd := w.command("vbuild", args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	w.check(cmd.Start())
	w.t.Cleanup(func() { _ = cmd.Process.Kill() })
	return cmd
}

// end signals vbuild alone, and waits until nothing that it started is left.
func (w *trial) end(cmd *exec.Cmd, signal syscall.Signal) int {
	w.t.Helper()
	w.check(cmd.Process.Signal(signal))
	_ = cmd.Wait()
	w.await("the end of vbuild's children", func() bool { return sessionOf(cmd.Process.Pid) == nil })
	return cmd.ProcessState.ExitCode()
}

// asUser runs a command as an ordinary user who owns the test's files.
func asUser(id int, cmd *exec.Cmd) *exec.Cmd {
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{ContainerID: id, HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{ContainerID: id, HostID: os.Getegid(), Size: 1}},
	}
	return cmd
}

// inOwnNamespaces runs a script that may mount, and set limits that bind it alone.
func (w *trial) inOwnNamespaces(script string) *exec.Cmd {
	return asUser(0, w.command("sh", "-ec", script))
}

func TestKillAtAHundredMoments(t *testing.T) {
	t.Parallel()
	w, random := newTrial(t, tinyFirmware()), rand.New(rand.NewPCG(9, 9))
	w.vbuild("//:p")
	want := w.outputs()
	w.forget()
	started := time.Now()
	w.vbuild("//:p")
	whole := time.Since(started)
	for killed, tries := 0, 0; killed < 100; tries++ {
		if tries == 300 {
			t.Fatalf("only %d of %d builds were cut short", killed, tries)
		}
		w.forget()
		cmd := w.start("//:p", fmt.Sprint("--sandbox=", killed%4 > 0))
		time.Sleep(time.Duration(random.Float64() * float64(whole)))
		// The span follows the machine's load, so that the moments reach the very end of a build.
		if w.end(cmd, syscall.SIGKILL) == 0 {
			whole -= whole / 8
			continue
		}
		killed, whole = killed+1, whole+whole/64
		for name, text := range w.outputs() {
			if text != want[name] || want[name] == "" {
				t.Fatalf("kill %d left a half-written %s", killed, name)
			}
		}
		w.vbuild("//:p")
		w.hasOutputs(want, fmt.Sprint("after kill ", killed))
	}
}

func TestNoGrandchildOutlivesTheBuild(t *testing.T) {
	t.Parallel()
	w := newTrial(t, map[string]string{"BUILD": `genrule(name = "g", outs = ["g.txt"], cmd = "echo half > $@; trap '' INT TERM; (sleep 100; :) & wait")`})
	for _, sandbox := range []string{"--sandbox", "--nosandbox"} {
		for signal, want := range map[syscall.Signal]int{syscall.SIGKILL: -1, syscall.SIGINT: exitInterrupted} {
			cmd := w.start("//:g", sandbox)
			w.awaitProcess(cmd, "sleep")
			if code := w.end(cmd, signal); code != want || len(w.outputs()) > 0 {
				t.Errorf("%v with %s: exit code %d, outputs %q", signal, sandbox, code, w.outputs())
			}
		}
		w.says(w.run(1, w.command("vbuild", "//:g", sandbox, "--action_timeout=50ms")), "still running after 50ms")
	}
}

func TestBuildAfterAKillRemovesTemporaryFiles(t *testing.T) {
	t.Parallel()
	w := newTrial(t, map[string]string{"BUILD": `genrule(name = "slow", outs = ["slow.txt"], cmd = "sleep 100")
genrule(name = "g", outs = ["g.txt"], cmd = "echo whole > $@")`})
	w.vbuild("//:g")
	cmd := w.start("//:slow")
	w.awaitProcess(cmd, "sleep")
	w.write("vbuild-out/.vbuild-unfinished-X", "wh") // as where the cache is on another file system
	w.end(cmd, syscall.SIGKILL)
	w.vbuild("//:g")
	w.hasOutputs(map[string]string{"g.txt": "whole\n"}, "after a kill")
}

func TestSourceEditedDuringItsAction(t *testing.T) {
	t.Parallel()
	gate := filepath.Join(t.TempDir(), "gate")
	w := newTrial(t, map[string]string{"in": "old", "BUILD": fmt.Sprintf(
		`genrule(name = "g", srcs = ["in"], outs = ["g.txt"], cmd = "until [ -e %s ]; do sleep 0.1; done; cat $< > $@")`, gate)})
	info, err := os.Stat(w.dir + "/in")
	w.check(err)
	edit := func(text string) {
		w.write("in", text)
		w.check(os.Chtimes(w.dir+"/in", info.ModTime(), info.ModTime()))
	}
	cmd := w.start("//:g")
	w.awaitProcess(cmd, "sleep")
	edit("new")
	w.check(os.WriteFile(gate, nil, 0o666))
	w.check(cmd.Wait())
	for _, text := range []string{"new", "old"} {
		if text == "old" {
			edit(text)
		}
		w.vbuild("//:g")
		w.hasOutputs(map[string]string{"g.txt": text}, "with the size and the time kept")
	}
}

func TestFullDisk(t *testing.T) {
	t.Parallel()
	w := newTrial(t, tinyFirmware())
	w.vbuild("//:p")
	want := w.outputs()
	for _, full := range []string{`"$VBUILD_CACHE_DIR"`, "vbuild-out"} {
		for _, room := range []int{4, 16, 28} {
			w.check(os.RemoveAll(w.dir + "/vbuild-out"))
			out := w.run(0, w.inOwnNamespaces(fmt.Sprintf(`mkdir vbuild-out; mount -t tmpfs -o size=%dk tmpfs %[2]s
				vbuild //:p || echo "exit code $?"
				mount -t tmpfs -o remount,size=200m tmpfs %[2]s
				vbuild //:p; rm -rf kept; cp -r vbuild-out kept`, room, full)))
			if w.says(out, "exit code 1\n"); !strings.Contains(strings.ToLower(out), "no space left") {
				t.Errorf("the cause is not named:\n%s", out)
			}
			w.check(os.RemoveAll(w.dir + "/vbuild-out"))
			w.check(os.Rename(w.dir+"/kept", w.dir+"/vbuild-out"))
			w.hasOutputs(want, fmt.Sprint("after ", full, " was full"))
		}
	}
}

func TestReadOnlyCache(t *testing.T) {
	t.Parallel()
	w := newTrial(t, tinyFirmware())
	w.vbuild("//:p")
	want := w.outputs()
	w.check(os.RemoveAll(w.dir + "/vbuild-out"))
	out := w.run(0, w.inOwnNamespaces(`mount --bind -o ro "$VBUILD_CACHE_DIR" "$VBUILD_CACHE_DIR"; vbuild //:p`))
	w.says(out, "is read-only")
	w.says(out, " 0 actions ran")
	w.hasOutputs(want, "from a read-only cache")

	w.forget()
	w.run(0, w.command("chmod", "-R", "a-w", w.cache))
	defer w.run(0, w.command("chmod", "-R", "u+w", w.cache))
	cmd, temp := asUser(1000, w.command("vbuild", "//:p")), t.TempDir()
	cmd.Env = append(cmd.Env, "TMPDIR="+temp)
	w.says(w.run(0, cmd), "is read-only")
	w.hasOutputs(want, "with an empty, read-only cache")
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("%v is left in TMPDIR", left)
	}
}

func TestNamespaces(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	w := newTrial(t, map[string]string{"undeclared": "", "source": ""})
	probe := fmt.Sprintf(`exec > $@ 2> /dev/null; echo ran
if (: < %[1]s/undeclared); then echo read; fi
if (: >> %[1]s/source); then echo wrote; fi
if (: > %[2]s/stray); then echo cache; fi
if (: <> /dev/tcp/127.0.0.1/%[3]d); then echo network; fi`, w.dir, w.cache, listener.Addr().(*net.TCPAddr).Port)
	const confined, free = "ran\n", "ran\nread\nwrote\ncache\nnetwork\n"
	try := func(tags string, cmd *exec.Cmd, want string) string {
		t.Helper()
		w.forget()
		w.write("BUILD", fmt.Sprintf(`genrule(name = "g", srcs = ["source"], outs = ["g.txt"], tags = [%s], cmd = %q)`, tags, "bash -c '"+probe+"'"))
		out := w.run(0, cmd)
		w.hasOutputs(map[string]string{"g.txt": want}, fmt.Sprint(cmd.Args, tags))
		return out
	}
	try("", w.command("vbuild", "//:g"), confined)
	try("", asUser(1000, w.command("vbuild", "//:g")), confined)
	try("", w.command("vbuild", "//:g", "--nosandbox"), free)
	try(`"no-sandbox"`, w.command("vbuild", "//:g"), free)

	const forbidden, notice = "echo 0 > /proc/sys/user/max_mnt_namespaces; vbuild //:g", "does not allow namespaces"
	w.says(try("", w.inOwnNamespaces(forbidden), free), notice)
	if out := try("", w.inOwnNamespaces(forbidden), free); strings.Contains(out, notice) {
		t.Errorf("it said so again:\n%s", out)
	}
}

func TestLocalRepositoriesAreHidden(t *testing.T) {
	t.Parallel()
	local, overridden := newTrial(t, map[string]string{"BUILD": "", "declared": "declared\n"}), newTrial(t, nil)
	w := newTrial(t, map[string]string{
		"WORKSPACE": fmt.Sprintf(`local_repository(name = "local", path = %q)
local_repository(name = "overridden", path = "absent")
new_local_repository(name = "system", path = "/usr", build_file_content = "")`, local.dir),
		"BUILD": fmt.Sprintf(`genrule(name = "g", srcs = ["@local//:declared"], outs = ["g.txt"], cmd = """exec > $@ 2> /dev/null; cat $<
for dir in %s %s; do
	if (: < $$dir/WORKSPACE); then echo read; fi
	if (: > $$dir/stray); then echo wrote; fi
done""")`, local.dir, overridden.dir),
	})
	for flag, want := range map[string]string{"--sandbox": "declared\n", "--nosandbox": "declared\nread\nwrote\nread\nwrote\n"} {
		w.forget()
		w.run(0, asUser(1000, w.command("vbuild", "//:g", flag, "--override_repository=overridden="+overridden.dir)))
		w.hasOutputs(map[string]string{"g.txt": want}, flag)
	}
}

func TestToolchainThatIsAWholeLocalRepository(t *testing.T) {
	t.Parallel()
	files := tinyFirmware()
	files["BUILD"] = strings.Replace(files["BUILD"], `prefix = ""`, `prefix = "kit-", root = "@kit"`, 1)
	w, kit := newTrial(t, files), newTrial(t, map[string]string{"bin/kit-gcc": `#!/bin/sh
case "$*" in *" -o "*) (: > "${0%/*}/stray") 2> /dev/null;; esac
exec gcc "$@"`})
	w.check(errors.Join(os.Chmod(kit.dir+"/bin/kit-gcc", 0o755), os.Symlink(kit.dir, w.dir+"/link")))
	for _, name := range []string{"ar", "objcopy"} {
		w.check(os.Symlink(testenv.Tool(t, name), kit.dir+"/bin/kit-"+name))
	}
	for _, c := range []struct{ path, cache string }{{kit.dir, w.cache}, {"link", w.cache}, {kit.dir, kit.dir + "/cache"}} {
		w.write("WORKSPACE", fmt.Sprintf(`new_local_repository(name = "kit", path = %q, build_file_content = "")`, c.path))
		w.cache = c.cache
		for _, cmd := range []*exec.Cmd{w.command("vbuild", "//:p"), asUser(1000, w.command("vbuild", "//:p"))} {
			w.forget()
			w.run(0, cmd)
			if _, err := os.Stat(kit.dir + "/bin/stray"); err == nil || w.outputs()["p/firmware.elf"] == "" {
				t.Fatalf("%+v: a command wrote to its toolchain, or there is no image", c)
			}
		}
	}
}

func TestToolOnPathKeepsSightOfItsLocalRepository(t *testing.T) {
	t.Parallel()
	sdk := newTrial(t, map[string]string{"bin/greet": "#!/bin/sh\ncat \"${0%/*}/../share/words\"", "share/words": "hello\n"})
	w := newTrial(t, map[string]string{
		"WORKSPACE": fmt.Sprintf(`new_local_repository(name = "sdk", path = %q, build_file_content = "")`, sdk.dir),
		"BUILD":     `genrule(name = "g", outs = ["g.txt"], cmd = "greet > $@")`,
	})
	w.check(os.Chmod(sdk.dir+"/bin/greet", 0o755))
	cmd := w.command("vbuild", "//:g")
	cmd.Env = append(cmd.Env, "PATH="+sdk.dir+"/bin:"+os.Getenv("PATH"))
	w.run(0, cmd)
	w.hasOutputs(map[string]string{"g.txt": "hello\n"}, "with a tool in a repository")
}

func TestKconfigShellIsConfined(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	files := tinyFirmware()
	files["BUILD"] = strings.Replace(files["BUILD"], `root = "Kconfig"`, `root = "sub/Kconfig"`, 1)
	files["sub/Kconfig"] = files["Kconfig"] + "config SAW\n\tstring\n\tdefault \"$(shell,bash probe.sh)\"\n"
	files["sub/probe.sh"] = fmt.Sprintf(`[ -r ../main.c ] && echo read
mkdir .tmp_$$ && : > .tmp_$$/o && echo scratch
: > ../stray && echo wrote
: <> /dev/tcp/127.0.0.1/%d && echo network`, listener.Addr().(*net.TCPAddr).Port)
	w := newTrial(t, files)
	try := func(cmd *exec.Cmd, want string, strays int) {
		t.Helper()
		w.run(0, cmd)
		w.says(w.outputs()["p/.config"], `CONFIG_SAW="`+want+`"`)
		if left, _ := filepath.Glob(w.dir + "/sub/.tmp_*"); len(left) != strays {
			t.Errorf("%q left %q", cmd.Args, left)
		}
	}
	try(w.command("vbuild", "//:p"), "read scratch", 0)
	try(asUser(1000, w.command("vbuild", "//:p")), "read scratch", 0)
	try(w.command("vbuild", "//:p", "--nosandbox"), "read scratch wrote network", 1)

	w.write("sub/probe.sh", "sleep 100")
	w.says(w.run(1, w.command("vbuild", "//:p", "--action_timeout=50ms")), "still running after 50ms")
	cmd := w.start("//:p")
	w.awaitProcess(cmd, "sleep")
	w.end(cmd, syscall.SIGKILL)
}

func TestNamespacesChangeNoOutputAndNoKey(t *testing.T) {
	t.Parallel()
	w := newTrial(t, tinyFirmware())
	w.vbuild("//:p", "--nosandbox")
	want, keys := w.outputs(), filesBelow(w.cache+"/v1/results")
	w.forget()
	w.vbuild("//:p")
	w.hasOutputs(want, "in namespaces")
	if got := filesBelow(w.cache + "/v1/results"); fmt.Sprint(got) != fmt.Sprint(keys) {
		t.Errorf("the keys were %q, and are %q", keys, got)
	}
}
