package glm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/distributed"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// share is the term on one rank's rows.
type share struct {
	*term
	all distributed.Sums // of all the ranks, at the last point
}

// Share implements [distributed.Divisible].
func (r *term) Share() distributed.Share { return &share{term: r} }

func (s *share) Predict(point smooth.Point) distributed.Sums {
	sums := distributed.Sums{Fit: s.predict(point, s.Workers), CurvatureSquares: s.SquaredNorm(s.curvature)}
	sums.Curvature, _ = kernel.Moments(s.curvature, 0)
	return sums
}

func (s *share) Slopes() [][]float64 { return [][]float64{s.slope} }

func (s *share) Multiply(out []float64) { s.MultiplyCentred(s.slope, 0, nil, out) }

func (s *share) Adopt(all distributed.Sums, slopeSums []float64) float64 {
	s.all = all
	s.fit = all.Fit
	s.slopeSum = slopeSums[0]
	return s.slopeSum
}

func (s *share) BalanceSize() float64 {
	if s.balanced() {
		return 0
	}
	return math.Abs(s.slopeSum) * math.Sqrt(s.all.CurvatureSquares) / s.all.Curvature
}

func (s *share) BalanceGradient(gradient []float64, threshold func(j int) float64) {
	change := s.partial[0]
	clear(change)
	kernel.Axpy(s.slopeSum/s.TotalWeight, s.Data.Weights(), change)
	kernel.Axpy(-s.slopeSum/s.all.Curvature, s.curvature, change)
	s.AddProducts(change, gradient, threshold)
}

func (s *share) FenchelGap(shrink float64) float64 {
	if s.Loss.Quadratic || s.Loss.Conjugate == nil {
		return s.term.FenchelGap(shrink) // it reads no row
	}
	slope := s.partial[0]
	copy(slope, s.slope)
	if s.slopeSum != 0 {
		kernel.Axpy(-s.slopeSum/s.all.Curvature, s.curvature, slope)
	}
	floats.Scale(shrink, slope)
	if s.Loss.Entropic {
		if bound := s.Ranks.Total(s.entropyBound(slope)); !math.IsInf(bound, 1) {
			return bound
		}
	}
	rest := s.Ranks.Total(s.Data.Conjugate(slope) - kernel.Dot(slope, s.scores))
	return max(s.fit.Value+rest, 0)
}

// summedHessian is the Hessian of all the ranks' rows. Each rank centres its own by the means
// of all, so that the ranks' products and Gram blocks simply add up. The embedded Means are
// those of the columns as CentredColumn gives them.
type summedHessian struct {
	rowWeights
	share      *share
	reducer    *distributed.Reducer
	total      float64 // the curvature of all the rows
	totalIsDue bool
	weighed    bool
	// measures are by problem column, for the present curvature.
	measures map[int]columnMeasure
}

type columnMeasure struct{ mean, diagonal float64 }

func (s *share) NewSummedHessian(frame *smooth.Frame, reducer *distributed.Reducer) smooth.Hessian {
	return &summedHessian{rowWeights: s.newRowWeights(frame), share: s, reducer: reducer, measures: map[int]columnMeasure{}}
}

func (h *summedHessian) Recentre(source smooth.HessianSource, damping float64) {
	f := h.Frame
	f.Load(h.rows.CentredColumn)
	if source != smooth.KeptHessian || !h.weighed {
		h.weigh(h.share.all.Curvature, damping)
		h.Weights = kernel.WeightsOf(h.Curvature)
		h.weighed = true
		h.totalIsDue = true
		clear(h.measures)
	}
	if f.Part.IsQuadratic() {
		h.copyMeasures()
	} else {
		h.sumMeasures(f.MeasuringWorkers())
	}
	h.reducer.Recentre()
	f.PassCost += len(f.Columns) * kernel.Column{}.Cost() // each column also has its entry in the sum
	f.Measured = len(f.Columns)
	h.Means = buffer.Resize(h.Means, len(f.Columns))
	for k, j := range f.Columns {
		h.Means[k] = h.measures[j].mean
		f.Means[k] = h.Means[k] + h.rows.Centre(j)
		f.Diagonal[k] = h.measures[j].diagonal
	}
	if h.rows.Data.HasIntercept() {
		f.EliminateIntercept(h.total)
	}
}

