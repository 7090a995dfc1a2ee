package ipm

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm/kkt"
)

func cases(quick int) int {
	if testenv.Thorough() {
		return 20 * quick
	}
	return quick
}

func solve(t *testing.T, p *Problem, form kkt.Form, settings Settings) *Result {
	t.Helper()
	solver, err := analyse(p, form, Limits{})
	testenv.Check(t, err)
	result, err := solver.Solve(p, settings)
	testenv.Check(t, err)
	return result
}

func checkOptimal(t *testing.T, seed int, p *Problem, result *Result, answer Point) {
	t.Helper()
	got, want := objective(p, result.X), objective(p, answer.X)
	failure := conditionError(p, result.Point)
	if result.Status != Solved || !(failure <= 1e-6) || !(math.Abs(got-want) <= 1e-7*(1+math.Abs(want))) {
		t.Errorf("seed %d: %v after %d steps with error %.1e; objective %.10g, want %.10g; conditions fail by %.1e",
			seed, result.Status, result.Steps, result.Error, got, want, failure)
	}
}

func TestEveryFormFindsPlantedOptima(t *testing.T) {
	forms := []kkt.Form{kkt.Cheapest, kkt.Whole, kkt.RowsEliminated, kkt.ColumnsEliminated}
	for seed := range cases(600) {
		r := testenv.NewRand(seed)
		p, answer := plant(r, drawRecipe(r))
		checkOptimal(t, seed, p, solve(t, p, forms[seed%len(forms)], Settings{Tolerance: 1e-10}), answer)
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for seed := range cases(300) {
		r := testenv.NewRand(seed)
		how := drawRecipe(r)
		// Only entries that they share tie the units of two variables together.
		how.density = 1
		how.losses++
		p, answer := plant(r, how)
		u := drawUnits(r, p, 4)
		result := solve(t, u.apply(p), kkt.Cheapest, Settings{Tolerance: 1e-10})
		u.undo(result.Point)
		checkOptimal(t, seed, p, result, answer)
	}
}

func TestZerosAndBoundsAreExact(t *testing.T) {
	for seed := range cases(100) {
		r := testenv.NewRand(seed)
		p, answer := plant(r, recipe{variables: 40, losses: 30, inequalities: 10, equalities: 3, density: 0.4,
			ridge: true, kinks: true, twoPiece: seed%2 == 0})
		result := solve(t, p, kkt.Cheapest, Settings{})
		for j, want := range answer.X {
			v := p.Variables[j]
			exact := want == 0 || want == v.Lower || want == v.Upper
			if got := result.X[j]; exact && got != want || math.Abs(got-want) > 1e-7 {
				t.Errorf("seed %d: x[%d] = %v, want %v", seed, j, got, want)
			}
		}
	}
}

func TestWarmStartsSaveWork(t *testing.T) {
	var warmWork, coldWork float64
	for seed := range cases(60) {
		r := testenv.NewRand(seed)
		p, _ := plant(r, recipe{variables: 60, losses: 200, inequalities: 20, equalities: 2, density: 0.3,
			ridge: seed%3 == 0, kinks: true, twoPiece: seed%2 == 0})
		solver, err := Double.Analyse(p, Limits{})
		testenv.Check(t, err)
		first, err := solver.Solve(p, Settings{})
		testenv.Check(t, err)
		for j := range p.Variables {
			p.Variables[j].SlopeAtZero *= 0.9
		}
		warm, err := solver.Solve(p, Settings{Start: &first.Point, Tolerance: 1e-10})
		testenv.Check(t, err)
		cold := solve(t, p, kkt.Cheapest, Settings{Tolerance: 1e-10})
		checkOptimal(t, seed, p, warm, cold.Point)
		warmWork += warm.Work
		coldWork += cold.Work
	}
	if warmWork > 0.8*coldWork {
		t.Errorf("warm starts took %.3g of the work of cold ones", warmWork/coldWork)
	}
}

func TestAnyStartWillDo(t *testing.T) {
	for seed := range cases(100) {
		r := testenv.NewRand(seed)
		p, answer := plant(r, drawRecipe(r))
		start := Point{X: r.Vector(len(p.Variables))}
		if seed%2 == 0 {
			start = answer
		}
		checkOptimal(t, seed, p, solve(t, p, kkt.Cheapest, Settings{Start: &start, Tolerance: 1e-10}), answer)
	}
}

// chain fits y by least squares, keeping each run of the stencil's length from
// having a positive product with it.
func chain(y []float64, stencil ...float64) *Problem {
	n := len(y)
	rows := n - len(stencil) + 1
	p := &Problem{X: make([]kernel.Column, n), A: make([]kernel.Column, n), B: make([]float64, rows), Inequalities: rows}
	for j, label := range y {
		p.Variables = append(p.Variables, Free())
		p.Losses = append(p.Losses, Loss{Slope: -label, Curvature: 1})
		p.X[j] = kernel.Column{Index: []int32{int32(j)}, Value: []float64{1}}
		for i := max(j-len(stencil)+1, 0); i <= min(j, rows-1); i++ {
			p.A[j].Index = append(p.A[j].Index, int32(i))
			p.A[j].Value = append(p.A[j].Value, stencil[j-i])
		}
	}
	return p
}

// pool is the isotonic fit by pooling adjacent violators.
func pool(y []float64) (fit []float64) {
	var sums, counts []float64
	for _, sum := range y {
		count := 1.0
		for last := len(sums) - 1; last >= 0 && sums[last]/counts[last] > sum/count; last-- {
			sum, count = sum+sums[last], count+counts[last]
			sums, counts = sums[:last], counts[:last]
		}
		sums, counts = append(sums, sum), append(counts, count)
	}
	for k, sum := range sums {
		fit = append(fit, slices.Repeat([]float64{sum / counts[k]}, int(counts[k]))...)
	}
	return fit
}

func noisyRamp(n int, offset float64) []float64 {
	y := testenv.NewRand(n).Vector(n)
	for i := range y {
		y[i] += offset + 3*float64(i)/float64(n)
	}
	return y
}

func TestIsotonicAgreesWithPooling(t *testing.T) {
	for _, offset := range []float64{0, 1e7} {
		y := noisyRamp(3000, offset)
		result := solve(t, chain(y, 1, -1), kkt.Cheapest, Settings{})
		for j, want := range pool(y) {
			if !(math.Abs(result.X[j]-want) <= 1e-9+1e-11*offset) {
				t.Fatalf("offset %g: x[%d] = %v, want %v", offset, j, result.X[j], want)
			}
		}
	}
}

// The convex fit to concave data is the least-squares line. Points far from it
// break each row by very little.
func TestLongConvexChain(t *testing.T) {
	const n = 5001
	y := make([]float64, n)
	mean := 0.0
	for i := range y {
		y[i] = -math.Pow(float64(i-n/2)/n, 2)
		mean += y[i] / n
	}
	result := solve(t, chain(y, -1, 2, -1), kkt.Cheapest, Settings{Tolerance: 1e-6})
	for j, x := range result.X {
		if result.Status != Solved || !(math.Abs(x-mean) <= 1e-5) {
			t.Fatalf("%v with x[%d] = %v, want %v", result.Status, j, x, mean)
		}
	}
}

func TestCostOfAChainIsLinear(t *testing.T) {
	cost := func(n int) Cost {
		solver, err := Double.Analyse(chain(noisyRamp(n, 0), 1, -1), Limits{})
		testenv.Check(t, err)
		return solver.Cost()
	}
	short, long := cost(2000), cost(20000)
	if long.Work > 11*short.Work || long.Flops > 11*short.Flops || long.Bytes > 11*short.Bytes {
		t.Errorf("ten times the length takes %+v after %+v", long, short)
	}
}

func TestFormFollowsShape(t *testing.T) {
	for _, c := range []struct {
		how  recipe
		want kkt.Form
	}{
		{recipe{variables: 40, losses: 2000, density: 1, twoPiece: true}, kkt.RowsEliminated},
		{recipe{variables: 2000, losses: 40, density: 1, ridge: true}, kkt.ColumnsEliminated},
	} {
		p, answer := plant(testenv.NewRand(1), c.how)
		solver, err := Double.Analyse(p, Limits{})
		testenv.Check(t, err)
		if solver.analysis.Form != c.want {
			t.Errorf("%+v has form %d, want %d", c.how, solver.analysis.Form, c.want)
		}
		result, err := solver.Solve(p, Settings{Tolerance: 1e-11})
		testenv.Check(t, err)
		checkOptimal(t, 1, p, result, answer)
	}
}

func TestDenseRowAndInterceptDoNotFill(t *testing.T) {
	const n = 4000
	p := chain(noisyRamp(n, 0), 1, -1)
	for j := range p.A {
		p.A[j].Index = append(p.A[j].Index, int32(len(p.B)))
		p.A[j].Value = append(p.A[j].Value, 1)
	}
	p.B = append(p.B, 0)
	p.Variables = append(p.Variables, Free())
	p.X = append(p.X, kernel.Column{Value: slices.Repeat([]float64{1}, n)})
	p.A = append(p.A, kernel.Column{})
	solver, err := Double.Analyse(p, Limits{Work: 1000 * n})
	testenv.Check(t, err)
	result, err := solver.Solve(p, Settings{})
	testenv.Check(t, err)
	fit := pool(noisyRamp(n, 0))
	testenv.Near(t, "the last fitted value", result.X[n-1]+result.X[n], fit[n-1], 1e-8)
}

func mixedProblem() *Problem {
	p, _ := plant(testenv.NewRand(5), recipe{variables: 300, losses: 600, inequalities: 30, equalities: 5, density: 1, kinks: true, twoPiece: true})
	return p
}

func TestAnalyseKeepsToLimits(t *testing.T) {
	p := mixedProblem()
	solver, err := Double.Analyse(p, Limits{})
	testenv.Check(t, err)
	cost := solver.Cost()
	for _, c := range []struct {
		limits Limits
		want   error
	}{
		{Limits{Work: 1.01 * cost.Work, Bytes: 1.01 * cost.Bytes}, nil},
		{Limits{Work: 0.9 * cost.Work}, ErrTooCostly},
		{Limits{Work: 1}, ErrTooCostly},
		{Limits{Bytes: cost.Bytes / 2}, ErrTooCostly},
		{Limits{Stop: func() bool { return true }}, ErrStopped},
	} {
		if _, err := Double.Analyse(p, c.limits); !errors.Is(err, c.want) {
			t.Errorf("limits %+v: got %v, want %v", c.limits, err, c.want)
		}
	}
}

func TestResultsRepeatToTheBit(t *testing.T) {
	p := mixedProblem()
	solver, err := Double.Analyse(p, Limits{})
	testenv.Check(t, err)
	want := solve(t, p, kkt.Cheapest, Settings{Workers: 1})
	for range 2 {
		got, err := solver.Solve(p, Settings{Workers: 3})
		testenv.Check(t, err)
		if !reflect.DeepEqual(got, want) {
			t.Error("the result depends on the workers, or on an earlier solve")
		}
	}
}

func TestJudgeDecides(t *testing.T) {
	p := chain(noisyRamp(200, 0), 1, -1)
	var favourite []float64
	steps := 0
	never := func(c Candidate) Verdict {
		if c.Steps < steps || c.Steps > steps+1 {
			t.Errorf("step %d follows step %d", c.Steps, steps)
		}
		steps = c.Steps
		if steps == 3 {
			favourite = slices.Clone(c.X)
			return Verdict{Score: 0}
		}
		return Verdict{Score: 1}
	}
	result := solve(t, p, kkt.Cheapest, Settings{Judge: never})
	if result.Status != Stalled || result.Steps > 80 || !slices.Equal(result.X, favourite) {
		t.Errorf("%v after %d steps; want a stall, with the judge's favourite", result.Status, result.Steps)
	}

	steps = 0
	result = solve(t, p, kkt.Cheapest, Settings{Judge: never, Stop: func() bool { return steps == 4 }})
	if result.Status != Stopped || result.Steps != 4 {
		t.Errorf("%v after %d steps, want stopped after 4", result.Status, result.Steps)
	}
	result = solve(t, p, kkt.Cheapest, Settings{MaxSteps: 2})
	if result.Status != Stalled || result.Steps != 2 {
		t.Errorf("%v after %d steps, want stalled after 2", result.Status, result.Steps)
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	good := func() *Problem { return chain([]float64{3, 1, 2}, 1, -1) }
	solver, err := Double.Analyse(good(), Limits{})
	testenv.Check(t, err)
	for phrase, spoil := range map[string]func(p *Problem){
		"no variables":      func(p *Problem) { p.Variables = nil },
		"finite and convex": func(p *Problem) { p.Variables[0].SlopeAtZero = -1 },
		"lies between":      func(p *Problem) { p.Variables[1] = Variable{Lower: 1} },
		"loss 2":            func(p *Problem) { p.Losses[2].Jump = 1 },
		"right-hand sides":  func(p *Problem) { p.B[0] = math.NaN() },
		"2 columns":         func(p *Problem) { p.X = p.X[:2] },
		"must ascend":       func(p *Problem) { p.A[1].Index[1] = 7 },
		"finite value":      func(p *Problem) { p.X[0].Value[0] = math.Inf(1) },
		"pattern":           func(p *Problem) { p.A[0].Index[0] = 1 },
	} {
		p := good()
		spoil(p)
		_, err := solver.Solve(p, Settings{})
		testenv.WantError(t, err, phrase)
	}
	_, err = solver.Solve(good(), Settings{Start: &Point{X: []float64{1}}})
	testenv.WantError(t, err, "starting point")
}
