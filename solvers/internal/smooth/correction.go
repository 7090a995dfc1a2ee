package smooth

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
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

// Correction is a Newton step on an expansion's coordinates.
type Correction struct {
	Step []float64
	// Gain is the fall in the expansion. The exact step gains at least as much.
	Gain float64
	// Work is the cost of finding the step.
	Work int
}

// conjugateDirection is a direction with its product with the Hessian, both
// scaled so that its curvature is 1.
type conjugateDirection struct{ direction, product []float64 }

// Correct minimises the expansion plus ½Σ bend·step², from the given gradient, by
// conjugate gradients that keep all their directions and so lose none to
// rounding. It stops after about the given work, or once what is left of the
// gradient could not gain enough even in the flattest valley.
func (e *Expansion) Correct(gradient, bend []float64, enough float64, budget int) Correction {
	n := len(e.columns)
	c := Correction{Step: make([]float64, n)}
	residual := make([]float64, n)
	kernel.Axpy(-1, gradient, residual)
	inverse := e.inverseDiagonal(bend)
	settled := max(e.gradientNoise(inverse), 2*enough*tuning.FlattestValley)
	form := e.newResidualForm()
	var earlier []conjugateDirection
	for len(earlier) < n && c.Work < budget {
		_, size := kernel.WeightedMoments(residual, inverse, 0)
		if !(size > settled) || mem.Check("a Newton step", int64(16*n)) != nil {
			break
		}
		direction := make([]float64, n)
		kernel.WeightedAxpy(1, inverse, residual, direction)
		for range 2 { // once leaves too much of the steep directions in a flat one
			for _, d := range earlier {
				kernel.Axpy(-kernel.Dot(d.product, direction), d.direction, direction)
			}
		}
		c.Work += 2*e.passCost + tuning.PredictCostOfRow*e.part.Rows() + n*len(earlier)
		next, ok := e.normalised(form, direction, bend)
		if !ok {
			break
		}
		length := kernel.Dot(residual, next.direction)
		kernel.Axpy(length, next.direction, c.Step)
		kernel.Axpy(-length, next.product, residual)
		c.Gain += length * length / 2
		earlier = append(earlier, next)
	}
	return c
}

func (e *Expansion) inverseDiagonal(bend []float64) []float64 {
	inverse := make([]float64, len(bend))
	for k, diagonal := range e.diagonal {
		if curvature := diagonal + bend[k]; curvature > 0 {
			inverse[k] = 1 / curvature
		}
	}
	return inverse
}

// gradientNoise returns the squared size of the part of the gradient's rounding
// error that could point along a valley: that of the products themselves.
func (e *Expansion) gradientNoise(inverse []float64) (squares float64) {
	p := e.part
	for k, j := range e.columns {
		size := p.LargestTerm(j)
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
func (e *Expansion) normalised(form *residualForm, direction, bend []float64) (d conjugateDirection, ok bool) {
	form.Reset()
	for k, v := range direction {
		form.Move(k, v)
	}
	form.centre()
	product := make([]float64, len(direction))
	for k, v := range direction {
		product[k] = form.Pull(k) + bend[k]*v
	}
	_, ofBend := kernel.WeightedMoments(direction, bend, 0)
	_, ofDiagonal := kernel.WeightedMoments(direction, e.diagonal, 0)
	curvature := 2*form.BeyondLinear(direction) + ofBend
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

// Spill adds to a gradient over all of the problem's columns what a step on the
// expansion's coordinates changes in it.
func (e *Expansion) Spill(step, gradient []float64) {
	form := e.newResidualForm()
	form.Reset()
	for k, v := range step {
		form.Move(k, v)
	}
	kernel.Axpy(1, form.square, gradient)
	if rows := e.part.rows; rows != nil {
		form.centre()
		change := make([]float64, len(gradient))
		rows.multiplyCentred(form.slope, form.total.value, change, e.part.workers)
		kernel.Axpy(1, change, gradient)
	}
}
