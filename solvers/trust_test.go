package solvers_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// At so small a λ every coefficient is where the penalty is flat, and no reheat moves any.
func TestASearchThatMovesNothingEnds(t *testing.T) {
	r := testenv.NewRand(11)
	x := r.Matrix(200, 5, 1)
	d := data(t, x, testenv.Signs(floats.AddTo(r.Vector(200), r.Vector(200), r.Labels(x))), objective.Logistic{}, objective.DataOptions{})
	for _, penalty := range []objective.Penalty{objective.MCP{}, objective.SCAD{}, objective.CappedL1{}} {
		p := solvers.Problem{Data: d, Penalty: penalty, Lambda: 1e-7}
		solve(t, "atp mode=sync", p, solvers.Settings{})
		for _, spec := range []string{"atp effort=1e6", "atp effort=1e6 search=reheats"} {
			result, err := named(t, spec).Solve(t.Context(), p, solvers.Settings{MaxEpochs: 1000})
			testenv.Check(t, err)
			if result.Epochs != 1000 {
				t.Errorf("%s, %T: %d epochs, want the limit", spec, penalty, result.Epochs)
			}
		}
	}
}

// pool is the isotonic fit, by pooling adjacent violators.
func pool(y []float64) []float64 {
	var starts []int
	fit := slices.Clone(y)
	for end := 1; end <= len(y); end++ {
		start := end - 1
		for len(starts) > 0 && fit[start-1] > stat.Mean(y[start:end], nil) {
			start = starts[len(starts)-1]
			starts = starts[:len(starts)-1]
		}
		starts = append(starts, start)
		copy(fit[start:end], slices.Repeat([]float64{stat.Mean(y[start:end], nil)}, end-start))
	}
	return fit
}

// isotonic returns a noisy rise from offset, to be fitted by an increasing x, and its optimum.
func isotonic(t *testing.T, n int, offset float64) (p solvers.Problem, optimum float64) {
	y := testenv.NewRand(n).Vector(n)
	for i := range y {
		y[i] += 6*float64(i)/float64(n) - 3
	}
	distance := floats.Distance(y, pool(y), 2)
	floats.AddConst(offset, y)
	var err error
	p.Constraints, err = constraints.Parse("increasing", constraints.Variables{Count: n})
	testenv.Check(t, err)
	p.Data = data(t, mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), y, objective.Squared{}, objective.DataOptions{})
	return p, distance * distance / float64(2*n)
}

func TestAnOffsetInTheLabelsExcusesNothing(t *testing.T) {
	for _, offset := range []float64{0, 1e3, 1e6, -1e8} {
		p, optimum := isotonic(t, 200, offset)
		testenv.Near(t, "the objective", solve(t, "atp mode=sync", p, solvers.Settings{}).Objective, optimum, 1e-5)
		// The labels themselves break the rows by little, next to their size.
		certificate, err := solvers.Certify(p, solvers.Point{X: p.Data.Labels()})
		testenv.Check(t, err)
		if certificate.Passes(solvers.DefaultTolerance) {
			t.Errorf("offset %g: the labels pass as increasing: %+v", offset, certificate)
		}
	}
}

// Two clocks agree to eight digits, and the labels are their difference.
func TestAFlatValleyIsNotTakenForItsFloor(t *testing.T) {
	const rows = 50
	r := testenv.NewRand(12)
	x, y := r.Matrix(rows, 2, 1), r.Vector(rows)
	for i := range y {
		duration := 10 * x.At(i, 1)
		y[i] += duration
		x.Set(i, 0, 1.7e9+1e6*x.At(i, 0))
		x.Set(i, 1, x.At(i, 0)+duration)
	}
	var best mat.VecDense
	testenv.Check(t, best.SolveVec(x, mat.NewVecDense(rows, y)))
	distance := floats.Distance(testenv.Times(x, best.RawVector().Data), y, 2)
	p := solvers.Problem{Data: data(t, x, y, objective.Squared{}, objective.DataOptions{})}
	for _, spec := range onProximalNewton {
		testenv.Near(t, spec, solve(t, spec, p, solvers.Settings{}).Objective, distance*distance/(2*rows), 1e-4)
	}
	result, err := named(t, "bcd preset=paper").Solve(t.Context(), p, solvers.Settings{MaxEpochs: 100})
	testenv.Check(t, err)
	if result.Status == solvers.Converged || !strings.Contains(strings.Join(result.Warnings, ""), "may still be far away") {
		t.Errorf("plain sweeps end %s at %v, with %q", result.Status, result.Objective, result.Warnings)
	}
}

func TestTheGapAgreesWithTheVerdict(t *testing.T) {
	r := testenv.NewRand(13)
	x := r.Matrix(20, 30, 1)
	x.Scale(1e4, x)
	d := data(t, x, testenv.Signs(r.Vector(20)), objective.SquaredHinge{}, objective.DataOptions{})
	for _, tolerance := range []float64{1e-2, 1e-4, 1e-6} {
		result := solve(t, "bcd", solvers.Problem{Data: d, Penalty: objective.L2{}, Lambda: 1e-4}, solvers.Settings{Tolerance: tolerance})
		if !(result.Gap <= min(100*tolerance, math.Sqrt(tolerance))*result.Objective) {
			t.Errorf("tolerance %g: the gap is %g, and the objective %g", tolerance, result.Gap, result.Objective)
		}
	}
}

