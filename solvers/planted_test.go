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
)

// planted is a convex problem built round a chosen solution and multipliers:
// its linear term is whatever makes them satisfy the optimality conditions.
type planted struct {
	solvers.Problem
	x       []float64
	optimum float64
	size    float64 // of the objective's terms
}

// twist is a difficulty added to a planted problem's constraints.
type twist int

const (
	plain twist = iota
	redundantRows
	scaledRows
	noInterior
	throughZero // every inequality has b = 0
	twists
)

// shape selects the smooth part of a planted problem.
type shape int

const (
	linear shape = iota
	lowRank
	leastSquares
	logistic
	shapes
)

func plant(t *testing.T, seed int, form shape, difficulty twist) planted {
	r := testenv.NewRand(seed)
	n := 3 + r.IntN(40)
	p := planted{x: r.Vector(n)}
	p.Lower, p.Upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	if r.IntN(2) == 0 {
		p.Penalty, p.Lambda = objective.L1{}, 0.3
	}
	gradient := make([]float64, n) // everything in the gradient of the Lagrangian but c
	for j := range p.x {
		switch r.IntN(6) {
		case 0:
			p.Lower[j], gradient[j] = p.x[j], -r.Float64()
		case 1:
			p.Upper[j], gradient[j] = p.x[j], r.Float64()
		case 2, 3:
			p.x[j], gradient[j] = 0, p.Lambda*(2*r.Float64()-1)
		case 4:
			p.Lower[j], p.Upper[j] = p.x[j]-1, p.x[j]+1
		}
		if p.x[j] != 0 {
			gradient[j] += math.Copysign(p.Lambda, p.x[j])
		}
	}
	floats.Add(gradient, p.plantRows(r, difficulty))
	var q mat.Matrix
	switch rows := 2 + r.IntN(60); form {
	case lowRank:
		var gram mat.SymDense
		gram.SymOuterK(1, r.Matrix(n, 1+rows/2, 0.5))
		q = &gram
		floats.Add(gradient, testenv.Times(q, p.x))
		p.optimum = floats.Dot(p.x, testenv.Times(q, p.x)) / 2
	case leastSquares, logistic:
		x, y, loss := r.Matrix(rows, n, 0.6), r.Vector(rows), objective.Loss(objective.Squared{})
		if form == logistic {
			y, loss = testenv.Signs(y), objective.Logistic{}
		}
		var err error
		p.Data, err = objective.NewData(x, y, loss, objective.DataOptions{})
		testenv.Check(t, err)
		slope := make([]float64, rows)
		p.optimum = loss.Eval(testenv.Times(x, p.x), y, p.Data.Weights(), slope, make([]float64, rows))
		floats.Add(gradient, testenv.Times(x.T(), slope))
	default:
	}
	floats.Scale(-1, gradient)
	var err error
	p.Quadratic, err = objective.NewQuadratic(q, gradient)
	testenv.Check(t, err)
	p.optimum += p.Lambda * floats.Norm(p.x, 1)
	p.size, p.optimum = p.optimum+floats.Norm(gradient, 2)*floats.Norm(p.x, 2)/math.Sqrt(float64(n))+0.1, p.optimum+floats.Dot(gradient, p.x)
	return p
}

// plantRows adds the constraints, and returns Aᵀy.
func (p *planted) plantRows(r testenv.Rand, difficulty twist) []float64 {
	n := len(p.x)
	inequalities, equalities := 2+r.IntN(n), r.IntN(n/2+1)
	a := r.Matrix(inequalities+equalities, n, 0.2+0.8*r.Float64())
	y, slack := r.Vector(inequalities+equalities), make([]float64, inequalities+equalities)
	for i := range y {
		row := a.RawRowView(i)
		switch {
		case difficulty == redundantRows && i%3 == 2:
			floats.AddScaledTo(row, a.RawRowView(i-1), 2, a.RawRowView(i-2))
		case difficulty == noInterior && i%2 == 1 && i < inequalities:
			floats.ScaleTo(row, -1, a.RawRowView(i-1))
		case difficulty == throughZero && floats.Norm(p.x, 2) > 0:
			floats.AddScaled(row, -floats.Dot(row, p.x)/floats.Dot(p.x, p.x), p.x)
		case difficulty == scaledRows:
			factor := math.Pow(10, float64(r.IntN(13)-6))
			floats.Scale(factor, row)
			y[i] /= factor
		}
		if i < inequalities {
			if y[i] = max(y[i], 0); y[i] == 0 && difficulty != noInterior && difficulty != throughZero && r.IntN(4) > 0 {
				slack[i] = r.Float64() * floats.Norm(row, 2)
			}
		}
	}
	b := floats.AddTo(slack, slack, testenv.Times(a, p.x))
	if difficulty == throughZero {
		clear(b)
	}
	p.Constraints = constraints.Set{A: a.Slice(0, inequalities, 0, n), B: b[:inequalities]}
	if equalities > 0 {
		p.Constraints.Aeq, p.Constraints.Beq = a.Slice(inequalities, len(b), 0, n), b[inequalities:]
	}
	return testenv.Times(a.T(), y)
}

