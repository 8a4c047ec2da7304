package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"vbuild.dev/vbuild/internal/servers"
)

// remoteWay is a protocol, and what a proxy adds to each round trip and to each new connection.
type remoteWay struct {
	scheme string
	delay  time.Duration
}

func (w remoteWay) scenario() string { return fmt.Sprintf("remote-%s-%s", w.scheme, w.delay) }

func remoteWays() []remoteWay {
	const far = 20 * time.Millisecond
	return []remoteWay{{"grpc", 0}, {"grpc", far}, {"http", 0}, {"http", far}}
}

// remoteCache measures a second runner, with another checkout and nothing in
// its cache but the repositories. The servers and the proxy share the machine with it.
func (b *bench) remoteCache(f *fleet) error {
	ways := slices.DeleteFunc(remoteWays(), func(w remoteWay) bool { return b.isKept(legID{w.scenario(), f.name, vbuildTool}) })
	if len(ways) == 0 {
		return nil
	}
	devDir := os.Getenv("VBUILD_DEV_DIR")
	if devDir == "" {
		return errors.New("run this through `make bench`, which installs the servers")
	}
	runner := b.newRunner(vbuildTool, f)
	first, dir := runner.tool.(*own), b.dir+"/remote"
	if err := errors.Join(runner.toBase(), removeAll(dir), os.MkdirAll(dir, 0o777)); err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	casd, err := servers.Casd(devDir, dir+"/casd")
	if err != nil {
		return err
	}
	defer casd.Stop()
	nginx, err := servers.Nginx(dir+"/nginx", "", "")
	if err != nil {
		return err
	}
	defer nginx.Stop()
	for _, way := range ways {
		address := map[string]string{"grpc": casd.Address, "http": nginx.Address}[way.scheme]
		first.flags = []string{"--remote_cache=" + way.scheme + "://" + address}
		if _, err := first.build(); err != nil {
			return err
		}
		if err := b.secondRunner(f, first, b.newOwn(dir+"/second"), way, address); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) secondRunner(f *fleet, first, second *own, way remoteWay, address string) error {
	if way.delay > 0 {
		proxy, err := servers.NewProxy(address, servers.Network{RoundTrip: way.delay})
		if err != nil {
			return err
		}
		defer proxy.Stop()
		address = proxy.Address
	}
	second.flags = []string{"--remote_cache=" + way.scheme + "://" + address}
	if err := errors.Join(second.empty(), second.configure(f.sources, f.patterns)); err != nil {
		return err
	}
	r, err := second.build()
	if err != nil {
		return err
	}
	if err := errors.Join(scenarioNamed("checkout").check(r), sameOutputs(first.home+first.tree+"/vbuild-out", second.home+second.tree+"/vbuild-out")); err != nil {
		return err
	}
	// The servers' work is part of the measurement, and no disturbance.
	r.legID, r.Size, r.Machine = legID{way.scenario(), f.name, vbuildTool}, len(f.labels), 0
	return b.record(r)
}

// sameOutputs compares all but compile_commands.json, which names its checkout.
func sameOutputs(first, second string) error {
	return filepath.WalkDir(first, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() == "compile_commands.json" {
			return err
		}
		want, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		got, err := os.ReadFile(second + strings.TrimPrefix(path, first))
		if err == nil && !bytes.Equal(got, want) {
			err = fmt.Errorf("%s differs from its twin in %s", path, second)
		}
		return err
	})
}
