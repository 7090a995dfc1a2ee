package combinations_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// restatement solves the same convex problem in another form, so it needs no outside
// solver: all forms must reach one objective. Solved is the fit to the problem as drawn.
type restatement struct {
	name  string
	solve func(t *testing.T, r testenv.Rand, c *combination, solved *model.Model) model.Solution
}

var restatements = []restatement{
	{"a slack row", withSlackRow},
	{"a slack bound", withSlackBound},
	{"bounds as rows", withBoundsAsRows},
	{"permuted", permuted},
	{"a doubled row", withDoubledRow},
	{"a point of a path", onPath},
	{"another start", fromPlanted},
}

func (c *combination) fit(t *testing.T) *model.Model {
	m, err := model.Fit(t.Context(), c.x, c.y, c.fitOptions())
	if err != nil {
		t.Fatalf("%v: %s", err, strings.Join(c.features, "; "))
	}
	return m
}

// farAbove returns a value that a·x is well short of, at the solution and at the planted point.
func (c *combination) farAbove(a []float64, solved *model.Model) float64 {
	size := math.Abs(floats.Dot(a, c.planted))
	for _, predictor := range solved.Predictors {
		size = max(size, math.Abs(floats.Dot(a, predictor.Dense(len(a)))))
	}
	return 100 * size
}

func withSlackRow(t *testing.T, r testenv.Rand, c *combination, solved *model.Model) model.Solution {
	row := c.drawRow(r)
	row.b = c.farAbove(row.a, solved)
	c.inequalities = append(c.inequalities, row)
	return c.fit(t).Solution
}

func unitRow(size, j int, sign float64) []float64 {
	a := make([]float64, size)
	a[j] = sign
	return a
}

func withSlackBound(t *testing.T, r testenv.Rand, c *combination, solved *model.Model) model.Solution {
	cols := len(c.planted)
	upper := slices.Repeat([]float64{math.Inf(1)}, cols)
	copy(upper, c.options.Upper)
	j := r.IntN(cols)
	upper[j] = min(upper[j], c.farAbove(unitRow(cols, j, 1), solved))
	c.options.Upper = upper
	return c.fit(t).Solution
}

func withBoundsAsRows(t *testing.T, _ testenv.Rand, c *combination, _ *model.Model) model.Solution {
	o := &c.options
	if o.Lower == nil {
		return model.Solution{}
	}
	for j := range o.Lower {
		if !math.IsInf(o.Lower[j], 0) {
			c.inequalities = append(c.inequalities, linearRow{unitRow(len(o.Lower), j, -1), -o.Lower[j]})
		}
		if !math.IsInf(o.Upper[j], 0) {
			c.inequalities = append(c.inequalities, linearRow{unitRow(len(o.Lower), j, 1), o.Upper[j]})
		}
	}
	o.Lower, o.Upper = nil, nil
	return c.fit(t).Solution
}

func permuted(t *testing.T, r testenv.Rand, c *combination, _ *model.Model) model.Solution {
	return c.withDataRows(r.Perm(len(c.y))).withColumns(r.Perm(len(c.planted))).fit(t).Solution
}

// withDoubledRow gives a row twice, each time with half its weight.
func withDoubledRow(t *testing.T, r testenv.Rand, c *combination, _ *model.Model) model.Solution {
	doubled := r.IntN(len(c.y))
	rows := []int{doubled}
	for i := range c.y {
		rows = append(rows, i)
	}
	twin := c.withDataRows(rows)
	twin.options.Weights[0] /= 2
	twin.options.Weights[1+doubled] /= 2
	return twin.fit(t).Solution
}

func onPath(t *testing.T, _ testenv.Rand, c *combination, solved *model.Model) model.Solution {
	if solved.Lambda == 0 {
		return model.Solution{}
	}
	o := c.fitOptions()
	o.Lambda = 0
	lambdas := []float64{30 * solved.Lambda, 3 * solved.Lambda, solved.Lambda}
	m, err := model.FitPath(t.Context(), c.x, c.y, o, model.PathOptions{Lambdas: lambdas})
	testenv.Check(t, err)
	return m.Path[len(m.Path)-1]
}

func fromPlanted(t *testing.T, _ testenv.Rand, c *combination, solved *model.Model) model.Solution {
	start := model.Predictor{Values: c.planted, Intercept: -stat.Mean(testenv.Times(c.x, c.planted), nil)}
	for j := range c.planted {
		start.Columns = append(start.Columns, j)
	}
	c.options.Init = slices.Repeat([]model.Predictor{start}, len(solved.Predictors))
	return c.fit(t).Solution
}

