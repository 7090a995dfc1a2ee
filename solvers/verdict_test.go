package solvers_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/baseline"
	"github.com/sparsefit/sparsefit/solvers/primaldual"
)

// knownProgram minimises ½‖H·x‖² + c·x, and its status is known by construction.
// Its numbers are small integers until it is rescaled, so that is exact.
type knownProgram struct {
	a, h            [][]float64
	b, c            []float64
	inequalities    int
	lower, upper    []float64
	status          solvers.Status
	optimum, extent float64 // extent is the size of the optimum's terms
}

func smallIntegers(r testenv.Rand, n int, density float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		if r.Float64() < density {
			v[j] = float64(r.IntN(9) - 4)
		}
	}
	return v
}

// drawProgram builds a program round a feasible point, which for some is far from 0.
func drawProgram(r testenv.Rand, status solvers.Status) *knownProgram {
	n, density := 2+r.IntN(14), 0.2+0.8*r.Float64()
	p := &knownProgram{status: status, inequalities: 2 + r.IntN(n), c: make([]float64, n)}
	x, ray := smallIntegers(r, n, 0.8), make([]float64, n)
	if r.IntN(4) == 0 {
		floats.AddScaled(x, 1e4, smallIntegers(r, n, 0.5))
	}
	if status == solvers.Unbounded {
		ray = smallIntegers(r, n, 0.5)
		ray[0] = 1
	}
	withRate := func(row []float64, rate float64) []float64 {
		row[0] += rate - floats.Dot(row, ray)
		return row
	}
	for i := range p.inequalities + r.IntN(n/2+1) {
		rate, slack, multiplier := 0.0, 0.0, float64(r.IntN(3))
		if i < p.inequalities && r.IntN(2) == 0 {
			rate, slack, multiplier = -float64(r.IntN(2)), float64(1+r.IntN(3)), 0
		}
		row := withRate(smallIntegers(r, n, density), rate)
		p.a = append(p.a, row)
		p.b = append(p.b, floats.Dot(row, x)+slack)
		floats.AddScaled(p.c, -multiplier, row)
	}
	for range r.IntN(2) * r.IntN(n) {
		row := withRate(smallIntegers(r, n, density), 0)
		product := floats.Dot(row, x)
		p.h = append(p.h, row)
		floats.AddScaled(p.c, -product, row)
		p.optimum += product * product / 2
	}
	p.drawBounds(r, x, ray)
	p.extent = 1 + p.optimum
	for j, c := range p.c {
		p.optimum += c * x[j]
		p.extent += math.Abs(c * x[j])
	}
	switch status {
	case solvers.Unbounded:
		withRate(p.c, -1-math.Round(1e-4*floats.Norm(p.c, 1)))
	case solvers.Infeasible:
		p.denyRows(r, x)
	}
	return p
}

// drawBounds puts some bounds in force at x, and others near or far.
func (p *knownProgram) drawBounds(r testenv.Rand, x, ray []float64) {
	distances := []float64{0, 3, 1e9, math.Inf(1), math.Inf(1), math.Inf(1)}
	for j, v := range x {
		below, above := distances[r.IntN(len(distances))], distances[r.IntN(len(distances))]
		if ray[j] > 0 {
			above = math.Inf(1)
		} else if ray[j] < 0 {
			below = math.Inf(1)
		}
		p.lower = append(p.lower, v-below)
		p.upper = append(p.upper, v+above)
		if below == 0 {
			p.c[j] += float64(r.IntN(3))
		}
	}
}

// denyRows makes the first row the opposite of a sum of others, with no room.
func (p *knownProgram) denyRows(r testenv.Rand, x []float64) {
	clear(p.a[0])
	p.b[0] = -1 - math.Round(floats.Norm(x, 1)/10)
	for range 1 + r.IntN(4) {
		i := 1 + r.IntN(len(p.b)-1)
		floats.Sub(p.a[0], p.a[i])
		p.b[0] -= p.b[i]
	}
}

// rescale changes the unit of each row and column by up to so many digits either way.
func (p *knownProgram) rescale(r testenv.Rand, digits float64) {
	unit := func() float64 { return math.Pow(10, digits*(2*r.Float64()-1)) }
	for i, row := range p.a {
		factor := unit()
		floats.Scale(factor, row)
		p.b[i] *= factor
	}
	for j := range p.c {
		factor := unit()
		for _, row := range slices.Concat(p.a, p.h, [][]float64{p.c}) {
			row[j] *= factor
		}
		p.lower[j] /= factor
		p.upper[j] /= factor
	}
}

