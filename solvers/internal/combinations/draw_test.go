// These tests draw whole combinations of features. They have a package to themselves
// because the thorough run takes some minutes.
package combinations_test

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// combination is a small fit that draws on every feature at once. Its bounds and rows
// are laid round a planted point, so that it is feasible and its objective finite.
type combination struct {
	x       *mat.Dense
	y       []float64
	options model.Options // without the constraints

	inequalities, equalities []linearRow
	planted                  []float64
	// spreads are the columns' standard deviations.
	spreads []float64
	// features names what was drawn, for the report of a failure.
	features []string
}

// linearRow is a·x ≤ b, or a·x = b.
type linearRow struct {
	a []float64
	b float64
}

var combinationLosses = []objective.Loss{
	objective.Squared{}, objective.Logistic{}, objective.SquaredHinge{}, objective.Huber{}, objective.Poisson{},
	objective.Multinomial{}, objective.Cox{}, objective.Hinge{}, objective.Quantile{Tau: 0.3},
}

func drawCombination(seed int) *combination {
	r := testenv.NewRand(seed)
	c := &combination{options: model.Options{Loss: combinationLosses[seed%len(combinationLosses)]}}
	c.options.Settings = solvers.Settings{Workers: 1, MaxEpochs: 10_000} // a longer solve counts as a stall
	c.note("%T", c.options.Loss)
	rows, cols := 40+r.IntN(80), 2+r.IntN(7)
	wide := r.OneIn(10)
	if wide {
		rows, cols = 15+r.IntN(10), 25+r.IntN(15)
	}
	if wide && c.options.Loss == (objective.Multinomial{}) {
		rows, cols = rows/2, cols/2 // each column has three coefficients, and the last resort costs their cube
	}
	c.note("%d by %d", rows, cols)
	c.options.NoIntercept = r.OneIn(5)
	scores := c.drawColumns(r, rows, cols)
	c.drawRowVectors(r, scores)
	c.drawLabels(r, scores)
	c.drawPenalty(r, wide)
	c.drawBounds(r)
	c.drawRows(r)
	return c
}

func (c *combination) note(format string, args ...any) {
	c.features = append(c.features, fmt.Sprintf(format, args...))
}

// drawColumns plants a point that needs what tells nearly equal columns apart, and returns its scores.
func (c *combination) drawColumns(r testenv.Rand, rows, cols int) (scores []float64) {
	c.x = r.Correlated(rows, cols, 0.9*r.Float64())
	c.planted = r.Vector(cols)
	floats.Scale(1/math.Sqrt(float64(cols)), c.planted)
	for j := 0; j < cols; {
		j += c.spoil(r, j)
	}
	for j := range cols {
		c.spreads = append(c.spreads, stat.PopStdDev(mat.Col(nil, j, c.x), nil))
	}
	scores = testenv.Times(c.x, c.planted)
	mean := stat.Mean(scores, nil)
	floats.AddConst(-mean, scores)
	if c.options.NoIntercept && math.Abs(mean) > 1 {
		floats.Scale(1/math.Abs(mean), c.planted) // nothing else would cancel it
	}
	return scores
}

// spoil gives the columns from j on a shape that raw data has, and returns how many it took.
func (c *combination) spoil(r testenv.Rand, j int) (taken int) {
	const epoch = 1.7e9 // a date, in seconds
	rows, cols := c.x.Dims()
	x, planted := c.x, c.planted
	switch kind := r.IntN(12); {
	case kind == 0 && j+2 <= cols:
		period, duration := r.PowerOfTen(4, 7), r.PowerOfTen(0.5, 3)
		for i := range rows {
			start := math.Round(epoch + period*x.At(i, j))
			x.Set(i, j, start)
			x.Set(i, j+1, start+math.Round(duration*(4+x.At(i, j+1))))
		}
		planted[j+1] /= duration
		planted[j] = planted[j]/period - planted[j+1]
		c.note("timestamps at %d", j)
		return 2
	case kind == 1 && j+3 <= cols:
		centre := []float64{50, 300, 2000}[r.IntN(3)]
		const width = 10
		for i := range rows {
			v := math.Round(centre + width*math.Sqrt(3)*(2*r.Float64()-1))
			x.Set(i, j, v)
			x.Set(i, j+1, v*v)
			x.Set(i, j+2, v*v*v)
		}
		// These expand a cubic in (v − centre)/width.
		linear, square, cube := planted[j]/width, planted[j+1]/(width*width), planted[j+2]/(2*width*width*width)
		planted[j] = linear - 2*centre*square + 3*centre*centre*cube
		planted[j+1] = square - 3*centre*cube
		planted[j+2] = cube
		c.note("powers about %g at %d", centre, j)
		return 3
	case kind == 2 && j+2 <= cols:
		x.SetCol(j+1, mat.Col(nil, j, x))
		c.note("copies at %d", j)
		return 2
	case kind == 3:
		for i := range rows {
			x.Set(i, j, math.Round(2010+6*x.At(i, j)))
		}
		planted[j] /= 6
		c.note("years at %d", j)
	case kind == 4 || kind == 5:
		scale := []float64{1e-6, 1e6}[r.IntN(2)]
		for i := range rows {
			x.Set(i, j, scale*x.At(i, j))
		}
		planted[j] /= scale
		c.note("scale %g at %d", scale, j)
	}
	return 1
}

