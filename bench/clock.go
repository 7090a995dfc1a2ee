package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/sparsefit/sparsefit/model"
)

// timing is what one run took, in seconds.
type timing struct{ Wall, CPU float64 }

// unfinished is the timing of a run that was stopped at its limit.
var unfinished = timing{math.Inf(1), math.Inf(1)}

var launched = time.Now()

func wallClock() float64 { return time.Since(launched).Seconds() }

// processCPU returns another process's CPU time, or the wall clock where the
// system does not give it.
func processCPU(pid int) float64 {
	const (
		userField      = 11 // counted from the field after the name
		ticksPerSecond = 100
	)
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return wallClock()
	}
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	user, _ := strconv.ParseFloat(fields[userField], 64)
	system, _ := strconv.ParseFloat(fields[userField+1], 64)
	return (user + system) / ticksPerSecond
}

// watch calls stop once the clock has advanced by limit, which at 0 is never.
// The function returned ends the watch, and reports whether stop was called.
func watch(clock func() float64, limit float64, stop func()) func() bool {
	const interval = 25 * time.Millisecond
	start := clock()
	done := make(chan struct{})
	stopped := make(chan bool, 1)
	go func() {
		for {
			select {
			case <-done:
				stopped <- false
				return
			case <-time.After(interval):
			}
			if limit > 0 && clock()-start > limit {
				stop()
				stopped <- true
				return
			}
		}
	}()
	return func() bool {
		close(done)
		return <-stopped
	}
}

// timeFit stops a fit after limit seconds of CPU time, unless that is 0. Its timing is then unfinished.
func timeFit(limit float64, fit func(context.Context) (*model.Model, error)) (timing, *model.Model) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	runtime.GC()
	stopped := watch(ownCPU, limit, cancel)
	wall, cpu := wallClock(), ownCPU()
	m, err := fit(ctx)
	spent := timing{wallClock() - wall, ownCPU() - cpu}
	if stopped() {
		return unfinished, nil
	}
	return spent, must(m, err)
}

// killAfter is watch for another process, which it kills after limit seconds of CPU time.
func killAfter(process *os.Process, limit float64) func() bool {
	return watch(func() float64 { return processCPU(process.Pid) }, limit, func() { _ = process.Kill() })
}
