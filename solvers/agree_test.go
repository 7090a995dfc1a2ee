package solvers_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// named builds a solver from its name and options, as in "atp mode=sync".
func named(t *testing.T, spec string) solvers.Solver {
	words := strings.Fields(spec)
	all := model.Solvers()
	solver := all[slices.IndexFunc(all, func(s solvers.Solver) bool { return s.Name() == words[0] })]
	for _, setting := range words[1:] {
		var err error
		solver, err = options.Set(solver, setting)
		testenv.Check(t, err)
	}
	return solver
}

var (
	onProximalNewton = []string{"bcd", "atp", "asyflexa", "psca"}
	variants         = append([]string{"bcd order=cyclic", "bcd order=random", "bcd preset=paper",
		"atp mode=sync block=4", "atp order=random block=3", "atp order=cyclic",
		"asyflexa shared=true order=random", "asyflexa mode=sync", "asyflexa simulate=16", "asyflexa surrogate=linearised",
		"asyflexa step=diminishing gamma=0.8", "asyflexa preset=paper", "asyflexa preset=paper shared=true", "asyflexa preset=paper mode=sync",
		"psca order=cyclic block=9", "psca surrogate=linearised", "psca step=constant", "psca step=diminishing block=5", "psca preset=paper block=4",
		"primaldual", "primaldual blocks=3", "primaldual mode=async", "primaldual mode=sync", "primaldual delay=3",
		"rapgrad", "rapgrad batch=true", "rapgrad preset=paper shorten=10", "rapdual", "rapdual preset=paper shorten=10", "rapdual batch=true",
		"ialm", "ladmm", "asyspcd", "arock", "arock simulate=3", "svrg", "ag"}, onProximalNewton...)
)

func data(t *testing.T, x mat.Matrix, y []float64, loss objective.Loss, o objective.DataOptions) *objective.Data {
	t.Helper()
	d, err := objective.NewData(x, y, loss, o)
	testenv.Check(t, err)
	return d
}

// solve returns a result that is converged by a fresh certificate.
func solve(t *testing.T, spec string, p solvers.Problem, s solvers.Settings) solvers.Result {
	t.Helper()
	result, err := named(t, spec).Solve(t.Context(), p, s)
	testenv.Check(t, err)
	certificate, err := solvers.Certify(p, result.Point)
	testenv.Check(t, err)
	if result.Status != solvers.Converged || !certificate.Passes(max(s.Tolerance, solvers.DefaultTolerance)) {
		t.Fatalf("%s: %s after %d epochs: %+v %v", spec, result.Status, result.Epochs, certificate, result.Warnings)
	}
	return result
}

// descend is the truth for small convex problems: many plain proximal gradient
// steps, sharing nothing with the solvers but the loss.
func descend(x *mat.Dense, d *objective.Data, lambda, lower, upper float64) float64 {
	rows, cols := x.Dims()
	coefficients, slope, intercept, value := make([]float64, cols), make([]float64, rows), 0.0, 0.0
	for range 4000 {
		z := testenv.Times(x, coefficients)
		floats.AddConst(intercept, z)
		value = d.Loss().Eval(z, d.Labels(), d.Weights(), slope, make([]float64, rows)) + lambda*floats.Norm(coefficients, 1)
		const step = 0.1
		for j, g := range testenv.Times(x.T(), slope) {
			v := coefficients[j] - step*g
			coefficients[j] = min(max(math.Copysign(max(math.Abs(v)-step*lambda, 0), v), lower), upper)
		}
		intercept -= step * floats.Sum(slope)
	}
	return value
}

func TestEverySolverFindsTheSameOptimum(t *testing.T) {
	r := testenv.NewRand(1)
	x := r.Matrix(80, 12, 0.6)
	y, weights := r.Labels(x), r.Vector(80)
	counts := make([]float64, len(y))
	for i := range y {
		weights[i], counts[i] = math.Abs(weights[i]), math.Round(math.Exp(y[i]/3))
	}
	for _, c := range []struct {
		loss objective.Loss
		y    []float64
	}{
		{objective.Squared{}, y}, {objective.Logistic{}, testenv.Signs(y)}, {objective.SquaredHinge{}, testenv.Signs(y)},
		{objective.Huber{Delta: 0.5}, y}, {objective.Poisson{}, counts},
	} {
		d := data(t, x, c.y, c.loss, objective.DataOptions{Weights: weights, Intercept: true})
		p := solvers.Problem{Data: d, Penalty: objective.L1{}, Lambda: 0.03, Lower: []float64{-0.6}, Upper: []float64{0.9}}
		want := descend(x, d, p.Lambda, -0.6, 0.9)
		for _, spec := range variants {
			t.Run(fmt.Sprintf("%T/%s", c.loss, spec), func(t *testing.T) {
				if _, err := named(t, spec).Solve(t.Context(), p, solvers.Settings{MaxEpochs: 1}); c.loss == (objective.Poisson{}) && errors.Is(err, solvers.ErrUnsupported) {
					testenv.WantError(t, err, "curvature", "use atp")
					return
				}
				result := solve(t, spec, p, solvers.Settings{Workers: 3})
				testenv.Near(t, "the objective", result.Objective, want, 1e-8)
				if !(result.Gap >= result.Objective-want-1e-12 && result.Gap < 1e-4) {
					t.Errorf("the gap is %g, and the objective %g above the optimum", result.Gap, result.Objective-want)
				}
			})
		}
	}
}

