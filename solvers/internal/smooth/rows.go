package smooth

import (
	"math"
	"sync"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// leastWeight is the weight below which a row counts as having none: its inverse would overflow.
const leastWeight = 1e-300

// heldRows is a data term whose rows are in this process, evaluated at a point.
type heldRows struct {
	data           *objective.Data
	loss           trait.Loss
	columns        *compressed.Matrix
	totalWeight    float64
	inverseWeights []float64 // 0 for rows without weight
	constant       []int     // the columns that only repeat the intercept
	leastValue     func() float64

	fit                           fit
	predictions, slope, curvature []float64
	support                       []int
	partial                       [][]float64 // one a worker, for its share of the predictions
}

// fit is the sums over the rows at a point.
type fit struct {
	value, residual, noise float64
	// blur is the weighted norm of the predictions' rounding errors.
	blur float64
}

// rowSums are the loss, and the squared weighted norms of its derivatives.
type rowSums struct{ value, slopeSquares, curvatureSquares float64 }

func newHeldRows(data *objective.Data, loss trait.Loss) *heldRows {
	rows, cols := data.Matrix().Dims()
	r := &heldRows{
		data:           data,
		loss:           loss,
		columns:        columnsOf(data.Matrix()),
		inverseWeights: make([]float64, rows),
		predictions:    make([]float64, rows),
		slope:          make([]float64, rows),
		curvature:      make([]float64, rows),
		leastValue:     sync.OnceValue(func() float64 { return leastValue(data, loss) }),
	}
	for i, w := range data.Weights() {
		r.totalWeight += w
		if w > leastWeight {
			r.inverseWeights[i] = 1 / w
		}
	}
	for j := range cols {
		if mean, norm := data.Column(j); norm == 0 && mean != 0 {
			r.constant = append(r.constant, j)
		}
	}
	return r
}

// leastValue returns the term's value if every row were fitted as well as it can be.
func leastValue(data *objective.Data, loss trait.Loss) (sum float64) {
	var lastLabel, least float64
	for i, y := range data.Labels() {
		if i == 0 || y != lastLabel {
			lastLabel = y
			least = loss.Least(y)
		}
		if w := data.Weights()[i]; w > 0 {
			sum += w * least
		}
	}
	return sum
}

// evaluate sets state to that of the data term at a point.
func (r *heldRows) evaluate(point Point, state *State, workers int) {
	r.fit = r.predict(point, workers)
	state.Value = r.fit.value
	state.Residual = r.fit.residual
	state.Noise = r.fit.noise
	if r.data.HasIntercept() && r.loss.Smooth() {
		state.InterceptGradient, _ = kernel.Moments(r.slope, 0)
	}
	if r.loss.Smooth() && len(r.support) == 0 && point.Intercept == r.data.NullIntercept() {
		copy(state.Gradient, r.data.NullGradient())
		return
	}
	r.multiplyCentred(r.slope, state.InterceptGradient, state.Gradient, workers)
}

// predict sets the predictions and the loss's derivatives.
func (r *heldRows) predict(point Point, workers int) fit {
	x := point.X
	cost := tuning.PredictCostOfRow * len(r.slope)
	termSquares := 0.0 // the mean square of what a prediction adds up
	r.support = r.support[:0]
	for j, v := range x {
		if v == 0 {
			continue
		}
		mean, norm := r.data.Column(j)
		r.support = append(r.support, j)
		cost += r.columns.Line(j).Cost()
		termSquares += v * v * (mean*mean + norm*norm/r.totalWeight)
	}
	workers = parallel.Worth(workers, cost)
	for len(r.partial) < workers {
		r.partial = append(r.partial, make([]float64, len(r.slope)))
	}
	sums := make([]rowSums, workers)
	parallel.Lockstep(workers, func(worker int, barrier *parallel.Barrier) {
		clear(r.partial[worker])
		for k := worker; k < len(r.support); k += workers {
			j := r.support[k]
			r.columns.Line(j).AddTo(x[j], r.partial[worker])
		}
		if barrier.Wait() {
			from, to := parallel.Share(len(r.slope), worker, workers)
			sums[worker] = r.applyLoss(from, to, point.Intercept, r.partial[:workers])
		}
	})
	var total rowSums
	for _, sum := range sums {
		total.value += sum.value
		total.slopeSquares += sum.slopeSquares
		total.curvatureSquares += sum.curvatureSquares
	}
	termSquares += point.Intercept * point.Intercept
	found := fit{
		blur:     Epsilon * math.Sqrt(r.totalWeight*termSquares),
		value:    total.value,
		residual: math.Sqrt(total.slopeSquares),
		noise:    Epsilon * math.Sqrt(total.curvatureSquares*termSquares),
	}
	if !r.loss.Smooth() {
		found.residual = r.takeSlopes(point.Multipliers)
		found.noise = Epsilon * found.residual // these slopes do not follow the predictions
	}
	return found
}

func (r *heldRows) applyLoss(from, to int, intercept float64, partial [][]float64) (sums rowSums) {
	z := r.predictions[from:to]
	for i := range z {
		z[i] = intercept
	}
	for _, part := range partial {
		kernel.Axpy(1, part[from:to], z)
	}
	slope := r.slope[from:to]
	curvature := r.curvature[from:to]
	sums.value = r.data.Loss().Eval(z, r.data.Labels()[from:to], r.data.Weights()[from:to], slope, curvature)
	_, sums.slopeSquares = kernel.WeightedMoments(slope, r.inverseWeights[from:to], 0)
	_, sums.curvatureSquares = kernel.WeightedMoments(curvature, r.inverseWeights[from:to], 0)
	return sums
}

// multiplyCentred sets out to the product of the centred columns with slopes
// that add up to total.
func (r *heldRows) multiplyCentred(slope []float64, total float64, out []float64, workers int) {
	if total != 0 {
		centred := r.partial[0]
		copy(centred, slope)
		kernel.Axpy(-total/r.totalWeight, r.data.Weights(), centred)
		slope = centred
	}
	parallel.Ranges(parallel.Worth(workers, r.columns.Cost()), len(out), func(from, to int) {
		r.columns.DotLines(from, slope, out[from:to])
	})
	for _, j := range r.constant {
		out[j] = 0 // anything else would be rounding
	}
}

func (r *heldRows) allCorrect() bool {
	for i, y := range r.data.Labels() {
		if !(y*r.predictions[i] > 0) && r.data.Weights()[i] > 0 {
			return false
		}
	}
	return true
}

func (r *heldRows) residualOfShift() float64 {
	squares := 0.0
	for i, z := range r.predictions {
		shift := r.curvature[i] * z
		squares += shift * shift * r.inverseWeights[i]
	}
	return math.Sqrt(squares)
}
