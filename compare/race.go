// Package compare races solvers on one problem, and reruns the experiments of
// the five papers. A [Race] measures; a [Report] holds tables and charts, and
// writes them as text, or as CSV, SVG and one HTML page.
//
// Objectives and certificates are computed outside the solvers, with their clocks stopped.
package compare

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
)

// Entry is one contestant.
type Entry struct {
	Name   string
	Solver solvers.Solver
}

// Race runs each entry at each thread count with each seed, one run at a time.
type Race struct {
	Problem solvers.Problem
	Entries []Entry
	// Threads lists the thread counts; nil means all cores.
	Threads []int
	// Seeds is how many seeds to run, from Settings.Seed up; 0 means 1.
	Seeds int
	// Budget is the time for one run, on the solver's clock; 0 means 2 seconds.
	Budget time.Duration
	// Settings go to every run, but for Workers and Recorder.
	Settings solvers.Settings
	// Optimum is the least objective, if known. Otherwise the default solver finds
	// and certifies that of a convex problem first, free of Budget and Settings.
	Optimum *float64
	// Starting, if not nil, is told of each run before it starts.
	Starting func(Run)
}

// Run is one solve.
type Run struct {
	Entry   string
	Threads int
	Seed    uint64
	// Err says why the solver refused or failed; then there is no result.
	Err    error
	Result solvers.Result
	// Trace has the start, the end, and every epoch between up to the 50th,
	// after which samples are about 2% apart.
	Trace []Sample
}

// Sample is a run's state after an epoch.
type Sample struct {
	Epoch   int
	Elapsed time.Duration
	solvers.Certificate
	Nonzeros int
}

// Results are the runs of a race.
type Results struct {
	Runs []Run
	// Best is the objective that errors are measured from, or NaN if no optimum
	// of a convex problem could be certified. If the problem is not convex, it is
	// the lowest that a run ended at with its constraints met.
	Best float64
	// Convex is false if runs may end at different local minima. Errors are
	// then those of the certificate, not of the objective.
	Convex bool

	reference reference
}

// Run runs the race. A solver that refuses, fails, diverges or runs out of time
// is a Run like the others. If ctx ends, the runs so far are returned with its error.
func (r Race) Run(ctx context.Context) (*Results, error) {
	results := &Results{Convex: r.Problem.Convex()}
	threads := r.Threads
	if len(threads) == 0 {
		threads = []int{parallel.Cores(0)}
	}
	var optimum solvers.Result
	var failure error
	needsOptimum := results.Convex && r.Optimum == nil && len(r.Entries) > 0
	if needsOptimum { // before the runs, so that an interrupted race has it
		optimum, failure = r.findOptimum(ctx, slices.Max(threads))
	}
	if len(r.Entries) > 0 {
		// A warm-up run, without which the first entry would pay for growing the heap.
		const brief = 100 * time.Millisecond
		warmUp := r
		warmUp.Starting, warmUp.Budget = nil, min(cmp.Or(r.Budget, brief), brief)
		warmUp.runOne(ctx, r.Entries[0], threads[0], r.Settings.Seed)
	}
	for _, entry := range r.Entries {
	counts:
		for _, count := range threads {
			for seed := range uint64(max(r.Seeds, 1)) {
				if ctx.Err() != nil {
					break
				}
				run := r.runOne(ctx, entry, count, r.Settings.Seed+seed)
				results.Runs = append(results.Runs, run)
				if run.Err != nil {
					break counts
				}
			}
		}
	}
	switch {
	case r.Optimum != nil:
		results.Best = *r.Optimum
	case needsOptimum:
		results.Best, results.reference = certified(r.Problem, optimum, failure, results.Runs)
	default:
		results.Best = results.lowest()
	}
	return results, ctx.Err()
}

func (r Race) runOne(ctx context.Context, entry Entry, threads int, seed uint64) (run Run) {
	run = Run{Entry: entry.Name, Threads: threads, Seed: seed}
	if r.Starting != nil {
		r.Starting(run)
	}
	defer parallel.Recover(&run.Err)
	runtime.GC() // the last run's garbage is not this one's to collect
	budget := cmp.Or(r.Budget, 2*time.Second)
	timed, cancel := context.WithCancel(ctx)
	defer cancel()
	// The deadline is put back by the time that sampling takes.
	deadline := time.AfterFunc(budget, cancel)
	defer deadline.Stop()

	settings, next := r.Settings, 0
	settings.Workers, settings.Seed = threads, seed
	settings.Recorder = solvers.RecorderFunc(func(p solvers.Progress) {
		if p.Epoch >= next && deadline.Stop() {
			run.Trace = append(run.Trace, Sample{p.Epoch, p.Elapsed, p.Certify(), p.Point.Nonzeros()})
			next = p.Epoch + 1 + p.Epoch/50
			deadline.Reset(budget - p.Elapsed)
		}
	})
	run.Result, run.Err = entry.Solver.Solve(timed, r.Problem, settings)
	if run.Err != nil {
		return run
	}
	result := &run.Result
	if result.Status == solvers.Interrupted && ctx.Err() == nil {
		result.Status = solvers.Limit
	}
	// An entry may be any solver, so its result is certified here.
	if certificate, err := solvers.Certify(r.Problem, result.Point); err == nil {
		result.Certificate = certificate
	} else if !errors.Is(err, solvers.ErrUnsupported) { // the hinge loss, which model.DualSVM certifies
		run.Err = err
	}
	if result.Status == solvers.Converged && !result.Passes(cmp.Or(settings.Tolerance, solvers.DefaultTolerance)) {
		result.Status = solvers.Stalled
	}
	run.Trace = append(run.Trace, Sample{result.Epochs, result.Elapsed, result.Certificate, result.Nonzeros()})
	return run
}

// lowest returns the least final objective among the runs that best meet the constraints.
func (r *Results) lowest() float64 {
	tightest, lowest := math.Inf(1), math.Inf(1)
	for _, run := range r.Runs {
		if run.Err == nil {
			tightest = min(tightest, run.Result.Violation)
		}
	}
	for _, run := range r.Runs {
		if run.Err == nil && run.Result.Violation <= max(tightest, 1e-8) {
			lowest = min(lowest, run.Result.Objective)
		}
	}
	return lowest
}

// Error returns how far a sample is from solving the problem: its relative
// error in the objective, or its KKT if the problem is not convex or has no
// certified optimum; or its violation, if that is larger.
func (r *Results) Error(s Sample) float64 {
	if !r.Convex || r.reference.missing() {
		return max(s.KKT, s.Violation)
	}
	return max(math.Abs(s.Objective-r.Best)/r.reference.scale(r.Best), s.Violation)
}

// Reached returns the first sample of a run whose Error is within accuracy. No
// sample reaches an accuracy to which the optimum is not certified.
func (r *Results) Reached(run Run, accuracy float64) (Sample, bool) {
	if !r.reference.resolves(accuracy) {
		return Sample{}, false
	}
	for _, s := range run.Trace {
		if r.Error(s) <= accuracy && !s.Separated {
			return s, true
		}
	}
	return Sample{}, false
}

func (run Run) status() string {
	for _, warning := range run.Result.Warnings {
		if strings.Contains(warning, "diverged") {
			return "diverged"
		}
	}
	return string(run.Result.Status)
}