func (c *combination) drawRowVectors(r testenv.Rand, scores []float64) {
	c.options.Weights = slices.Repeat([]float64{1}, len(scores))
	if r.OneIn(3) {
		for i := range scores {
			c.options.Weights[i] = r.PowerOfTen(-1, 1)
		}
		c.note("weights")
	}
	if r.OneIn(4) && c.options.Loss != (objective.Multinomial{}) {
		c.options.Offset = r.Vector(len(scores))
		floats.Scale(0.5, c.options.Offset)
		floats.Add(scores, c.options.Offset)
		c.note("offset")
	}
}

func (c *combination) drawLabels(r testenv.Rand, scores []float64) {
	for i, score := range scores {
		noisy := score + r.NormFloat64()
		switch c.options.Loss.(type) {
		case objective.Logistic, objective.SquaredHinge, objective.Hinge:
			noisy = math.Copysign(1, noisy)
			if i < 2 {
				noisy = float64(2*i - 1) // both classes are needed
			}
		case objective.Poisson:
			noisy = math.Round(3 * math.Exp(min(noisy/2, 3)))
		case objective.Multinomial:
			noisy = min(max(math.Round(noisy), -1), 1)
			if i < 3 {
				noisy = float64(i - 1)
			}
		case objective.Cox:
			noisy = math.Exp(-noisy)
			c.options.Events = append(c.options.Events, i < 2 || !r.OneIn(4))
		}
		c.y = append(c.y, noisy)
	}
	if c.options.Loss == (objective.Cox{}) {
		c.options.Loss = objective.Cox{Breslow: true} // under Efron's ties a doubled row is not a weight of 2
	}
}

// drawPenalty gives wide data one that grows, without which the loss could fall for ever.
func (c *combination) drawPenalty(r testenv.Rand, wide bool) {
	o := &c.options
	kinds := 9
	if wide {
		kinds = 4
	}
	o.Penalty = objective.L1{}
	o.LambdaRatio = r.PowerOfTen(-6, 0)
	o.Standardize = new(r.OneIn(2))
	switch r.IntN(kinds) {
	case 1:
		o.Penalty = objective.L2{}
		o.Lambda, o.LambdaRatio = o.LambdaRatio, 0
	case 2:
		o.Penalty = objective.ElasticNet{L1Ratio: 0.05 + 0.9*r.Float64()}
	case 3:
		for j := range c.planted {
			o.Groups = append(o.Groups, j/3)
		}
		c.note("groups")
	case 4, 5:
		o.Penalty, o.LambdaRatio = objective.None{}, 0
	case 6, 7:
		for range c.planted {
			o.PenaltyWeights = append(o.PenaltyWeights, float64(r.IntN(3)))
		}
		o.PenaltyWeights[r.IntN(len(c.planted))] = 1
		c.note("penalty weights %v", o.PenaltyWeights)
	case 8:
		o.Penalty = []objective.Penalty{objective.MCP{}, objective.SCAD{}, objective.CappedL1{}}[r.IntN(3)]
		o.LambdaRatio = r.PowerOfTen(-3, 0)
	}
	c.note("%T at %.2g, standardized %v, intercept %v", o.Penalty, o.Lambda+o.LambdaRatio, *o.Standardize, !o.NoIntercept)
}

