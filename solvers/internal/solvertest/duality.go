package solvertest

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// formulas are a loss as the textbooks give it, and owe nothing to package objective.
type formulas struct {
	loss  objective.Loss
	value func(z, y float64) float64
	// dualVariable is minus the loss's derivative, and nil for a loss that has none.
	dualVariable func(z, y float64) float64
	// dual is the least of value(z, y) + a·z over z.
	dual func(a, y float64) float64
}

// RidgeLosses names the losses that NewRidge takes.
var RidgeLosses = slices.Sorted(maps.Keys(losses))

var losses = map[string]formulas{
	"squared": {
		loss:         objective.Squared{},
		value:        func(z, y float64) float64 { return (z - y) * (z - y) / 2 },
		dualVariable: func(z, y float64) float64 { return y - z },
		dual:         func(a, y float64) float64 { return a*y - a*a/2 },
	},
	"squared hinge": {
		loss:         objective.SquaredHinge{},
		value:        func(z, y float64) float64 { return math.Pow(max(1-y*z, 0), 2) },
		dualVariable: func(z, y float64) float64 { return 2 * y * max(1-y*z, 0) },
		dual:         func(a, y float64) float64 { return a*y - a*a/4 },
	},
	"logistic": {
		loss:         objective.Logistic{},
		value:        func(z, y float64) float64 { return max(-y*z, 0) + math.Log1p(math.Exp(-math.Abs(z))) },
		dualVariable: func(z, y float64) float64 { return y / (1 + math.Exp(y*z)) },
		dual:         func(a, y float64) float64 { return -xLogX(a*y) - xLogX(1-a*y) },
	},
	"hinge": {
		loss:  objective.Hinge{},
		value: func(z, y float64) float64 { return max(1-y*z, 0) },
		dual:  func(a, y float64) float64 { return a * y },
	},
}

func xLogX(x float64) float64 {
	if x <= 0 {
		return 0
	}
	return x * math.Log(x)
}

// Ridge is a problem under the L2 penalty, in plain arrays.
type Ridge struct {
	formulas
	name                   string
	x                      *mat.Dense
	y, weights, offset     []float64
	penaltyWeights, scales []float64
	intercept              bool
}

// RidgeVariants is how many variants NewRidge has.
const RidgeVariants = 16

// NewRidge draws a problem. The bits of variant add an intercept, row weights
// with some zeros, a penalty for each column, and an offset with repeated rows.
func NewRidge(loss string, rows, cols int, density float64, variant int) Ridge {
	random := testenv.NewRand(variant + rows)
	e := Ridge{formulas: losses[loss], x: random.Matrix(rows, cols, density), intercept: variant&1 != 0}
	e.name = fmt.Sprintf("%s, %d×%d at %g, variant %d", loss, rows, cols, density, variant)
	e.y = testenv.Signs(random.Labels(e.x))
	e.weights = make([]float64, rows)
	for i := range e.weights {
		e.weights[i] = 1
		if variant&2 != 0 {
			e.weights[i] = float64(random.IntN(4))
		}
	}
	floats.Scale(1/floats.Sum(e.weights), e.weights)
	if variant&4 != 0 {
		for range cols {
			e.penaltyWeights = append(e.penaltyWeights, 0.5+random.Float64())
			e.scales = append(e.scales, 0.5+random.Float64())
		}
		e.penaltyWeights[1] = math.Inf(1)
	}
	if variant&8 != 0 {
		for i := 1; i < rows; i += 5 {
			e.x.SetRow(i, e.x.RawRowView(i-1))
		}
		e.x.SetRow(2, make([]float64, cols))
		if e.dualVariable != nil {
			e.offset = random.Vector(rows)
		}
	}
	return e
}

// Distort gives the columns scales from 10⁻³ to 10³, and the first a large mean.
func (e Ridge) Distort() {
	e.x.Apply(func(_, j int, v float64) float64 {
		if j == 0 {
			return v + 100
		}
		return v * math.Pow(10, float64(j%7-3))
	}, e.x)
}

