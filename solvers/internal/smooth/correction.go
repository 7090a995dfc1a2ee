package smooth

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

// Nearly equal columns leave a near-null direction, along which the gradient is
// next to nothing, however far away the minimum is. A Gram matrix loses such a
// direction to rounding once the columns agree to eight digits. Products with the
// columns themselves keep it to about twelve.
const (
	// flatCurvature, relative to the diagonal, is where the columns count as dependent.
	flatCurvature = 1e-24
	// roundingMargin is the factor on a gradient's rounding error at which to stop.
	roundingMargin = 16
)

// Penalty is a penalty to second order, on the columns of a correction.
type Penalty struct {
	Slope []float64
	// The Hessian is diag(Curvature) plus the rank-one terms. Curvature alone is not below it.
	Curvature []float64
	RankOnes  []RankOne
	// Rows has, for each column, its entries in some constraints, or is nil. They add
	// Aᵀ·diag(RowWeights)·A to the Hessian, as in an augmented Lagrangian.
	Rows       []kernel.Column
	RowWeights []float64
	// SlopeSizes, unless nil, are those of the terms that each slope adds up.
	SlopeSizes []float64
}

// RankOne is Weight·Along·Alongᵀ, on the coordinates from First on.
type RankOne struct {
	First  int
	Weight float64
	Along  []float64
}

// times returns the Hessian times v, and the curvature along v.
func (p Penalty) times(v []float64) (product []float64, curvature float64) {
	product = make([]float64, len(v))
	kernel.WeightedAxpy(1, p.Curvature, v, product)
	for _, t := range p.RankOnes {
		kernel.Axpy(t.Weight*kernel.Dot(t.Along, v[t.First:]), t.Along, product[t.First:])
	}
	curvature = kernel.Dot(product, v)
	multipliers := p.RowChanges(v)
	for i, change := range multipliers {
		curvature += p.RowWeights[i] * change * change
		multipliers[i] *= p.RowWeights[i]
	}
	for k, column := range p.Rows {
		product[k] += column.Dot(multipliers)
	}
	return product, curvature
}

// RowChanges returns what a step changes in each constraint.
func (p Penalty) RowChanges(step []float64) []float64 {
	changes := make([]float64, len(p.RowWeights))
	for k, column := range p.Rows {
		column.AddTo(step[k], changes)
	}
	return changes
}

// diagonal bounds that of the Hessian from above.
func (p Penalty) diagonal() []float64 {
	diagonal := slices.Clone(p.Curvature)
	for k, column := range p.Rows {
		for i, a := range column.Entries {
			diagonal[k] += p.RowWeights[i] * a * a
		}
	}
	return diagonal
}

// Correction is a Newton step on some columns.
type Correction struct {
	Step []float64
	// Gain is the fall in the expansion. The exact step gains at least as much.
	// It is NaN if the step could not be found, for overflow or lack of memory.
	Gain float64
	// Residual is the gradient that the step leaves, negated, as along a direction without curvature.
	Residual []float64
	// Work is the cost of finding the step.
	Work int

	expansion *Expansion
}

// Correct finds a Newton step from the last point. It stops after about the given
// work, or once what is left could not gain enough even along the flattest direction.
//
// A piecewise-linear loss gets the curvature of the parabola with its value and slope.
// Under a loss with linear pieces, a row may hold the step back only until it
// reaches the next such piece. The step is then found again without such rows.
func (p *Part) Correct(columns []int, bounds Bounds, penalty Penalty, enough float64, budget int) (c Correction) {
	if term, ok := p.data.(CovarianceTerm); ok {
		// A Gram matrix cannot resolve near-null directions.
		if fit, read := term.Reread(p.point, p.state.Gradient); read {
			p.takeFit(fit)
		}
	}
	e := p.NewExpansion(bounds)
	if !p.rows.Loss.Flat() {
		e.Recentre(columns, p.correctionDamping())
		return conjugateGradients(e, penalty, enough, budget)
	}
	damping := linearPieceDamping
	if p.rows.Loss.Curved {
		damping *= damping // its linear pieces have no slope
	}
	work := 0
	for range mostRowDrops {
		e.Recentre(columns, damping)
		c = conjugateGradients(e, penalty, enough, budget-work)
		work += c.Work
		if c.Gain > enough || work >= budget || !e.hessian.(RowDropper).DropRows(c.Step) {
			break
		}
	}
	c.Work = work
	return c
}

func (p *Part) correctionDamping() float64 {
	switch {
	case p.PiecewiseLinear():
		return 1
	case p.rows.Loss.Quadratic:
		return 0
	}
	return saturationDamping
}

