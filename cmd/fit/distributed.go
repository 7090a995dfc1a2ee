package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/mpi"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// abortDelay is how long a rank that has failed waits for the others to fail too.
// After that it reports the error alone, and aborts the job.
const abortDelay = 5 * time.Second

// cluster is this process's place in a fit across ranks. It is nil for a single process.
type cluster struct {
	counter *collective.Counter
	group   *ranks.Group
}

func newCluster(c collective.Communicator) *cluster {
	counter := &collective.Counter{Communicator: c}
	return &cluster{counter: counter, group: ranks.Of(counter)}
}

// asksForRanks looks ahead of the parser, so that only one rank reports its errors.
func asksForRanks(args []string) (asks bool) {
	for _, arg := range args {
		name, value, hasValue := strings.Cut(arg, "=")
		if name == "-distributed" || name == "--distributed" {
			on, _ := strconv.ParseBool(value) // the parser refuses anything else
			asks = on || !hasValue
		}
	}
	return asks
}

// runAcrossRanks is run for one rank of a fit. It returns the same code on all.
func runAcrossRanks(args []string) int {
	world, err := mpi.Start()
	if err != nil {
		return reportError("fit", usagef("-distributed: %w", err))
	}
	c := newCluster(world)
	muted = c.group.Rank() != 0
	err = c.fit(args)
	if errors.Is(err, flag.ErrHelp) {
		err = nil
	}
	var delay time.Duration
	if err != nil {
		delay = abortDelay
	}
	if !world.Meet(delay) {
		code := reportError(fmt.Sprintf("fit: rank %d", world.Rank()), err)
		world.Abort(code)
		return code
	}
	code, err := c.reportFirstError(err)
	if err != nil {
		world.Abort(reportError("fit", err))
	}
	world.Finish()
	return code
}

func (c *cluster) fit(args []string) (err error) {
	defer parallel.Recover(&err)
	f := newFitFlags()
	f.cluster = c
	f.Ranks = c.group
	return f.run(args)
}

// reportFirstError has rank 0 print the first error, before any rank can exit and so
// make the launcher end the others.
func (c *cluster) reportFirstError(own error) (code int, err error) {
	defer parallel.Recover(&err)
	first := c.group.Agree(own)
	if c.group.Rank() == 0 {
		reportError("fit", first)
	}
	for _, other := range c.group.Gather(float64(exitCode(own))) {
		code = max(code, int(other[0]))
	}
	return code, nil
}

// checkDistributed refuses what ranks cannot do, before any reading.
func (f *fitFlags) checkDistributed() error {
	if f.distributed != (f.cluster != nil) {
		return usagef("-distributed stands where a value belongs; see fit -h")
	}
	if !f.distributed {
		warnOfRepeatedFits()
		return nil
	}
	if err := f.spec.CheckDistributed(); err != nil {
		return err
	}
	if slices.Contains(dataset.FilesBehind(f.inputs()), "-") {
		return usagef("with -distributed every rank opens the inputs, so none can be standard input; name a file")
	}
	return nil
}

// warnOfRepeatedFits is for a fit that mpirun has started several times over.
func warnOfRepeatedFits() {
	size, _ := strconv.Atoi(os.Getenv("OMPI_COMM_WORLD_SIZE")) // 0 without mpirun
	if size > 1 && os.Getenv("OMPI_COMM_WORLD_RANK") == "0" {
		warn(fmt.Sprintf("each of mpirun's %d processes makes a whole fit of its own; for one fit among them, add -distributed", size))
	}
}

var allowedCores = regexp.MustCompile(`Cpus_allowed_list:.*`)

// threadsEach divides this rank's cores among the ranks that have the same ones.
func (c *cluster) threadsEach() int {
	host, _ := os.Hostname()                      // without either, more ranks seem to share
	status, _ := os.ReadFile("/proc/self/status") // the cores, which errs on the safe side
	own := host + string(allowedCores.Find(status))
	sharing := 0
	for _, place := range c.group.GatherText(own) {
		if place == own {
			sharing++
		}
	}
	return max(parallel.Cores(0)/sharing, 1)
}

func (c *cluster) describe(out *report) {
	if c != nil {
		out.line("ranks", "%d; %s collectives, %s from each", c.group.Size(), display.Commas(int(c.counter.Count)), textin.Bytes(c.counter.Bytes))
	}
}

func (c *cluster) addTo(out *spec.Summary) {
	if c != nil {
		out.Ranks = c.group.Size()
		out.Collectives = &spec.Collectives{Count: c.counter.Count, Bytes: c.counter.Bytes}
	}
}
