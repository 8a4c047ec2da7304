package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/remote"
	"vbuild.dev/vbuild/starlark"
)

// summary is the file of --summary_json.
type summary struct {
	OK       bool                    `json:"ok"`
	Actions  map[string]engine.Count `json:"actions"`
	Targets  int                     `json:"targets"`
	SKUs     int                     `json:"skus"`
	Recalled int                     `json:"skus_recalled"`
	Seconds  float64                 `json:"seconds"`
	Tools    map[string]float64      `json:"tool_seconds,omitempty"`
	Remote   *remote.Stats           `json:"remote,omitempty"`
	Errors   []*fault                `json:"errors,omitempty"`
}

// report ends a build: the errors, the last line and the summary file. It returns the command's result.
func (s *session) report(ctx context.Context, result *built, err error, elapsed time.Duration) error {
	if _, malformed := errors.AsType[*starlark.PatternError](err); malformed {
		return err
	}
	sum := summary{OK: err == nil && !result.checkFailed, Remote: s.transfers, Actions: map[string]engine.Count{}, Targets: len(result.Targets), Seconds: elapsed.Seconds()}
	for _, kind := range []string{"kconfig", "dtc", "preprocess", "compile", "mpy-cross", "freeze", "link"} {
		sum.Actions[kind] = engine.Count{}
	}
	for kind, count := range result.Counts {
		sum.Actions[kind] = count
	}
	sum.Tools = map[string]float64{}
	for kind, cpu := range result.toolTimes {
		sum.Tools[kind] = cpu.Seconds()
	}
	for _, target := range result.Targets {
		if target.Rule == skuRule {
			sum.SKUs++
		}
	}
	sum.Recalled = min(result.recalled, sum.SKUs)
	s.display.Close()
	if err == nil && sum.Targets == 0 && s.flags.shard.count > 0 {
		s.display.Say("Shard " + s.flags.shard.String() + " has none of the targets.")
	} else if err == nil {
		s.display.Say(sum.lastLine())
	} else if ctx.Err() == nil {
		failed, ok := errors.AsType[*failures](err)
		if !ok {
			failed = &failures{general: []error{err}}
		}
		sum.Errors = failed.faults()
		for _, found := range sum.Errors {
			s.display.Error(found.Message)
		}
		s.display.Say(sum.failedLine(failed.count()))
		err = exitCode(exitFailed)
	}
	if s.flags.summaryJSON == "" {
		return err
	}
	data, fault := json.MarshalIndent(sum, "", "  ")
	if fault == nil {
		fault = os.WriteFile(s.flags.summaryJSON, append(data, '\n'), 0o666)
	}
	if fault != nil {
		return fmt.Errorf("--summary_json: %w", fault)
	}
	return err
}

func (s summary) lastLine() string {
	if s.Targets == 0 {
		return "Nothing to build: the patterns match no target that stands alone. Libraries are built as part of a SKU."
	}
	var total engine.Count
	for _, count := range s.Actions {
		total = total.Plus(count)
	}
	what := counted(s.SKUs, "SKU")
	if s.SKUs == 0 {
		what = counted(s.Targets, "target")
	} else if s.Targets > s.SKUs {
		what += " and " + counted(s.Targets-s.SKUs, "other target")
	}
	line := fmt.Sprintf("Built %s in %.1fs: %s ran, %d cached", what, s.Seconds, counted(total.Executed, "action"), total.Cached)
	if total.RemoteCached+total.RemoteExecuted > 0 {
		line += fmt.Sprintf(", %d from the remote cache, %d run remotely", total.RemoteCached, total.RemoteExecuted)
	}
	shared, noun := s.Actions["compile"], "compile"
	if shared.Needed == 0 {
		shared, noun = total, "action"
	}
	distinct := min(shared.Distinct(), shared.Needed)
	return line + fmt.Sprintf("; %s served %d (%d%% shared).", counted(distinct, noun), shared.Needed, 100*(shared.Needed-distinct)/max(shared.Needed, 1))
}

func (s summary) failedLine(failed, left int) string {
	line := fmt.Sprintf("Build failed in %.1fs: %s", s.Seconds, counted(len(s.Errors), "error"))
	if failed > 0 {
		line += fmt.Sprintf(", in %d of %s", failed, counted(s.Targets, "target"))
	}
	if left > 0 {
		line += fmt.Sprintf("; %d more left unfinished (--keep_going builds all that it can)", left)
	}
	return line + "."
}

func counted(n int, noun string) string { return fmt.Sprintf("%d %s", n, plural(n, noun)) }

func plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}
