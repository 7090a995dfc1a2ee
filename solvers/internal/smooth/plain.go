package smooth

import (
	"math"
	"sync"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// plainRows is the data term of a loss that is a sum over rows with one score each.
type plainRows struct {
	*heldRows
	screen screen

	predictions, slope, curvature []float64
	excess                        float64 // Σ slope, if there is an intercept
	support                       []int
	partial                       [][]float64 // one a worker, for its share of the predictions
}

// rowSums are the loss, and the squared weighted norms of its derivatives.
type rowSums struct{ value, slopeSquares, curvatureSquares float64 }

func newPlainRows(rows *heldRows) *plainRows {
	rows.leastValue = sync.OnceValue(func() float64 { return leastValue(rows.data, rows.loss) })
	return &plainRows{
		heldRows:    rows,
		predictions: make([]float64, rows.count()),
		slope:       make([]float64, rows.count()),
		curvature:   make([]float64, rows.count()),
	}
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

func (r *plainRows) evaluate(point Point, state *State, workers int) {
	r.fit = r.predict(point, workers)
	if r.data.HasIntercept() && r.loss.Smooth() {
		r.excess, _ = kernel.Moments(r.slope, 0)
		state.InterceptGradient = r.excess
	}
	if r.loss.Smooth() && len(r.support) == 0 && point.Intercept == r.data.NullIntercept() {
		copy(state.Gradient, r.data.NullGradient())
		return
	}
	if !r.multiplyScreened(point.X, state.Gradient, workers) {
		r.multiplyCentred(r.slope, r.excess, r.partial[0], state.Gradient, workers)
	}
}

// predict sets the predictions and the loss's derivatives.
func (r *plainRows) predict(point Point, workers int) fit {
	x := point.X
	cost := tuning.PredictCostOfRow * len(r.slope)
	termSquares := r.offsetSquares // the mean square of what a prediction adds up
	r.support = r.support[:0]
	for j, v := range x {
		if v == 0 {
			continue
		}
		r.support = append(r.support, j)
		cost += r.columns.Line(j).Cost()
		termSquares += v * v * r.meanSquare(j)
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

func (r *plainRows) applyLoss(from, to int, intercept float64, partial [][]float64) (sums rowSums) {
	z := r.predictions[from:to]
	for i := range z {
		z[i] = intercept
	}
	if offset := r.data.Offset(); offset != nil {
		kernel.Axpy(1, offset[from:to], z)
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

func (r *plainRows) nullFit() fit { return r.predict(Point{Intercept: r.data.NullIntercept()}, 1) }

func (r *plainRows) cost() int { return r.columns.Cost() + tuning.ScanCostOfRow*r.count() }

func (r *plainRows) separated() bool {
	for i, y := range r.data.Labels() {
		if !(y*(r.predictions[i]-r.offset(i)) > 0) && r.data.Weights()[i] > 0 {
			return false
		}
	}
	return true
}

func (r *plainRows) residualOfShift() float64 {
	squares := 0.0
	for i, z := range r.predictions {
		shift := r.curvature[i] * z
		squares += shift * shift * r.inverseWeights[i]
	}
	return math.Sqrt(squares)
}