// copyMeasures is for the squared loss, whose curvatures are the rows' weights.
func (h *summedHessian) copyMeasures() {
	h.total = h.rows.TotalWeight
	for _, j := range h.Frame.Columns {
		if mean, norm := h.rows.Data.Column(j); norm > 0 {
			h.measures[j] = columnMeasure{mean: mean - h.rows.Centre(j), diagonal: norm * norm}
		}
	}
}

// sumMeasures measures the columns that are new, in one sum.
func (h *summedHessian) sumMeasures(workers int) {
	e := h.Frame
	var missing []int
	for k, j := range e.Columns {
		if _, known := h.measures[j]; !known {
			missing = append(missing, k)
		}
	}
	if len(missing) == 0 && !h.totalIsDue {
		return
	}
	h.totalIsDue = false
	message := h.rows.Ranks.Buffer(2*len(missing) + 1)
	sums, squares := message[:len(missing)], message[len(missing):]
	parallel.Ranges(workers, len(missing), func(from, to int) {
		for i := from; i < to; i++ {
			column := e.Data[missing[i]]
			sums[i] = column.Dot(h.Curvature)
			_, squares[i] = column.Spread(h.Weights, false)
		}
	})
	message[len(message)-1] = h.Weights.Total
	h.rows.Ranks.Sum(message)
	h.total = message[len(message)-1]
	for i, k := range missing {
		m := columnMeasure{diagonal: squares[i]}
		if h.rows.Data.HasIntercept() {
			m.mean = sums[i] / h.total
			m.diagonal = max(squares[i]-m.mean*sums[i], design.Cancellation*squares[i])
		}
		h.measures[e.Columns[k]] = m
	}
}

func (h *summedHessian) fillGram(ctx context.Context, known int, block gram.Block) bool {
	e := h.Frame
	if ctx.Err() != nil {
		return false
	}
	h.Builder.Plan(gram.Uncentred(e.Data, h.Curvature), known, gram.ByRows).Fill(context.WithoutCancel(ctx), block)
	for k := known; k < len(e.Columns); k++ {
		kernel.Axpy(-h.Weights.Total*h.Means[k], h.Means[:k], block.Row(k))
	}
	h.reducer.SumGram(known, block)
	for k := known; k < len(e.Columns); k++ {
		block.Row(k)[k] = e.Diagonal[k]
	}
	return true
}

func (h *summedHessian) NewForm() smooth.LinearForm { return h.reducer.NewForm(h.Hessian.NewForm) }

func (h *summedHessian) PlanGram(known int) gram.Plan { return h.reducer.PlanGram(known, h.fillGram) }

func (h *summedHessian) AddProduct(step, gradient []float64) {
	slope, ownTotal := h.ShareOfSlopes(step)
	message := make([]float64, len(gradient)+1)
	products, total := message[:len(gradient)], message[len(gradient):]
	h.rows.MultiplyCentred(slope, 0, nil, products)
	total[0] = ownTotal
	h.rows.Ranks.Sum(message)
	h.rows.CentreProducts(products, products, total)
	kernel.Axpy(1, products, gradient)
}

func (h *summedHessian) DropRows(step []float64) bool {
	return h.rows.Ranks.Any(h.rowWeights.DropRows(step))
}

// Explicit writes the Hessian as Q, since no rank has all the rows.
func (h *summedHessian) Explicit() smooth.Explicit {
	x := h.Frame.ExplicitGram(h.PlanGram(0))
	x.InterceptMove = h.Frame.InterceptMove
	return x
}