// drawBounds puts some close to the planted point, where they exclude 0 and may well hold.
func (c *combination) drawBounds(r testenv.Rand) {
	if r.OneIn(2) {
		return
	}
	o := &c.options
	o.Lower = slices.Repeat([]float64{math.Inf(-1)}, len(c.planted))
	o.Upper = slices.Repeat([]float64{math.Inf(1)}, len(c.planted))
	for range 1 + r.IntN(3) {
		j := r.IntN(len(c.planted))
		v := c.planted[j]
		margin := math.Abs(v) * r.Float64()
		switch r.IntN(4) {
		case 0:
			o.Lower[j] = v - margin
		case 1:
			o.Upper[j] = v + margin
		case 2:
			o.Lower[j], o.Upper[j] = v-margin, v+margin
		case 3:
			o.Lower[j], o.Upper[j] = math.Inf(-1), 0
			if v > 0 {
				o.Lower[j], o.Upper[j] = 0, math.Inf(1)
			}
		}
	}
	c.note("bounds %.3g to %.3g", o.Lower, o.Upper)
}

func (c *combination) drawRows(r testenv.Rand) {
	if r.OneIn(2) {
		return
	}
	for range 1 + r.IntN(3) {
		row := c.drawRow(r)
		if len(c.equalities) == 0 && r.OneIn(3) {
			c.equalities = append(c.equalities, row)
			c.note("%.3g = %.3g", row.a, row.b)
			continue
		}
		row.b += r.Float64() * r.Float64() * math.Abs(row.b)
		c.inequalities = append(c.inequalities, row)
		c.note("%.3g <= %.3g", row.a, row.b)
	}
}

// drawRow returns one through the planted point, either as a person would write it
// with ones, or in the units of the columns.
func (c *combination) drawRow(r testenv.Rand) linearRow {
	a := make([]float64, len(c.planted))
	plain := r.OneIn(2)
	for range 2 + r.IntN(3) {
		j := r.IntN(len(a))
		a[j] = r.NormFloat64() * c.spreads[j]
		if plain {
			a[j] = math.Copysign(1, a[j])
		}
	}
	return linearRow{a, floats.Dot(a, c.planted)}
}

func (c *combination) clone() *combination {
	twin := *c
	twin.inequalities = slices.Clone(c.inequalities)
	return &twin
}

// fitOptions returns the options with the constraints.
func (c *combination) fitOptions() model.Options {
	o := c.options
	o.Constraints = constraints.Set{}
	o.Constraints.A, o.Constraints.B = stackRows(c.inequalities)
	o.Constraints.Aeq, o.Constraints.Beq = stackRows(c.equalities)
	return o
}

func stackRows(rows []linearRow) (a mat.Matrix, b []float64) {
	if len(rows) == 0 {
		return nil, nil
	}
	var entries []float64
	for _, row := range rows {
		entries = append(entries, row.a...)
		b = append(b, row.b)
	}
	return mat.NewDense(len(rows), len(rows[0].a), entries), b
}

// pick returns the listed entries, or nil for nil.
func pick[T any](values []T, places []int) (picked []T) {
	if values == nil {
		return nil
	}
	for _, place := range places {
		picked = append(picked, values[place])
	}
	return picked
}

// withDataRows returns the problem on the listed rows of the data.
func (c *combination) withDataRows(rows []int) *combination {
	twin := c.clone()
	twin.x = mat.NewDense(len(rows), len(c.planted), nil)
	for i, row := range rows {
		twin.x.SetRow(i, c.x.RawRowView(row))
	}
	twin.y = pick(c.y, rows)
	o := &twin.options
	o.Weights, o.Offset, o.Events = pick(o.Weights, rows), pick(o.Offset, rows), pick(o.Events, rows)
	return twin
}

// withColumns returns the problem with its columns in another order.
func (c *combination) withColumns(order []int) *combination {
	twin := c.clone()
	twin.x = mat.NewDense(len(c.y), len(order), nil)
	for j, column := range order {
		twin.x.SetCol(j, mat.Col(nil, column, c.x))
	}
	o := &twin.options
	o.Lower, o.Upper = pick(o.Lower, order), pick(o.Upper, order)
	o.PenaltyWeights, o.Groups = pick(o.PenaltyWeights, order), pick(o.Groups, order)
	twin.equalities = slices.Clone(c.equalities)
	for _, rows := range [][]linearRow{twin.inequalities, twin.equalities} {
		for i := range rows {
			rows[i].a = pick(rows[i].a, order)
		}
	}
	return twin
}