func TestNonconvexPenaltiesEndStationary(t *testing.T) {
	r := testenv.NewRand(2)
	x := r.Matrix(150, 25, 0.5)
	y := r.Labels(x)
	for _, d := range []*objective.Data{
		data(t, x, y, objective.Squared{}, objective.DataOptions{Intercept: true}),
		data(t, x, testenv.Signs(y), objective.Logistic{}, objective.DataOptions{Intercept: true}),
	} {
		for _, penalty := range []objective.Penalty{objective.SCAD{}, objective.MCP{}, objective.CappedL1{}, objective.SmoothedSCAD{}} {
			for _, spec := range append([]string{"rapgrad", "rapdual", "atp block=3"}, onProximalNewton...) {
				p := solvers.Problem{Data: d, Penalty: penalty, Lambda: 0.04}
				if result := solve(t, spec, p, solvers.Settings{}); result.Nonzeros() == 0 {
					t.Errorf("%s, %T: no coefficient entered", spec, penalty)
				}
			}
		}
	}
}

func generate(t *testing.T, name string, size instance.Size) (*instance.Instance, solvers.Problem) {
	t.Helper()
	in, err := instance.Generate(name, size)
	testenv.Check(t, err)
	p, err := in.Problem()
	testenv.Check(t, err)
	return in, p
}

func TestParallelSolversOnHardColumns(t *testing.T) {
	r := testenv.NewRand(3)
	correlated, twice := r.Correlated(1500, 260, 0.99), r.Matrix(1500, 260, 1)
	twice.Slice(0, 1500, 130, 260).(*mat.Dense).Copy(twice.Slice(0, 1500, 0, 130))
	nesterov, lasso := generate(t, "nesterov", instance.Size{Rows: 200, Cols: 3000})
	_, quadratic := generate(t, "nonconvex-quadratic", instance.Size{Rows: 90, Cols: 100})
	for _, spec := range onProximalNewton {
		for _, workers := range []int{1, 2, 8} {
			settings := solvers.Settings{Workers: workers}
			testenv.Near(t, spec+" on Nesterov's Lasso", solve(t, spec, lasso, settings).Objective, nesterov.Optimum, 1e-8)
			if result := solve(t, spec, quadratic, settings); result.Nonzeros() == 0 {
				t.Errorf("%s stayed at 0 on the nonconvex quadratic", spec)
			}
			for _, x := range []*mat.Dense{correlated, twice} {
				d := data(t, x, testenv.NewRand(4).Labels(x), objective.Squared{}, objective.DataOptions{})
				if result := solve(t, spec, solvers.Problem{Data: d, Penalty: objective.L1{}, Lambda: 1e-4}, settings); !(result.Gap < 1e-2*result.Objective) {
					t.Errorf("%s with %d workers: gap %g", spec, workers, result.Gap)
				}
			}
		}
	}
}

// large is big enough for the default presets to use more than one worker.
func large(t *testing.T) solvers.Problem {
	_, p := generate(t, "sparse-logistic", instance.Size{Rows: 8000, Cols: 3000, RowEntries: 60})
	p.Lambda /= 10
	return p
}

func TestAsynchronousRunsAreStaleAndLeaveNoGoroutines(t *testing.T) {
	p := large(t)
	want, before := solve(t, "bcd", p, solvers.Settings{Workers: 1}).Objective, runtime.NumGoroutine()
	for _, spec := range []string{"atp", "asyflexa", "asyflexa shared=true"} {
		result := solve(t, spec, p, solvers.Settings{Workers: 8})
		if testenv.Near(t, spec, result.Objective, want, 1e-8); result.Staleness == nil {
			t.Errorf("%s reports no staleness", spec)
		}
	}
	for _, spec := range []string{"atp mode=async", "atp mode=async block=3", "asyflexa mode=async", "asyflexa mode=async shared=true"} {
		wantOverlap(t, spec, p, want)
	}
	if s := solve(t, "asyflexa simulate=20", p, solvers.Settings{}).Staleness; s.Max != 19 {
		t.Errorf("20 simulated workers have staleness %+v", s)
	}
	// A goroutine that has signalled its end may take a moment to go.
	for tries := 0; runtime.NumGoroutine() > before; tries++ {
		if time.Sleep(time.Millisecond); tries == 5000 {
			t.Fatalf("%d goroutines before, %d after", before, runtime.NumGoroutine())
		}
	}
}

