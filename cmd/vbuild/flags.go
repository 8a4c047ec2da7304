package main

import (
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"vbuild.dev/vbuild/internal/download"
)

// flags are those that every command takes, so that .vbuildrc can give them to all.
type flags struct {
	jobs        string
	keepGoing   bool
	timeout     time.Duration
	outputDir   string
	cacheDir    string
	cacheSize   byteSize
	summaryJSON string
	profile     string
	watch       watcher
	offline     bool
	sandbox     bool
	twice       bool
	recall      bool
	overrides   []string
	copts       []string
	mode        string
	site        download.Site
	remote      remoteFlags
	shard       shard
}

func newFlags(set *pflag.FlagSet) *flags {
	f := new(flags)
	set.StringVarP(&f.jobs, "jobs", "j", "auto", "how many commands run at once; auto is one for each core")
	set.BoolVarP(&f.keepGoing, "keep_going", "k", false, "after an error, build all that does not depend on it")
	set.DurationVar(&f.timeout, "action_timeout", time.Hour, "how long one command may run; 0 is for ever")
	set.StringVar(&f.outputDir, "output_dir", "", "where outputs go (default vbuild-out in the workspace)")
	set.StringVar(&f.cacheDir, "cache_dir", "", "the machine's cache (default $VBUILD_CACHE_DIR, or vbuild in your cache folder)")
	f.cacheSize = defaultCacheSize
	set.Var(&f.cacheSize, "cache_size", "the most that the machine's cache may hold; 0 is no limit")
	set.StringVar(&f.summaryJSON, "summary_json", "", "write what ran and what was cached to this `file`")
	set.BoolVar(&f.sandbox, "sandbox", true, "on Linux, run commands with no network and no sight of the workspace; --nosandbox turns it off")
	set.BoolVar(&f.twice, "check_reproducible", false, "run every command twice, and fail for those whose outputs differ")
	set.BoolVar(&f.recall, "recall", true, "take a SKU whole from the cache if nothing that it read has changed; --norecall evaluates each one")
	set.StringVar(&f.profile, "profile", "", "write a trace for Perfetto to this `file`; a name in .gz compresses it")
	set.BoolVar(&f.offline, "offline", false, "download nothing")
	set.StringArrayVar(&f.overrides, "override_repository", nil, "use a local folder for an external repository: `NAME=FOLDER`")
	set.StringArrayVar(&f.copts, "copt", nil, "a `flag` for every compile of every SKU")
	set.StringVarP(&f.mode, "compilation_mode", "c", "", "dbg adds -Og -g; opt adds -DNDEBUG, and -O2 if the toolchain sets no level")
	set.StringArrayVar(&f.site.Mirrors, "mirror", nil, "download URLs that start with one prefix from another: `FROM=TO`")
	set.StringArrayVar(&f.site.TokenEnv, "token_env", nil, "send the token in an environment variable to one host: `HOST=VARIABLE`")
	set.StringArray("config", nil, "add the flags of the .vbuildrc lines such as build:`NAME`")
	set.Var(&f.shard, "shard", "take only the I-th of N shares of the targets, which keep similar SKUs together")
	f.remote.register(set)
	return f
}

func (f *flags) jobCount() (int, error) {
	if f.jobs == "auto" {
		return runtime.GOMAXPROCS(0), nil
	}
	n, err := strconv.Atoi(f.jobs)
	if err != nil || n < 1 {
		return 0, usagef("--jobs is %q: give a number from 1 up, or auto", f.jobs)
	}
	return n, nil
}

func (f *flags) compilationMode() (string, error) {
	switch f.mode {
	case "dbg", "opt":
		return f.mode, nil
	case "", "fastbuild":
		return "", nil
	}
	return "", usagef("--compilation_mode is %q: give dbg or opt", f.mode)
}

func (f *flags) cacheFolder() (string, error) {
	for _, dir := range []string{f.cacheDir, os.Getenv("VBUILD_CACHE_DIR")} {
		if dir != "" {
			return absolute(dir)
		}
	}
	base, err := os.UserCacheDir()
	if err != nil {
		return "", usagef("there is no cache folder (%v): name one with --cache_dir", err)
	}
	return filepath.Join(base, "vbuild"), nil
}

func (f *flags) outputFolder(root, fallback string) (string, error) {
	if f.outputDir == "" {
		return filepath.Join(root, fallback), nil
	}
	dir, err := absolute(f.outputDir)
	if err == nil && strings.HasPrefix(root+"/", strings.TrimSuffix(dir, "/")+"/") {
		return "", usagef("--output_dir=%s holds the workspace, so outputs could overwrite sources: name another folder", f.outputDir)
	}
	return dir, err
}

func (f *flags) repositoryOverrides() (map[string]string, error) {
	overrides := map[string]string{}
	for _, override := range f.overrides {
		name, dir, _ := strings.Cut(override, "=")
		if name == "" || dir == "" {
			return nil, usagef("--override_repository is %q: write NAME=FOLDER", override)
		}
		var err error
		if overrides[strings.TrimPrefix(name, "@")], err = absolute(dir); err != nil {
			return nil, err
		}
	}
	return overrides, nil
}

// absolute also expands a leading ~, which no shell does after an = or in .vbuildrc.
func absolute(path string) (string, error) {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		home, err := os.UserHomeDir()
		return filepath.Join(home, rest), err
	}
	if filepath.IsAbs(path) {
		return filepath.Clean(path), nil
	}
	here, err := workingDir()
	return filepath.Join(here, path), err
}

// workingDir has no links in it, so that a workspace has one name.
func workingDir() (string, error) {
	here, err := os.Getwd()
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(here)
}
