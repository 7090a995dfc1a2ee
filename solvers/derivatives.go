package solvers

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// epsilon is the relative error that a few roundings leave.
const epsilon = 4 * 0x1p-52

func store(m *sparsemat.CSC) *compressed.Matrix { return (*compressed.Matrix)(m) }

// dataState is the data term evaluated at a point.
type dataState struct {
	term                          *objective.Data
	predictions, slope, curvature []float64
	inverseWeights                []float64 // 0 for rows without weight
	partial                       [][]float64
	constant                      []int // the columns that only repeat the intercept
	support                       []int
	totalWeight                   float64
	value                         float64
	// residual is the weighted norm of the loss's slopes. By Cauchy and Schwarz
	// no gradient exceeds it times the column's norm.
	residual float64
	// noise is the part of the residual that rounding the predictions explains.
	noise float64
}

func newDataState(term *objective.Data) dataState {
	rows := len(term.Labels())
	s := dataState{term: term, predictions: make([]float64, rows), slope: make([]float64, rows),
		curvature: make([]float64, rows), inverseWeights: make([]float64, rows)}
	for i, w := range term.Weights() {
		if s.totalWeight += w; w > 1e-300 {
			s.inverseWeights[i] = 1 / w
		}
	}
	_, cols := term.Matrix().Dims()
	for j := range cols {
		if mean, norm := term.Column(j); norm == 0 && mean != 0 {
			s.constant = append(s.constant, j)
		}
	}
	return s
}

// evaluate sets everything but the gradient.
func (s *dataState) evaluate(x []float64, intercept float64, workers int) {
	columns, cost, spread := store(s.term.Matrix()), 0, 0.0
	s.support = s.support[:0]
	for j, v := range x {
		if v != 0 {
			mean, norm := s.term.Column(j)
			s.support, cost = append(s.support, j), cost+columns.Line(j).Cost()
			spread += v * v * (mean*mean + norm*norm/s.totalWeight)
		}
	}
	const costOfRow = 8
	workers = parallel.Worth(workers, cost+costOfRow*len(s.slope))
	for len(s.partial) < workers {
		s.partial = append(s.partial, make([]float64, len(s.slope)))
	}
	sums := make([][3]float64, workers)
	parallel.Lockstep(workers, func(worker int, barrier *parallel.Barrier) {
		clear(s.partial[worker])
		for k := worker; k < len(s.support); k += workers {
			columns.Line(s.support[k]).AddTo(x[s.support[k]], s.partial[worker])
		}
		if barrier.Wait() {
			from, to := parallel.Share(len(s.slope), worker, workers)
			sums[worker] = s.evaluateRows(from, to, intercept, s.partial[:workers])
		}
	})
	var total [3]float64
	for _, sum := range sums {
		kernel.Axpy(1, sum[:], total[:])
	}
	s.value, s.residual = total[0], math.Sqrt(total[1])
	s.noise = epsilon * math.Sqrt(total[2]*(spread+intercept*intercept))
}

// evaluateRows returns the loss, and the squared weighted norms of its slope and curvature.
func (s *dataState) evaluateRows(from, to int, intercept float64, partial [][]float64) (sums [3]float64) {
	z, slope, curvature := s.predictions[from:to], s.slope[from:to], s.curvature[from:to]
	for i := range z {
		z[i] = intercept
	}
	for _, part := range partial {
		kernel.Axpy(1, part[from:to], z)
	}
	sums[0] = s.term.Loss().Eval(z, s.term.Labels()[from:to], s.term.Weights()[from:to], slope, curvature)
	_, sums[1] = kernel.WeightedMoments(slope, s.inverseWeights[from:to], 0)
	_, sums[2] = kernel.WeightedMoments(curvature, s.inverseWeights[from:to], 0)
	return sums
}

func (s *dataState) interceptGradient() (sum float64) {
	if s.term.HasIntercept() {
		sum, _ = kernel.Moments(s.slope, 0)
	}
	return sum
}

// gradient writes the centred gradient, and returns that of the intercept.
func (s *dataState) gradient(gradient []float64, workers int) (ofIntercept float64) {
	centred := s.slope
	if ofIntercept = s.interceptGradient(); ofIntercept != 0 {
		centred = s.partial[0]
		copy(centred, s.slope)
		kernel.Axpy(-ofIntercept/s.totalWeight, s.term.Weights(), centred)
	}
	columns := store(s.term.Matrix())
	parallel.Ranges(parallel.Worth(workers, columns.Cost()), len(gradient), func(from, to int) {
		columns.DotLines(from, centred, gradient[from:to])
	})
	for _, j := range s.constant {
		gradient[j] = 0 // anything else would be rounding
	}
	return ofIntercept
}

// rounding bounds the error of computing entry j of the gradient.
func (s *dataState) rounding(j int) float64 {
	if s.term == nil {
		return 0
	}
	mean, norm := s.term.Column(j)
	if norm == 0 {
		return 0
	}
	return s.noise*norm + epsilon*s.residual*math.Abs(mean)*math.Sqrt(s.totalWeight)
}

// differentiate evaluates f and its gradient at the current point.
func (c *Certifier) differentiate() {
	p, d, x := &c.problem, &c.derivatives, c.point.X
	if d.Smooth = 0; p.Data != nil {
		c.data.evaluate(x, c.point.Intercept, c.workers)
		if d.Smooth = c.data.value; len(c.data.support) == 0 && c.point.Intercept == p.Data.NullIntercept() {
			copy(d.Gradient, p.Data.NullGradient())
			d.InterceptGradient = c.data.interceptGradient()
		} else {
			d.InterceptGradient = c.data.gradient(d.Gradient, c.workers)
		}
	} else {
		clear(d.Gradient)
	}
	if p.Quadratic != nil {
		_ = p.Quadratic.Matrix().MulVec(c.product, x) // Dim has checked the sizes
		d.Smooth += kernel.Dot(x, c.product)/2 + kernel.Dot(x, p.Quadratic.Linear())
		kernel.Axpy(1, c.product, d.Gradient)
		kernel.Axpy(1, p.Quadratic.Linear(), d.Gradient)
	}
	if p.Func != nil {
		clear(c.funcSlope)
		d.Smooth += p.Func.Eval(x, c.funcSlope)
		kernel.Axpy(1, c.funcSlope, d.Gradient)
	}
}
