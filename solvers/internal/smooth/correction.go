package smooth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// Nearly equal columns leave a valley so flat that the gradient along it is
// next to nothing, however far away its floor is. A Gram matrix loses such a
// valley to rounding once the columns agree to eight digits. Products with the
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
	// The Hessian is diag(Curvature) plus the twists. Curvature alone is not below it.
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
	forces := p.RowChanges(v)
	for i, change := range forces {
		curvature += p.RowWeights[i] * change * change
		forces[i] *= p.RowWeights[i]
	}
	for k, column := range p.Rows {
		product[k] += column.Dot(forces)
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
		for n, a := range column.Value {
			diagonal[k] += p.RowWeights[column.Row(n)] * a * a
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
// work, or once what is left could not gain enough even in the flattest valley.
//
// A piecewise-linear loss gets the curvature of the parabola with its value and slope.
// Under a loss with flat stretches, a row may hold the step back only until it
// reaches the next one. The step is then found again without such rows.
func (p *Part) Correct(columns []int, bounds Bounds, penalty Penalty, enough float64, budget int) (c Correction) {
	p.ensureRows() // a Gram matrix cannot see such valleys
	e := p.NewExpansion(bounds)
	if !p.loss.Flat() {
		e.Recentre(columns, p.correctionDamping())
		return e.minimise(penalty, enough, budget)
	}
	e.released = make([]bool, p.rows.count())
	damping := valleyDamping
	if p.loss.Curved {
		damping *= damping // its flat stretches have no slope
	}
	work := 0
	for range mostReleases {
		e.Recentre(columns, damping)
		c = e.minimise(penalty, enough, budget-work)
		work += c.Work
		if c.Gain > enough || work >= budget || !e.release(c.Step) {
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
	case p.loss.Quadratic:
		return 0
	}
	return saturationDamping
}

// ColumnWork returns the work of one product with the data's entries in the column of coefficient j.
func (p *Part) ColumnWork(j int) int {
	if p.rows == nil {
		return 0
	}
	width, _ := p.rows.columns.Shape()
	cost := p.rows.columns.VectorCost(j % width)
	if p.divided != nil {
		cost = p.divided.costs[j%width]
	}
	return cost - kernel.Column{}.Cost()
}

// release marks the rows that a step takes out of a curved stretch of the loss,
// and reports whether there are new ones.
func (e *Expansion) release(step []float64) bool {
	if e.pool != nil {
		return e.joint.hessian.(*scoreHessian).release(step)
	}
	rows := e.part.plain
	z := slices.Clone(rows.predictions)
	for k, delta := range step {
		e.data[k].AddTo(delta, z)
	}
	floats.AddConst(e.interceptStep-kernel.Dot(e.mean, step), z)
	return e.releaseAt(rows, z)
}

// releaseAt is release for a step that leads to the predictions z.
func (e *Expansion) releaseAt(rows *plainRows, z []float64) (found bool) {
	curvature := make([]float64, len(z))
	rows.data.Loss().Eval(z, rows.data.Labels(), rows.data.Weights(), make([]float64, len(z)), curvature)
	for i, h := range curvature {
		if h == 0 && rows.curvature[i] > 0 && !e.released[i] {
			e.released[i] = true
			found = true
		}
	}
	return found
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

// minimise is conjugate gradients that keep all their directions, and so lose
// none to rounding.
func (e *Expansion) minimise(penalty Penalty, enough float64, budget int) Correction {
	n := len(e.columns)
	c := Correction{Step: make([]float64, n), Gain: -e.interceptGain, expansion: e}
	residual := make([]float64, n)
	kernel.Axpy(-1, e.base, residual)
	kernel.Axpy(-1, penalty.Slope, residual)
	diagonal := penalty.diagonal()
	kernel.Axpy(1, e.diagonal, diagonal)
	inverse := make([]float64, n)
	for k, curvature := range diagonal {
		inverse[k] = kernel.OrZero(curvature > 0, 1/curvature)
	}
	settled := max(e.gradientNoise(inverse, penalty), 2*enough*flattestValley)
	form := e.NewForm()
	var earlier []conjugateDirection
	for len(earlier) < n && c.Work < budget {
		_, size := kernel.WeightedMoments(residual, inverse, 0)
		if size <= settled {
			break
		}
		if math.IsNaN(size) || !e.part.HasRoom("a Newton step", 16*int64(n)*int64(len(earlier))) {
			c.Gain = math.NaN()
			break
		}
		direction := make([]float64, n)
		kernel.WeightedAxpy(1, inverse, residual, direction)
		makeConjugate(direction, earlier)
		c.Work += 2*(e.passCost+columnsCost(penalty.Rows)) + costs.PredictCostOfRow*e.part.Rows() + n*len(earlier)
		next, ok := e.normalised(form, direction, diagonal, penalty)
		if !ok {
			break
		}
		length := kernel.Dot(residual, next.direction)
		kernel.Axpy(length, next.direction, c.Step)
		kernel.Axpy(-length, next.product, residual)
		c.Gain += length * length / 2
		earlier = append(earlier, next)
	}
	c.Residual = residual
	return c
}

// gradientNoise returns the squared size of the part of the gradient's rounding
// error that could point along a valley: that of the products themselves.
func (e *Expansion) gradientNoise(inverse []float64, penalty Penalty) (squares float64) {
	p := e.part
	for k, j := range e.columns {
		size := p.Scales.LargestTerm(j)
		if penalty.SlopeSizes != nil {
			size += penalty.SlopeSizes[k]
		}
		if p.rows != nil {
			mean, norm := p.terms.Data.Column(j)
			size += p.state.Residual * (norm + math.Abs(mean)*math.Sqrt(p.rows.totalWeight))
		}
		noise := roundingMargin * Epsilon * size
		squares += noise * noise * inverse[k]
	}
	return squares
}

// normalised reports false if the direction has no curvature to speak of.
func (e *Expansion) normalised(form LinearForm, direction, diagonal []float64, penalty Penalty) (d conjugateDirection, ok bool) {
	form.Reset()
	for k, v := range direction {
		form.Move(k, v)
	}
	if plain, ok := form.(*residualForm); ok {
		plain.centre()
	}
	product, ofPenalty := penalty.times(direction)
	for k := range product {
		product[k] += form.Increment(k)
	}
	_, ofDiagonal := kernel.WeightedMoments(direction, diagonal, 0)
	curvature := 2*form.BeyondLinear(direction) + ofPenalty
	flat := flatCurvature
	if len(e.squares) > 0 {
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

// centre applies the intercept's share of the moves to the slopes themselves.
func (f *residualForm) centre() {
	if !f.of.part.HasIntercept() {
		return
	}
	total, _ := kernel.Moments(f.slope, 0)
	kernel.Axpy(-total/f.of.weights.Total, f.of.rowCurvature, f.slope)
	f.total.value, _ = kernel.Moments(f.slope, 0)
}

// AddGradientChange adds to a gradient over all of the problem's columns what the step changes in it.
func (c Correction) AddGradientChange(gradient []float64) {
	e := c.expansion
	if e.joint != nil {
		e.joint.spill(c.Step, gradient)
		return
	}
	form := e.newResidualForm()
	form.Reset()
	for k, v := range c.Step {
		form.Move(k, v)
	}
	kernel.Axpy(1, form.square, gradient)
	if rows := e.part.rows; rows != nil {
		form.centre()
		change := make([]float64, len(gradient))
		rows.multiplyCentred(form.slope, form.total.value, form.slope, change, e.part.workers)
		kernel.Axpy(1, change, gradient)
	}
}