// conjugateDirection is a direction with its product with the Hessian, both
// scaled so that its curvature is 1.
type conjugateDirection struct{ direction, product []float64 }

func makeConjugate(direction []float64, earlier []conjugateDirection) {
	for range 2 { // once leaves too much of the steep directions in a flat one
		for _, d := range earlier {
			kernel.Axpy(-kernel.Dot(d.product, direction), d.direction, direction)
		}
	}
}

// conjugateGradients minimises the expansion plus the penalty. It keeps all its directions,
// and so loses none to rounding.
func conjugateGradients(e *Expansion, penalty Penalty, enough float64, budget int) Correction {
	n := len(e.frame.Columns)
	c := Correction{Step: make([]float64, n), Gain: -e.frame.InterceptGain, expansion: e}
	residual := make([]float64, n)
	kernel.Axpy(-1, e.frame.Base, residual)
	kernel.Axpy(-1, penalty.Slope, residual)
	diagonal := penalty.diagonal()
	kernel.Axpy(1, e.frame.Diagonal, diagonal)
	inverse := make([]float64, n)
	for k, curvature := range diagonal {
		inverse[k] = kernel.OrZero(curvature > 0, 1/curvature)
	}
	rounding := gradientRounding(e, penalty)
	form := e.NewForm()
	var earlier []conjugateDirection
	for len(earlier) < n && c.Work < budget {
		size := 0.0
		for k, r := range residual {
			beyond := max(math.Abs(r)-rounding[k], 0)
			size += beyond * beyond * inverse[k]
		}
		if size <= 2*enough*leastResolvedCurvature {
			break
		}
		if math.IsNaN(size) || !e.frame.Part.HasRoom("a Newton step", 16*int64(n)*int64(len(earlier))) {
			c.Gain = math.NaN()
			break
		}
		direction := make([]float64, n)
		kernel.WeightedAxpy(1, inverse, residual, direction)
		makeConjugate(direction, earlier)
		c.Work += 2*(e.frame.PassCost+design.Cost(penalty.Rows)) + costs.PredictCostOfRow*e.frame.Part.Rows() + n*len(earlier)
		next, ok := normalised(e, form, direction, diagonal, penalty)
		if !ok {
			break
		}
		earlier = append(earlier, next)
		// Rounding puts a little of the earlier directions back, which no later one could remove.
		for _, d := range slices.Backward(earlier) {
			length := kernel.Dot(residual, d.direction)
			kernel.Axpy(length, d.direction, c.Step)
			kernel.Axpy(-length, d.product, residual)
			c.Gain += length * length / 2
		}
	}
	c.Residual = residual
	return c
}

// gradientRounding bounds, for each coordinate, the part of the gradient's rounding
// error that could point along a near-null direction: that of the products themselves.
func gradientRounding(e *Expansion, penalty Penalty) (errors []float64) {
	p := e.frame.Part
	for k, j := range e.frame.Columns {
		size := p.Scales.LargestTerm(j)
		if penalty.SlopeSizes != nil {
			size += penalty.SlopeSizes[k]
		}
		mean, norm := p.moments(j)
		size += p.state.Residual * (norm + math.Abs(mean)*math.Sqrt(p.rows.TotalWeight))
		errors = append(errors, roundingMargin*Epsilon*size)
	}
	return errors
}

// normalised scales a direction to a curvature of 1, or reports false if it has next to none.
func normalised(e *Expansion, form LinearForm, direction, diagonal []float64, penalty Penalty) (d conjugateDirection, ok bool) {
	form.Reset()
	for k, v := range direction {
		form.Move(k, v)
	}
	if centred, ok := form.(centrer); ok {
		centred.Centre()
	}
	product, ofPenalty := penalty.times(direction)
	for k := range product {
		product[k] += form.Increment(k)
	}
	_, ofDiagonal := kernel.WeightedMoments(direction, diagonal, 0)
	curvature := 2*form.BeyondLinear(direction) + ofPenalty
	flat := flatCurvature
	if !e.frame.Others.empty() {
		flat = math.Sqrt(flatCurvature) // Q is a Gram matrix already
	}
	if !(curvature > flat*ofDiagonal) {
		return d, false
	}
	factor := 1 / math.Sqrt(curvature)
	for k := range direction {
		direction[k] *= factor
		product[k] *= factor
	}
	return conjugateDirection{direction, product}, true
}

// AddGradientChange adds to a gradient over all of the problem's columns what the step changes in it.
func (c Correction) AddGradientChange(gradient []float64) {
	c.expansion.hessian.AddProduct(c.Step, gradient)
}
