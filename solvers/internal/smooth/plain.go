package smooth

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// plainRows is the data term of a loss that is a sum over rows with one score each.
type plainRows struct {
	*heldRows

	predictions, slope, curvature []float64
	excess                        float64 // Σ slope, if there is an intercept
	support                       []int
	meanSquares                   []float64 // of the columns, once a large support has needed them
	inBlocks                      bool
	foreseen, foresight           []foreseen        // the points still to come, and the memory of all
	indicators                    map[int]indicator // by column, once asked for
	partial                       [][]float64       // one a worker, for its share of the predictions
	spare                         [2]float64        // for one row's derivatives

	// These are for a loss with a kink: a classifier's pieces for −1 and +1, and the slopes' share of the gap.
	classPieces [2]trait.Pieces
	mismatch    float64
}

const (
	// dealtColumns go to one worker at a time: as many as the dense kernel takes.
	dealtColumns = 4
	// lossRows are taken through all of the loss's loops while they are in the first-level cache.
	lossRows = 512
)

// rowSums are the loss, and the squared weighted norms of its derivatives.
type rowSums struct{ value, slopeSquares, curvatureSquares float64 }

func (s *rowSums) add(other rowSums) {
	s.value += other.value
	s.slopeSquares += other.slopeSquares
	s.curvatureSquares += other.curvatureSquares
}

func newPlainRows(rows *heldRows) *plainRows {
	rows.leastValue = sync.OnceValue(func() float64 { return leastValue(rows.data, rows.loss) })
	r := &plainRows{
		heldRows:    rows,
		predictions: make([]float64, rows.count()),
		slope:       make([]float64, rows.count()),
		curvature:   make([]float64, rows.count()),
	}
	r.inBlocks = r.suitsBlocks()
	if r.loss.Hinge() {
		r.classPieces = [2]trait.Pieces{r.loss.Pieces(-1), r.loss.Pieces(1)}
	}
	return r
}

// leastValue returns the term's value if every row were fitted as well as it can be.
func leastValue(data *objective.Data, loss trait.Loss) (sum float64) {
	if loss.Quadratic || loss.Classifies && loss.Least(1) == 0 && loss.Least(-1) == 0 {
		return 0
	}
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
	if r.evaluateForeseen(point, state) {
		return
	}
	if r.inBlocks && kernel.NextNonzero(point.X, 0) < len(point.X) {
		r.evaluateInBlocks(point, state, workers)
		return
	}
	r.fit = r.predict(point, workers)
	r.takeExcess(state)
	if r.loss.Smooth() && len(r.support) == 0 && point.Intercept == r.data.NullIntercept() {
		copy(state.Gradient, r.data.NullGradient())
		return
	}
	if !r.multiplyScreened(r.slope, r.excess, point.X, state.Gradient, workers) {
		r.multiplyCentred(r.slope, r.excess, r.partial[0], state.Gradient, workers)
	}
}

func (r *plainRows) takeExcess(state *State) {
	if r.data.HasIntercept() && r.loss.Smooth() {
		r.excess, _ = kernel.Moments(r.slope, 0)
		state.InterceptGradient = r.excess
	}
}

// findSupport lists the columns in use, and returns the work of predicting.
func (r *plainRows) findSupport(x []float64) (cost int) {
	r.support = slices.Grow(r.support[:0], kernel.CountNonzeros(x))
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		r.support = append(r.support, j)
		cost += r.columns.VectorCost(j)
	}
	return cost + costs.PredictCostOfRow*len(r.slope)
}

// termSquares returns the mean square of what a prediction adds up.
func (r *plainRows) termSquares(point Point) float64 {
	x := point.X
	sum := r.offsetSquares + point.Intercept*point.Intercept
	if r.dense && costs.DenseSpeedUp*kernel.CountNonzeros(x) > len(x) {
		_, squares := kernel.WeightedMoments(x, r.allMeanSquares(), 0)
		return sum + squares
	}
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		sum += x[j] * x[j] * r.meanSquare(j)
	}
	return sum
}

func (r *plainRows) allMeanSquares() []float64 {
	if r.meanSquares == nil {
		cols, _ := r.columns.Shape()
		r.meanSquares = make([]float64, cols)
		for j := range cols {
			r.meanSquares[j] = r.meanSquare(j)
		}
	}
	return r.meanSquares
}

func (r *plainRows) growPartial(workers int) {
	for len(r.partial) < workers {
		r.partial = append(r.partial, make([]float64, len(r.slope)))
	}
}

func (r *plainRows) fitOf(sums []rowSums, termSquares float64) fit {
	var total rowSums
	for _, sum := range sums {
		total.add(sum)
	}
	return fit{
		blur:     Epsilon * math.Sqrt(r.totalWeight*termSquares),
		value:    total.value,
		residual: math.Sqrt(total.slopeSquares),
		noise:    Epsilon * math.Sqrt(total.curvatureSquares*termSquares),
	}
}

// predict sets the predictions and the loss's derivatives.
func (r *plainRows) predict(point Point, workers int) fit {
	x := point.X
	cost := r.findSupport(point.X)
	workers = parallel.Worth(workers, cost)
	r.growPartial(workers)
	sums := make([]rowSums, workers)
	parallel.Lockstep(workers, func(worker int, barrier *parallel.Barrier) {
		clear(r.partial[worker])
		for k := worker * dealtColumns; k < len(r.support); k += workers * dealtColumns {
			r.columns.AddSome(r.support[k:min(k+dealtColumns, len(r.support))], x, 0, r.partial[worker])
		}
		if barrier.Wait() {
			from, to := parallel.Share(len(r.slope), worker, workers)
			sums[worker] = r.applyLoss(from, to, point.Intercept, r.partial[:workers])
		}
	})
	found := r.fitOf(sums, r.termSquares(point))
	if !r.loss.Smooth() {
		found.residual = r.takeSlopes(point.Multipliers)
		found.noise = Epsilon * found.residual // these slopes do not follow the predictions
	}
	return found
}

func (r *plainRows) applyLoss(from, to int, intercept float64, partial [][]float64) (sums rowSums) {
	for ; from < to; from += lossRows {
		sums.add(r.applyLossInCache(from, min(from+lossRows, to), intercept, partial))
	}
	return sums
}

func (r *plainRows) applyLossInCache(from, to int, intercept float64, partial [][]float64) (sums rowSums) {
	z := r.predictions[from:to]
	copy(z, partial[0][from:to])
	if intercept != 0 {
		floats.AddConst(intercept, z)
	}
	if offset := r.data.Offset(); offset != nil {
		kernel.Axpy(1, offset[from:to], z)
	}
	for _, part := range partial[1:] {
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

func (r *plainRows) cost() int { return r.columns.Cost() + scanCostOfRow*r.count() }

func (r *plainRows) separated() bool {
	for i, y := range r.data.Labels() {
		if !(y*(r.predictions[i]-r.offset(i)) > 0) && r.data.Weights()[i] > 0 {
			return false
		}
	}
	return true
}

func (r *plainRows) residualOfShift() float64 {
	if !r.loss.Smooth() {
		_, squares := kernel.WeightedMoments(r.predictions, r.data.Weights(), 0)
		return math.Sqrt(squares * r.totalWeight)
	}
	squares := 0.0
	for i, z := range r.predictions {
		shift := r.curvature[i] * z
		squares += shift * shift * r.inverseWeights[i]
	}
	return math.Sqrt(squares)
}