// PairRows makes the first rows long, and equal in pairs but for one entry and the label.
func (e Ridge) PairRows(pairs int) {
	const scale = 100
	for i := 0; i < 2*pairs; i += 2 {
		floats.Scale(scale, e.x.RawRowView(i))
		e.x.SetRow(i+1, e.x.RawRowView(i))
		e.x.Set(i+1, i, e.x.At(i, i)+1)
		e.y[i+1] = -e.y[i]
	}
}

// Binarise sets every entry that is not 0 to 1.
func (e Ridge) Binarise() {
	e.x.Apply(func(_, _ int, v float64) float64 { return math.Ceil(min(math.Abs(v), 1)) }, e.x)
}

// Problem poses it at a λ.
func (e Ridge) Problem(t testing.TB, lambda float64) solvers.Problem {
	t.Helper()
	data, err := objective.NewData(e.x, e.y, e.loss, objective.DataOptions{Weights: e.weights, Intercept: e.intercept, Offset: e.offset})
	testenv.Check(t, err)
	return solvers.Problem{Data: data, Penalty: objective.L2{}, Lambda: lambda, PenaltyWeights: e.penaltyWeights, PenaltyScales: e.scales}
}

// WantOptimal fails the test unless a result has converged, and weak duality puts it within a share of the optimum.
func (e Ridge) WantOptimal(t testing.TB, result solvers.Result, share float64) {
	t.Helper()
	upper, lower := e.bracket(result)
	if result.Status != solvers.Converged || !(math.Abs(upper-lower) <= share*upper) {
		t.Errorf("%s at λ %g: %s between %.12g and %.12g", e.name, result.Lambda, result.Status, lower, upper)
	}
}

// Gap returns the duality gap of a result.
func (e Ridge) Gap(result solvers.Result) float64 {
	upper, lower := e.bracket(result)
	return upper - lower
}

func (e Ridge) ridge(j int, lambda float64) float64 {
	if e.scales == nil {
		return lambda
	}
	return lambda * e.penaltyWeights[j] * e.scales[j] * e.scales[j]
}

// bracket returns the objective at a result, and a value that weak duality keeps the optimum above.
func (e Ridge) bracket(result solvers.Result) (upper, lower float64) {
	z := testenv.Times(e.x, result.X)
	duals := make([]float64, len(z))
	for i, y := range e.y {
		z[i] += result.Intercept
		if e.offset != nil {
			z[i] += e.offset[i]
		}
		upper += e.weights[i] * e.value(z[i], y)
		if e.dualVariable != nil {
			duals[i] = e.weights[i] * e.dualVariable(z[i], y)
		} else {
			duals[i] = y * min(max(result.Multipliers[i], 0), e.weights[i])
		}
	}
	if e.intercept {
		balance(duals)
	}
	for i, w := range e.weights {
		if w > 0 {
			lower += w * e.dual(duals[i]/w, e.y[i])
		}
	}
	if e.offset != nil {
		lower -= floats.Dot(duals, e.offset)
	}
	for j, sum := range testenv.Times(e.x.T(), duals) {
		ridge := e.ridge(j, result.Lambda)
		lower -= sum * sum / (2 * ridge)
		if x := result.X[j]; x != 0 {
			upper += ridge * x * x / 2
		}
	}
	return upper, lower
}

// balance scales the heavier sign down until the dual variables add up to 0.
func balance(duals []float64) {
	excess, size := floats.Sum(duals), floats.Norm(duals, 1)
	for i, dualVariable := range duals {
		if dualVariable*excess > 0 {
			duals[i] *= (size - math.Abs(excess)) / (size + math.Abs(excess))
		}
	}
}

// String names the problem.
func (e Ridge) String() string { return e.name }

// InverseWeights returns λ over each column's curvature under the penalty.
func (e Ridge) InverseWeights() []float64 {
	_, cols := e.x.Dims()
	give := make([]float64, cols)
	for j := range give {
		give[j] = 1 / e.ridge(j, 1)
	}
	return give
}