// underTangent replaces a concave penalty by its tangent at the solution. That is a
// convex problem, of which a stationary point is the optimum. It returns the fit to
// it, with the objective in the terms of the first. The model must have one predictor.
func underTangent(t *testing.T, c *combination, solved *model.Model) model.Solution {
	o := &c.options
	penalty := o.Penalty
	constant := 0.0
	for j, x := range solved.Predictors[0].Dense(len(c.planted)) {
		size := math.Abs(x) * c.penaltyScale(j)
		slope, _ := penalty.Derivatives(size, solved.Lambda)
		o.PenaltyWeights = append(o.PenaltyWeights, slope/solved.Lambda)
		constant += penalty.Value(size, solved.Lambda) - slope*size
	}
	o.Penalty = objective.L1{}
	tangent := c.fit(t).Solution
	tangent.Objective += constant
	return tangent
}

func (c *combination) penaltyScale(j int) float64 {
	if !*c.options.Standardize {
		return 1
	}
	mean, deviation := stat.PopMeanStdDev(mat.Col(nil, j, c.x), c.options.Weights)
	if c.options.NoIntercept && c.options.Events == nil {
		return math.Hypot(mean, deviation)
	}
	return deviation
}

// fitCounts counts the fits of all combinations.
type fitCounts struct {
	sync.Mutex
	combinations, fits, stalls, separated int
}

// solveAllForms returns the named solutions of one combination.
func solveAllForms(t *testing.T, seed int, c *combination) map[string]model.Solution {
	solved := c.clone().fit(t)
	forms := map[string]model.Solution{"as drawn": solved.Solution}
	if solved.Status != solvers.Converged {
		return forms
	}
	if solved.Lambda > 0 {
		c.options.Lambda, c.options.LambdaRatio = solved.Lambda, 0
	}
	if !c.options.Penalty.Convex() {
		if len(solved.Predictors) == 1 {
			forms["under the tangent"] = underTangent(t, c.clone(), solved)
		}
		return forms
	}
	r := testenv.NewRand(-seed)
	for _, form := range restatements {
		if solution := form.solve(t, r, c.clone(), solved); solution.Status != "" {
			forms[form.name] = solution
		}
	}
	return forms
}

// rounding is about the error in a solution's objective from that in its predictions.
// A stalled point can have coefficients so large that its objective means nothing.
func (c *combination) rounding(s model.Solution) (size float64) {
	for _, predictor := range s.Predictors {
		for k, j := range predictor.Columns {
			size += math.Abs(predictor.Values[k]) * mat.Norm(c.x.ColView(j), math.Inf(1))
		}
	}
	return 0x1p-52 * size
}

// judge fails the test on a false verdict, and counts the stalls.
func (n *fitCounts) judge(t *testing.T, c *combination, forms map[string]model.Solution) {
	// The certificate allows a gap of a hundred times the tolerance.
	const accuracy = 100 * solvers.DefaultTolerance
	const nearlyExact = 1e-10 // of predictions near 1, in an all but exact fit
	least := math.Inf(1)
	for name, s := range forms {
		if s.Status == solvers.Converged {
			least = min(least, s.Objective)
		} else if s.Violation == 0 && name != "permuted" { // whose columns are in another order
			least = min(least, s.Objective+c.rounding(s))
		}
	}
	size := math.Abs(least)
	if c.options.Loss == (objective.Poisson{}) {
		size += stat.Mean(c.y, nil) // its terms can cancel
	}
	features := strings.Join(c.features, "; ")
	n.Lock()
	defer n.Unlock()
	n.combinations++
	for name, s := range forms {
		n.fits++
		switch {
		case s.Separated:
			n.separated++
		case s.Status == solvers.Infeasible || s.Status == solvers.Unbounded:
			t.Errorf("%s: %s, though it has a solution: %s", name, s.Status, features)
		case s.Status != solvers.Converged:
			n.stalls++
			t.Logf("%s: %s at %.9g (least %.9g), kkt %.1g, violation %.1g: %s", name, s.Status, s.Objective, least, s.KKT, s.Violation, features)
		case !(s.Objective <= least+accuracy*size+nearlyExact):
			t.Errorf("%s: converged at %.9g, but another form reaches %.9g: %s", name, s.Objective, least, features)
		}
	}
}

// No combination of features may give a false verdict, and hardly any may stall.
func TestEveryFormOfACombinationAgrees(t *testing.T) {
	const fitsForEachStall = 500
	count := 270
	if testenv.Thorough() {
		count = 20_000
	}
	var n fitCounts
	t.Run("seeds", func(t *testing.T) {
		for seed := range count {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				c := drawCombination(seed)
				n.judge(t, c, solveAllForms(t, seed, c))
			})
		}
	})
	t.Logf("%d combinations in %d fits: %d stalled, %d separated", n.combinations, n.fits, n.stalls, n.separated)
	if fitsForEachStall*n.stalls > n.fits {
		t.Errorf("%d of %d fits stalled", n.stalls, n.fits)
	}
}