// wantOverlap fails unless every sweep is parallel, and some step misses another
// worker's. On a busy machine one run may never have two workers going at once.
func wantOverlap(t *testing.T, spec string, p solvers.Problem, optimum float64) {
	const runs = 200
	for range runs {
		result := solve(t, spec, p, solvers.Settings{Workers: 8})
		testenv.Near(t, spec, result.Objective, optimum, 1e-8)
		if s := result.Staleness; s == nil || s.ParallelShare != 1 {
			t.Fatalf("%s has staleness %+v, want every sweep parallel", spec, s)
		}
		if result.Staleness.Max > 0 || parallel.Cores(0) == 1 {
			return
		}
	}
	t.Errorf("%s: no two workers ever overlapped", spec)
}

func TestSynchronousRunsRepeatToTheBit(t *testing.T) {
	p := large(t)
	for _, spec := range []string{"bcd", "atp mode=sync", "psca"} {
		settings := solvers.Settings{Workers: 2, Seed: 5}
		first := solve(t, spec, p, settings)
		settings.Recorder = solvers.RecorderFunc(func(p solvers.Progress) { p.Certify() })
		if second := solve(t, spec, p, settings); !slices.Equal(first.X, second.X) {
			t.Errorf("%s gives two answers", spec)
		}
	}
}

// rosenbrock is a chain of curved valleys with its minimum, 0, at x = 1.
type rosenbrock struct {
	dim  int
	fuse *atomic.Int64 // evaluations until it panics
}

func (f rosenbrock) Dim() int { return f.dim }

func (f rosenbrock) Eval(x, gradient []float64) (value float64) {
	if f.fuse != nil && f.fuse.Add(-1) < 0 {
		panic("blown fuse")
	}
	clear(gradient)
	for j := range f.dim - 1 {
		valley := x[j+1] - x[j]*x[j]
		value += 10*valley*valley + (1-x[j])*(1-x[j])
		gradient[j] -= 40*valley*x[j] + 2*(1-x[j])
		gradient[j+1] += 20 * valley
	}
	return value
}

func TestCallersOwnFunction(t *testing.T) {
	for _, spec := range append([]string{"ialm", "asyflexa preset=paper"}, onProximalNewton...) {
		if result := solve(t, spec, solvers.Problem{Func: rosenbrock{dim: 5}}, solvers.Settings{Workers: 2}); result.Objective > 1e-10 {
			t.Errorf("%s ends at %v", spec, result.X)
		}
	}
	if result := solve(t, "bcd", solvers.Problem{Func: rosenbrock{dim: 450}, Upper: []float64{0.5}}, solvers.Settings{}); result.X[0] != 0.5 {
		t.Errorf("x[0] is %v, want its bound", result.X[0])
	}
	set, err := constraints.Parse("sum = 1", constraints.Variables{Count: 2})
	testenv.Check(t, err)
	// On that line the least point solves 20(1 − x − x²)(1 + 2x) + 2(1 − x) = 0.
	x := solve(t, "atp", solvers.Problem{Func: rosenbrock{dim: 2}, Constraints: set}, solvers.Settings{}).X[0]
	testenv.Near(t, "the balance of the two terms", 20*(1-x-x*x)*(1+2*x), -2*(1-x), 1e-4)
}

func TestPanicInCallersFunctionIsAnError(t *testing.T) {
	for _, spec := range append([]string{"asyflexa preset=paper", "atp preset=paper", "primaldual mode=async", "psca preset=paper"}, onProximalNewton...) {
		f := rosenbrock{20, new(atomic.Int64)}
		f.fuse.Store(math.MaxInt64)
		light := solvers.RecorderFunc(func(p solvers.Progress) {
			if p.Epoch == 1 {
				f.fuse.Store(0)
			}
		})
		_, err := named(t, spec).Solve(t.Context(), solvers.Problem{Func: f}, solvers.Settings{Workers: 4, Recorder: light})
		testenv.WantError(t, err, "blown fuse")
	}
}

