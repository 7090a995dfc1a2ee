package solvertest_test

import (
	"context"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/asyflexa"
	"github.com/sparsefit/sparsefit/solvers/baseline"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
	"github.com/sparsefit/sparsefit/solvers/primaldual"
	"github.com/sparsefit/sparsefit/solvers/psca"
	"github.com/sparsefit/sparsefit/solvers/rapdual"
	"github.com/sparsefit/sparsefit/solvers/rapgrad"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// watched is the logistic loss, with a count of its calls and rows.
type watched struct {
	calls, rows *atomic.Int64
	// before runs ahead of each call, and reports whether the loss is still sound.
	before func(call int64) (sound bool)
}

func (watched) CurvatureBound() float64 { return 0.25 }

func (w watched) Eval(z, y, weights, slope, curvature []float64) float64 {
	w.rows.Add(int64(len(z)))
	value := objective.Logistic{}.Eval(z, y, weights, slope, curvature)
	if w.before(w.calls.Add(1)) {
		return value
	}
	floats.AddConst(math.NaN(), slope)
	return math.NaN()
}

func watchedProblem(t *testing.T, rows, cols int, before func(call int64) bool) (solvers.Problem, watched) {
	r := testenv.NewRand(1)
	x := r.Matrix(rows, cols, 0.3)
	loss := watched{calls: new(atomic.Int64), rows: new(atomic.Int64), before: before}
	data, err := objective.NewData(x, testenv.Signs(r.Labels(x)), loss, objective.DataOptions{})
	testenv.Check(t, err)
	return solvers.Problem{Data: data, Penalty: objective.L1{}, Lambda: 1e-3}, loss
}

func sound(int64) bool { return true }

var onData = []solvers.Solver{
	bcd.Solver{}, asyflexa.Solver{}, psca.Solver{}, primaldual.Solver{}, rapgrad.Solver{}, rapdual.Solver{},
	baseline.IALM{}, baseline.LADMM{}, baseline.AsySPCD{}, baseline.ARock{}, baseline.SVRG{}, baseline.AG{},
}

// An epoch of these can cost as much as the rows times the columns, or more.
func TestContextEndsALongEpoch(t *testing.T) {
	const cancelAt, mostAfter = 1000, 30
	for _, solver := range []solvers.Solver{
		rapgrad.Solver{Rows: 1}, rapgrad.Solver{Preset: solvers.Paper, Shorten: 1e9}, rapgrad.Solver{Preset: solvers.Paper, Tune: true},
		baseline.SVRG{Preset: solvers.Paper}, primaldual.Solver{Preset: solvers.Paper, Delay: 5},
		primaldual.Solver{Preset: solvers.Paper}, primaldual.Solver{Preset: solvers.Paper, Mode: solvers.Sync},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		p, loss := watchedProblem(t, 400, 450, func(call int64) bool {
			if call == cancelAt {
				cancel()
			}
			return true
		})
		result, err := solver.Solve(ctx, p, solvers.Settings{Workers: 2})
		testenv.Check(t, err)
		if after := loss.calls.Load() - cancelAt; result.Status != solvers.Interrupted || after > mostAfter {
			t.Errorf("%s %+v: %s, with %d calls of the loss after the end", solver.Name(), solver, result.Status, after)
		}
		cancel()
	}
}

func TestMaxEpochsBoundsTuning(t *testing.T) {
	const rows = 50
	p, loss := watchedProblem(t, rows, 10, sound)
	result, err := rapgrad.Solver{Preset: solvers.Paper, Tune: true}.Solve(t.Context(), p, solvers.Settings{MaxEpochs: 2})
	testenv.Check(t, err)
	if passes := loss.rows.Load() / rows; result.Status != solvers.Limit || passes > 30 {
		t.Errorf("%s after %d passes", result.Status, passes)
	}
}

func TestALossThatTurnsToNaNEndsEverySolver(t *testing.T) {
	const most = 40
	for _, solver := range slices.Concat(onData, []solvers.Solver{
		bcd.Solver{Preset: solvers.Paper}, asyflexa.Solver{Preset: solvers.Paper}, psca.Solver{Preset: solvers.Paper},
		primaldual.Solver{Preset: solvers.Paper}, rapgrad.Solver{Preset: solvers.Paper}, rapdual.Solver{Preset: solvers.Paper},
	}) {
		var spoilt atomic.Bool
		p, _ := watchedProblem(t, 60, 20, func(int64) bool { return !spoilt.Load() })
		spoil := solvers.RecorderFunc(func(at solvers.Progress) { spoilt.Store(at.Epoch >= 2) })
		result, err := solver.Solve(t.Context(), p, solvers.Settings{Workers: 2, MaxEpochs: most, Recorder: spoil})
		testenv.Check(t, err)
		if result.Status == solvers.Converged || result.Epochs > most || floats.HasNaN(result.X) {
			t.Errorf("%s %+v: %s after %d epochs at %v", solver.Name(), solver, result.Status, result.Epochs, result.X)
		}
	}
}

// x = 0 is feasible in each problem, and no later iterate is until the end.
func TestStoppedRunsUnderConstraintsReturnTheirProgress(t *testing.T) {
	f := solvertest.NewSquares(testenv.NewRand(2).Correlated(60, 30, 0.5))
	p := f.Problem(t, objective.L1{}, 1)
	var err error
	p.Constraints, err = constraints.Parse("increasing", constraints.Variables{Count: 30})
	testenv.Check(t, err)
	p.Constraints.Aeq = testenv.NewRand(3).Matrix(1, 30, 1)
	p.Constraints.Beq = []float64{0}
	start := f.Lasso(make([]float64, 30), 1)
	for _, solver := range []solvers.Solver{primaldual.Solver{}, primaldual.Solver{Preset: solvers.Paper}, baseline.IALM{}, baseline.LADMM{}} {
		for _, epochs := range []int{3, 25} {
			result, err := solver.Solve(t.Context(), p, solvers.Settings{MaxEpochs: epochs})
			testenv.Check(t, err)
			stated := slices.ContainsFunc(result.Warnings, func(w string) bool { return strings.Contains(w, "not feasible") })
			if result.Status != solvers.Limit || result.Objective >= start || result.Violation == 0 || !stated {
				t.Errorf("%s %+v after %d epochs: %s at %+v, from %v: %q", solver.Name(), solver, epochs, result.Status, result.Certificate, start, result.Warnings)
			}
		}
	}
}

// banded returns a matrix with two entries in each column, and so no diagonal block.
func banded(t *testing.T, rows, cols int) *sparsemat.CSC {
	var entries []sparsemat.Entry
	for j := range cols {
		entries = append(entries, sparsemat.Entry{Row: j % rows, Col: j, Value: 3}, sparsemat.Entry{Row: (j + 1) % rows, Col: j, Value: 1})
	}
	matrix, err := sparsemat.FromEntries(rows, cols, entries)
	testenv.Check(t, err)
	return matrix
}

func underEqualities(a *sparsemat.CSC) solvers.Problem {
	rows, _ := a.Dims()
	return solvers.Problem{Penalty: objective.L2{}, Lambda: 1, Constraints: constraints.Set{Aeq: a, Beq: testenv.NewRand(4).Vector(rows)}}
}

// impatient is a context that ends once it has been asked so many times.
type impatient struct {
	context.Context
	left *atomic.Int64
}

func (c impatient) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestContextEndsTheSearchForAnInvertibleBlock(t *testing.T) {
	const rows = 40
	p := underEqualities(banded(t, rows, 3*rows))
	for _, solver := range []solvers.Solver{rapdual.Solver{}, baseline.ADMM{}} {
		for _, answers := range []int64{rows / 2, 2 * rows} { // while factoring, and while transforming the other columns
			ctx := impatient{Context: t.Context(), left: new(atomic.Int64)}
			ctx.left.Store(answers)
			result, err := solver.Solve(ctx, p, solvers.Settings{})
			testenv.Check(t, err)
			if result.Status != solvers.Interrupted || result.Epochs != 0 {
				t.Errorf("%s: %s after %d epochs", solver.Name(), result.Status, result.Epochs)
			}
		}
	}
}

func TestLargeAllocationsAreRefused(t *testing.T) {
	onMatrix := func(x *sparsemat.CSC) solvers.Problem {
		rows, _ := x.Dims()
		data, err := objective.NewData(x, testenv.NewRand(5).Vector(rows), objective.Squared{}, objective.DataOptions{})
		testenv.Check(t, err)
		return solvers.Problem{Data: data}
	}
	matrix := banded(t, 2000, 20_000)
	tall := onMatrix(banded(t, 1_000_000, 10))
	for _, c := range []struct {
		solver  solvers.Solver
		problem solvers.Problem
		what    string
	}{
		{rapgrad.Solver{Preset: solvers.Paper}, onMatrix(matrix), "tables"},
		{rapdual.Solver{}, underEqualities(matrix), "inverting"},
		{baseline.SVRG{}, tall, "by rows"},
		{rapgrad.Solver{}, tall, "solving"},
		{rapdual.Solver{Preset: solvers.Paper}, tall, "solving"},
	} {
		debug.FreeOSMemory()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		limit := debug.SetMemoryLimit(int64(stats.Sys-stats.HeapReleased) + 100<<20)
		_, err := c.solver.Solve(t.Context(), c.problem, solvers.Settings{MaxEpochs: 1})
		debug.SetMemoryLimit(limit)
		testenv.WantError(t, err, c.what, "GOMEMLIMIT")
	}
}

func TestTwelveWorkersOnTwoCoresAtMostDoubleTheWork(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	p, loss := watchedProblem(t, 300, 200, sound)
	for _, solver := range onData {
		work := func(workers int) int64 {
			loss.rows.Store(0)
			_, err := solver.Solve(t.Context(), p, solvers.Settings{Workers: workers, MaxEpochs: 20})
			testenv.Check(t, err)
			return loss.rows.Load()
		}
		if one, twelve := work(1), work(12); twelve > 2*one {
			t.Errorf("%s evaluates %d rows with one worker, and %d with twelve", solver.Name(), one, twelve)
		}
	}
}

func TestParallelShareCountsOnlyRealWorkers(t *testing.T) {
	p, _ := watchedProblem(t, 60, 20, sound)
	for _, c := range []struct {
		solver  solvers.Solver
		workers int
		want    float64
	}{
		{primaldual.Solver{Mode: solvers.Async}, 3, 1},
		{primaldual.Solver{Mode: solvers.Async, Preset: solvers.Paper}, 3, 1},
		{primaldual.Solver{Mode: solvers.Async, Blocks: 1}, 3, 0},
		{primaldual.Solver{Delay: 4}, 3, 0},
		{asyflexa.Solver{Preset: solvers.Paper}, 3, 1},
		{asyflexa.Solver{Mode: solvers.Async}, 1, 0},
		{baseline.ARock{Simulate: 4}, 3, 0},
		{baseline.AsySPCD{}, 1, 0},
	} {
		result, err := c.solver.Solve(t.Context(), p, solvers.Settings{Workers: c.workers, MaxEpochs: 7})
		testenv.Check(t, err)
		if s := result.Staleness; s == nil || s.ParallelShare != c.want {
			t.Errorf("%s %+v with %d workers: staleness %+v, want a share of %v", c.solver.Name(), c.solver, c.workers, s, c.want)
		}
	}
}