// seeds is how many problems of each kind a property test tries.
func seeds(usual int) int {
	if testenv.Thorough() {
		return 100 * usual
	}
	return usual
}

func TestATPReachesPlantedOptima(t *testing.T) {
	for form := range shapes {
		for difficulty := range twists {
			for seed := range seeds(6) {
				t.Run(fmt.Sprintf("shape%d/twist%d/seed%d", form, difficulty, seed), func(t *testing.T) {
					p := plant(t, 1000*seed+int(form)*10+int(difficulty), form, difficulty)
					result, err := atp.Solver{Mode: solvers.Sync}.Solve(t.Context(), p.Problem, solvers.Settings{Tolerance: 1e-8})
					testenv.Check(t, err)
					if result.Status != solvers.Converged || math.Abs(result.Objective-p.optimum) > 1e-7*p.size {
						t.Fatalf("%s after %d epochs at %.10g, want %.10g; %+v", result.Status, result.Epochs, result.Objective, p.optimum, result.Certificate)
					}
					if again, err := solvers.Certify(p.Problem, result.Point); err != nil || !again.Passes(1e-8) {
						t.Errorf("the result does not pass a fresh certificate: %+v, %v", again, err)
					}
					if result.Objective-result.Gap > p.optimum+1e-9*p.size {
						t.Errorf("the gap %g is no bound: objective %.12g, optimum %.12g", result.Gap, result.Objective, p.optimum)
					}
				})
			}
		}
	}
}

func TestConflictingRowsAreFound(t *testing.T) {
	for form := range shapes {
		for seed := range seeds(8) {
			p := plant(t, seed, form, twist(seed)%twists)
			// The new last inequality denies the sum of the first two.
			set := p.Constraints
			sum := floats.AddTo(make([]float64, len(p.x)), mat.Row(nil, 0, set.A), mat.Row(nil, 1, set.A))
			margin := (floats.Norm(sum, 2) + 1e-3) * math.Pow(10, -float64(seed%3))
			floats.Scale(-1, sum)
			var err error
			p.Constraints, err = constraints.Join(len(p.x), set, constraints.Set{A: mat.NewDense(1, len(sum), sum), B: []float64{-set.B[0] - set.B[1] - margin}})
			testenv.Check(t, err)
			result, err := atp.Solver{Mode: solvers.Sync}.Solve(t.Context(), p.Problem, solvers.Settings{})
			testenv.Check(t, err)
			if result.Status != solvers.Infeasible || !slices.Contains(result.Conflict, len(set.B)) {
				t.Errorf("shape %d, seed %d: %s after %d epochs, with conflict %v", form, seed, result.Status, result.Epochs, result.Conflict)
			}
		}
	}
}

func TestUnboundedProgramsGiveARay(t *testing.T) {
	for seed := range seeds(30) {
		r := testenv.NewRand(seed)
		n := 2 + r.IntN(20)
		ray, c, a, h := r.Vector(n), r.Vector(n), r.Matrix(1+r.IntN(n), n, 1), r.Matrix(n, n, 1)
		along := func(v []float64, rate float64) {
			floats.AddScaled(v, (rate-floats.Dot(v, ray))/floats.Dot(ray, ray), ray)
		}
		along(c, -1)
		for i := range n {
			if along(h.RawRowView(i), 0); i < a.RawMatrix().Rows {
				along(a.RawRowView(i), -float64(i%2))
			}
		}
		var q mat.SymDense
		q.SymOuterK(float64(seed%2), h.T())
		quadratic, err := objective.NewQuadratic(&q, c)
		testenv.Check(t, err)
		p := solvers.Problem{Quadratic: quadratic, Constraints: constraints.Set{A: a, B: testenv.Times(a, r.Vector(n))}}
		result, err := atp.Solver{Mode: solvers.Sync}.Solve(t.Context(), p, solvers.Settings{})
		testenv.Check(t, err)
		if result.Status != solvers.Unbounded || floats.Dot(c, result.Ray) >= 0 || slices.Max(testenv.Times(a, result.Ray)) > 1e-4 {
			t.Errorf("seed %d: %s after %d epochs, with ray %v", seed, result.Status, result.Epochs, result.Ray)
		}
	}
}

// The loss is nearly flat where the barriers change over, so that its expansion has no minimum.
func TestATPReturnsToSweepsFromAModelWithNoMinimum(t *testing.T) {
	p := plant(t, 415031, logistic, redundantRows)
	result, err := atp.Solver{Mode: solvers.Sync}.Solve(t.Context(), p.Problem, solvers.Settings{Tolerance: 1e-8})
	testenv.Check(t, err)
	if result.Status != solvers.Converged || math.Abs(result.Objective-p.optimum) > 1e-7*p.size {
		t.Errorf("%s at %.10g, want %.10g", result.Status, result.Objective, p.optimum)
	}
}