func (p *knownProgram) problem(t *testing.T) solvers.Problem {
	n, split := len(p.c), p.inequalities
	stack := func(rows [][]float64) mat.Matrix {
		if len(rows) == 0 {
			return nil
		}
		return mat.NewDense(len(rows), n, slices.Concat(rows...))
	}
	q := mat.NewSymDense(n, nil)
	if len(p.h) > 0 {
		q.SymOuterK(1, stack(p.h).T())
	}
	quadratic, err := objective.NewQuadratic(q, p.c)
	testenv.Check(t, err)
	set := constraints.Set{A: stack(p.a[:split]), B: p.b[:split], Aeq: stack(p.a[split:]), Beq: p.b[split:]}
	return solvers.Problem{Quadratic: quadratic, Constraints: set, Lower: p.lower, Upper: p.upper}
}

// cancelled is a thousandth of the tolerance, of the objective's terms at x. The certificate
// is relative to those, and they grow without limit along a ray of solutions.
func (p *knownProgram) cancelled(x []float64) float64 {
	return 1e-3 * solvers.DefaultTolerance * floats.Norm(floats.MulTo(make([]float64, len(x)), p.c, x), 1)
}

// fault says what is false in a result. To give no verdict is not false.
func (p *knownProgram) fault(result solvers.Result) string {
	switch {
	case result.Status == solvers.Stalled || result.Status == solvers.Limit:
		return ""
	case result.Status != p.status:
		return fmt.Sprintf("%s at %g, want %s", result.Status, result.Objective, p.status)
	case p.status == solvers.Converged && !(math.Abs(result.Objective-p.optimum) <= 1e-3*p.extent+p.cancelled(result.X)):
		return fmt.Sprintf("converged at %g, want %g", result.Objective, p.optimum)
	case p.status != solvers.Unbounded:
		return ""
	}
	for i, row := range p.a {
		for _, v := range []struct {
			x   []float64
			rhs float64
		}{{result.X, p.b[i]}, {result.Ray, 0}} {
			terms := floats.MulTo(make([]float64, len(row)), row, v.x)
			excess := floats.Sum(terms) - v.rhs
			if i >= p.inequalities {
				excess = math.Abs(excess)
			}
			if !(excess <= 1e-8*floats.Norm(terms, 1)) {
				return fmt.Sprintf("%v breaks row %d by %g", v.x, i, excess)
			}
		}
	}
	return ""
}

var verdicts = []solvers.Status{solvers.Converged, solvers.Infeasible, solvers.Unbounded}

// tally solves seeded programs of one status, in units of up to so many digits. No verdict may
// be false. It returns how many got none.
func tally(t *testing.T, method solvers.Solver, status solvers.Status, digits float64, count int) (missed int) {
	endings := map[solvers.Status]int{}
	for seed := range count {
		r := testenv.NewRand(seed)
		p := drawProgram(r, status)
		p.rescale(r, digits)
		result, err := method.Solve(t.Context(), p.problem(t), solvers.Settings{Workers: 1, MaxEpochs: 5000})
		testenv.Check(t, err)
		endings[result.Status]++
		fault := p.fault(result)
		if fault != "" {
			t.Errorf("%T, seed %d, %g digits: %s", method, seed, digits, fault)
		}
		if result.Status != status {
			missed++
		}
	}
	t.Logf("%T on %s programs in units of 1e±%g: %v", method, status, digits, endings)
	return missed
}

func TestVerdictsHoldInAnyUnits(t *testing.T) {
	t.Parallel()
	for _, status := range verdicts {
		for _, digits := range []float64{0, 3, 6} {
			count := seeds(40)
			if missed := tally(t, atp.Solver{Mode: solvers.Sync}, status, digits, count); missed > count/200 {
				t.Errorf("%d of %d %s programs in units of 1e±%g missed their verdict", missed, count, status, digits)
			}
		}
	}
}

func TestOtherMethodsGiveNoFalseVerdict(t *testing.T) {
	t.Parallel()
	for _, method := range []solvers.Solver{atp.Solver{Mode: solvers.Sync, Barrier: atp.ShiftedBarrier}, primaldual.Solver{}, baseline.IALM{}} {
		for _, status := range verdicts {
			tally(t, method, status, 0, seeds(3))
			tally(t, method, status, 6, seeds(3))
		}
	}
}