func TestEarlyEndsKeepTheBestPoint(t *testing.T) {
	r := testenv.NewRand(5)
	x := r.Correlated(60, 40, 0.9)
	p := solvers.Problem{Data: data(t, x, testenv.Signs(r.Labels(x)), objective.Logistic{}, objective.DataOptions{}), Penalty: objective.L1{}, Lambda: 1e-3}
	for _, solver := range model.Solvers() {
		if solver.Name() == "admm" {
			continue // it takes no data
		}
		ctx, cancel := context.WithCancel(t.Context())
		settings := solvers.Settings{Recorder: solvers.RecorderFunc(func(p solvers.Progress) {
			if p.Epoch == 3 {
				cancel()
			}
		})}
		cancelled, err := solver.Solve(ctx, p, settings)
		testenv.Check(t, err)
		limited, err := solver.Solve(t.Context(), p, solvers.Settings{MaxEpochs: 3})
		testenv.Check(t, err)
		for want, result := range map[solvers.Status]solvers.Result{solvers.Interrupted: cancelled, solvers.Limit: limited} {
			if result.Status != want || result.Epochs != 3 || !(result.Objective < math.Ln2) {
				t.Errorf("%s: %s after %d epochs at %v, want %s after 3, below the start", solver.Name(), result.Status, result.Epochs, result.Objective, want)
			}
		}
		cancel()
	}
}

func TestDivergenceIsReported(t *testing.T) {
	r := testenv.NewRand(6)
	x := r.Correlated(50, 100, 0.9)
	p := solvers.Problem{Data: data(t, x, r.Labels(x), objective.Squared{}, objective.DataOptions{}), Penalty: objective.L1{}, Lambda: 0.01}
	result, err := named(t, "psca preset=paper").Solve(t.Context(), p, solvers.Settings{})
	testenv.Check(t, err)
	if result.Status != solvers.Stalled || len(result.Warnings) == 0 || floats.HasNaN(result.X) || math.IsInf(result.KKT, 0) {
		t.Errorf("got %s, %+v, %v", result.Status, result.Certificate, result.Warnings)
	}
}

func TestUnsuitableSolversNameOneThatSuits(t *testing.T) {
	_, p := generate(t, "constrained-scad", instance.Size{Rows: 10, Cols: 20})
	for _, spec := range []string{"bcd", "asyflexa", "psca", "primaldual", "rapgrad", "rapdual", "svrg", "arock", "admm"} {
		_, err := named(t, spec).Solve(t.Context(), p, solvers.Settings{})
		if testenv.WantError(t, err, spec, "use atp"); !errors.Is(err, solvers.ErrUnsupported) {
			t.Errorf("%s: %v is not ErrUnsupported", spec, err)
		}
	}
}

func TestSolversUnderEqualities(t *testing.T) {
	_, program := generate(t, "nonnegative-qp", instance.Size{Rows: 5, Cols: 30})
	want := solve(t, "atp", program, solvers.Settings{Tolerance: 1e-10}).Objective
	for _, spec := range []string{"primaldual", "primaldual preset=paper", "primaldual mode=async", "primaldual mode=sync blocks=10",
		"primaldual delay=5 delay-aware=true", "primaldual blocks=1", "ialm", "ladmm"} {
		testenv.Near(t, spec, solve(t, spec, program, solvers.Settings{Workers: 3, Tolerance: 1e-8}).Objective, want, 1e-6)
	}

	// The least-norm solution of Ax = b is Aᵀ(AAᵀ)⁻¹b.
	r := testenv.NewRand(7)
	a, b := r.Matrix(4, 9, 1), r.Vector(4)
	var least mat.VecDense
	testenv.Check(t, least.SolveVec(a, mat.NewVecDense(4, b)))
	p := solvers.Problem{Penalty: objective.L2{}, Lambda: 1, Constraints: constraints.Set{Aeq: a, Beq: b}}
	_, sensing := generate(t, "compressed-sensing", instance.Size{Rows: 5, Cols: 30})
	for _, spec := range []string{"rapdual", "rapdual preset=paper", "rapdual preset=paper batch=true shorten=10", "admm"} {
		if x := solve(t, spec, p, solvers.Settings{}).X; !floats.EqualApprox(x, least.RawVector().Data, 1e-5) {
			t.Errorf("%s: %v, want %v", spec, x, least.RawVector().Data)
		}
		solve(t, spec, sensing, solvers.Settings{})
	}
	p.Penalty = objective.L1{}
	_, err := named(t, "rapdual").Solve(t.Context(), p, solvers.Settings{})
	testenv.WantError(t, err, "invertible block", "there is none")
}