func TestExactFitsConverge(t *testing.T) {
	r := testenv.NewRand(14)
	for _, cols := range []int{5, 20, 60} {
		x := r.Correlated(20, cols, 0.9)
		truth := r.Vector(cols)
		for _, loss := range []objective.Loss{objective.Squared{}, objective.Huber{}, objective.Quantile{}} {
			p := solvers.Problem{Data: data(t, x, testenv.Times(x, truth), loss, objective.DataOptions{Intercept: true})}
			if result := solve(t, "atp mode=sync", p, solvers.Settings{}); result.Objective > 1e-11 {
				t.Errorf("%T, %d columns: the objective is %g", loss, cols, result.Objective)
			}
			var err error
			p.Constraints, err = constraints.Join(cols, constraints.Set{Aeq: mat.NewDense(1, cols, slices.Repeat([]float64{1}, cols)), Beq: []float64{floats.Sum(truth)}})
			testenv.Check(t, err)
			solve(t, "atp mode=sync", p, solvers.Settings{})
		}
	}
}

func TestAStoppedRunUnderConstraintsReturnsItsProgress(t *testing.T) {
	p, optimum := isotonic(t, 2000, 0)
	start := floats.Dot(p.Data.Labels(), p.Data.Labels()) / 4000
	for _, spec := range []string{"atp mode=sync", "atp barrier=shifted", "atp barrier=primal-dual", "primaldual", "ialm", "ladmm"} {
		result, err := named(t, spec).Solve(t.Context(), p, solvers.Settings{MaxEpochs: 8})
		testenv.Check(t, err)
		if result.Status != solvers.Limit || math.Abs(result.Objective-optimum) > (start-optimum)/2 {
			t.Errorf("%s: %s at %v, on the way from %v to %v", spec, result.Status, result.Objective, start, optimum)
		}
		stated := strings.Contains(strings.Join(result.Warnings, ""), "not feasible")
		if stated != (result.Violation > solvers.DefaultTolerance) {
			t.Errorf("%s: the violation is %g, and the warnings are %q", spec, result.Violation, result.Warnings)
		}
	}
}

func TestInsistingOnAsynchronyIsSafeOnCorrelatedColumns(t *testing.T) {
	r := testenv.NewRand(15)
	x := r.Correlated(400, 100, 0.99)
	p := solvers.Problem{Data: data(t, x, r.Labels(x), objective.Squared{}, objective.DataOptions{}), Penalty: objective.L1{}, Lambda: 1e-3}
	want := solve(t, "bcd", p, solvers.Settings{}).Objective
	for _, spec := range []string{"atp mode=async", "asyflexa mode=async"} {
		testenv.Near(t, spec, solve(t, spec, p, solvers.Settings{Workers: 4}).Objective, want, 1e-7)
	}
}

func TestTheInterceptMakesUpForAConstantColumn(t *testing.T) {
	r := testenv.NewRand(16)
	x := r.Matrix(60, 3, 1)
	y := testenv.Signs(floats.AddTo(r.Vector(60), r.Vector(60), r.Labels(x)))
	x.SetCol(2, slices.Repeat([]float64{7}, 60))
	for _, loss := range []objective.Loss{objective.Squared{}, objective.Logistic{}, objective.Hinge{}} {
		p := solvers.Problem{Data: data(t, x, y, loss, objective.DataOptions{Intercept: true}), Penalty: objective.L1{}, Lambda: 0.01}
		want := solve(t, "atp", p, solvers.Settings{}).Objective
		start := &solvers.Point{X: []float64{0, 0, 30}, Intercept: -210}
		testenv.Near(t, "the objective from a start", solve(t, "atp", p, solvers.Settings{Start: start}).Objective, want, 1e-6)
		p.Constraints = constraints.Set{Aeq: mat.NewDense(1, 3, []float64{0, 0, 1}), Beq: []float64{30}}
		testenv.Near(t, "the objective under a row", solve(t, "atp", p, solvers.Settings{}).Objective, want+30*p.Lambda, 1e-6)
	}
}

func TestAnOverflowIsNeverCertified(t *testing.T) {
	years := mat.NewDense(3, 1, []float64{2009, 2012, 2016})
	d := data(t, years, []float64{2, 1, 0}, objective.Poisson{}, objective.DataOptions{Intercept: true})
	// The first makes the squares of the slopes overflow, and the second the exponential itself.
	for _, x := range []float64{0.3, 0.5} {
		certificate, err := solvers.Certify(solvers.Problem{Data: d, Lower: []float64{x}}, solvers.Point{X: []float64{x}})
		testenv.Check(t, err)
		if !math.IsInf(certificate.KKT, 1) {
			t.Errorf("at %g: %+v", x, certificate)
		}
	}
}

func TestAnInfiniteWeightGoesWithABoundThatExcludesZero(t *testing.T) {
	d := data(t, mat.NewDiagDense(2, []float64{1, 1}), []float64{3, 4}, objective.Squared{}, objective.DataOptions{Sum: true})
	p := solvers.Problem{Data: d, Penalty: objective.L1{}, Lambda: 1}
	p.PenaltyWeights = []float64{0, math.Inf(1)}
	p.Lower = []float64{0.5, math.Inf(-1)}
	testenv.Near(t, "the objective", solve(t, "bcd", p, solvers.Settings{}).Objective, 8, 1e-12)
}