// growth is to maximise the last of a chain x₀ ≤ 1, x₁ ≤ factor·x₀, ….
func growth(n int, factor float64) *knownProgram {
	p := &knownProgram{status: solvers.Converged, inequalities: n, b: make([]float64, n), c: make([]float64, n)}
	p.lower, p.upper = make([]float64, n), slices.Repeat([]float64{math.Inf(1)}, n)
	for j := range n {
		p.a = append(p.a, make([]float64, n))
		p.a[j][j] = 1
		if j > 0 {
			p.a[j][j-1] = -factor
		}
	}
	p.b[0], p.c[n-1] = 1, -1
	p.extent = math.Pow(factor, float64(n-1))
	p.optimum = -p.extent
	return p
}

// farPrograms have solutions, conflicts or rays that span many orders of magnitude.
func farPrograms() map[string]*knownProgram {
	inf := math.Inf(1)
	programs := map[string]*knownProgram{}
	for _, chain := range []struct {
		n      int
		factor float64
	}{{2, 1e12}, {3, 1e6}, {5, 1e3}, {9, 10}, {12, 10}, {13, 7}, {19, 10}, {50, 2}, {100, 1.3}, {12, 0.1}} {
		add := func(name string, change func(p *knownProgram)) {
			p := growth(chain.n, chain.factor)
			change(p)
			programs[fmt.Sprintf("%s/%d by %g", name, chain.n, chain.factor)] = p
		}
		last := chain.n - 1
		add("chain", func(*knownProgram) {})
		add("equalities", func(p *knownProgram) { p.inequalities = 1 })
		add("free", func(p *knownProgram) { floats.AddConst(-inf, p.lower) })
		add("bound at the start", func(p *knownProgram) { p.a[0][0], p.upper[0] = 0, 1 })
		add("open", func(p *knownProgram) { p.a[0][0], p.status = -1, solvers.Unbounded })
		fromBelow := func(p *knownProgram) {
			for _, v := range slices.Concat(p.a, [][]float64{p.b, p.c}) {
				floats.Scale(-1, v)
			}
			p.optimum = p.extent
		}
		add("from below", fromBelow)
		if chain.factor > 1 && growth(chain.n, chain.factor).extent < 1e19 {
			add("capped above", func(p *knownProgram) { fromBelow(p); p.upper[last] = 2 * p.extent })
			add("capped below", func(p *knownProgram) { fromBelow(p); p.upper[last], p.status = p.extent/2, solvers.Infeasible })
		}
	}
	for _, tiny := range []float64{0x1p-20, 0x1p-24, 0x1p-27, 0x1p-33} {
		add := func(name string, optimum float64, p knownProgram) {
			p.lower, p.upper, p.inequalities = []float64{0, 0}, []float64{inf, inf}, len(p.b)
			p.status, p.optimum, p.extent = solvers.Converged, optimum, math.Abs(optimum)
			programs[fmt.Sprintf("%s/%.0g", name, tiny)] = &p
		}
		add("tiny entry", -1/tiny, knownProgram{a: [][]float64{{tiny, 1}}, b: []float64{1}, c: []float64{-1, 0}})
		add("tiny entry from below", 1/tiny, knownProgram{a: [][]float64{{-tiny, 1}}, b: []float64{-1}, c: []float64{1, 0}})
		add("tiny curvature", -0.5/tiny/tiny, knownProgram{a: [][]float64{{-1, 1}}, b: []float64{1}, c: []float64{-1, 0}, h: [][]float64{{tiny, 0}, {0, 1}}})
		add("narrowing", -1/tiny, knownProgram{a: [][]float64{{1, -1}, {-1, 1 + tiny}}, b: []float64{0, 1}, c: []float64{-1, 0}})
		add("widening", 1/tiny, knownProgram{a: [][]float64{{-1, 1}, {1, -1 - tiny}}, b: []float64{0, -1}, c: []float64{1, 0}})
	}
	return programs
}

func TestFarSolutionsAreReached(t *testing.T) {
	for name, p := range farPrograms() {
		result, err := atp.Solver{Mode: solvers.Sync}.Solve(t.Context(), p.problem(t), solvers.Settings{Workers: 1, MaxEpochs: 2000})
		testenv.Check(t, err)
		if fault := p.fault(result); fault != "" || result.Status != p.status {
			t.Errorf("%s: %s after %d epochs at %g. %s", name, result.Status, result.Epochs, result.Objective, fault)
		}
	}
}
