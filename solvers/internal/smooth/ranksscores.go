package smooth

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/softmax"
)

// scoreShare is a rank's share of rows that have one score each.
type scoreShare struct {
	own *plainRows
	all *dividedRows
}

func (s scoreShare) predict(point Point, workers int) fit { return s.own.predict(point, workers) }

func (s scoreShare) separated() bool { return s.own.separated() }

func (s scoreShare) residualOfShift() float64 { return s.own.residualOfShift() }

func (s scoreShare) slopes() softmax.Table { return softmax.Table{s.own.slope} }

func (s scoreShare) multiply(out []float64, workers int) {
	s.own.multiplyCentred(s.own.slope, 0, nil, out, workers)
}

func (s scoreShare) curvatureSums() (total, squares float64) {
	total, _ = kernel.Moments(s.own.curvature, 0)
	return total, s.own.squares(s.own.curvature)
}

func (s scoreShare) adopt(excess []float64) float64 {
	s.own.excess = excess[0]
	return s.own.excess
}

func (s scoreShare) balanceSize() float64 {
	if s.own.excess == 0 || s.own.loss.Quadratic {
		return 0
	}
	return math.Abs(s.own.excess) * math.Sqrt(s.all.curvatureSquares) / s.all.curvature
}

func (s scoreShare) balanceGradient(gradient []float64, deadZone func(j int) float64) {
	change := s.own.partial[0]
	clear(change)
	kernel.Axpy(s.own.excess/s.own.totalWeight, s.own.data.Weights(), change)
	kernel.Axpy(-s.own.excess/s.all.curvature, s.own.curvature, change)
	s.own.addPull(change, gradient, deadZone)
}

func (s scoreShare) fenchelGap(shrink float64) float64 {
	if s.own.loss.Quadratic || s.own.loss.Conjugate == nil {
		return s.own.fenchelGap(shrink) // it reads no row
	}
	slope := s.own.partial[0]
	copy(slope, s.own.slope)
	if s.own.excess != 0 {
		kernel.Axpy(-s.own.excess/s.all.curvature, s.own.curvature, slope)
	}
	floats.Scale(shrink, slope)
	if s.own.loss.Entropic {
		if bound := s.own.ranks.Total(s.own.entropyBound(slope)); !math.IsInf(bound, 1) {
			return bound
		}
	}
	rest := s.own.ranks.Total(s.own.data.Conjugate(slope) - kernel.Dot(slope, s.own.predictions))
	return max(s.own.fit.value+rest, 0)
}

// scoreHessian is the Hessian of such rows. Each rank centres its own by the means
// of all, so that the ranks' products and Gram blocks simply add up.
type scoreHessian struct {
	of    *Expansion
	share scoreShare
	// own has this rank's rows, and the means of the columns as jointColumn gives them.
	own        *Expansion
	total      float64 // the curvature of all the rows
	totalIsDue bool
	// measures are by problem column, for the present curvature.
	measures map[int]columnMeasure
}

type columnMeasure struct{ mean, diagonal float64 }

func (s scoreShare) newHessian(e *Expansion) jointHessian {
	return &scoreHessian{of: e, share: s, own: &Expansion{part: s.all.own}, measures: map[int]columnMeasure{}}
}

func (h *scoreHessian) weigh(damping float64) int {
	e := h.of
	e.weighRows(h.share.own, h.share.all.curvature, damping)
	h.own.rowCurvature = e.rowCurvature
	h.own.weights = kernel.WeightsOf(e.rowCurvature)
	h.totalIsDue = true
	clear(h.measures)
	return 0
}

func (h *scoreHessian) begin(workers int) {
	e, own := h.of, h.own
	if e.Exact() {
		h.copyMeasures()
	} else {
		h.sumMeasures(workers)
	}
	own.columns = e.columns
	own.data = e.data
	own.diagonal = e.diagonal
	own.mean = buffer.Resize(own.mean, len(e.columns))
	for k, j := range e.columns {
		own.mean[k] = h.measures[j].mean
	}
	e.pool.recentre()
}

// copyMeasures is for the squared loss, whose curvatures are the rows' weights.
func (h *scoreHessian) copyMeasures() {
	h.total = h.share.own.totalWeight
	for _, j := range h.of.columns {
		if mean, norm := h.share.own.data.Column(j); norm > 0 {
			h.measures[j] = columnMeasure{mean: mean - h.share.own.centre(j), diagonal: norm * norm}
		}
	}
}

// sumMeasures measures the columns that are new, in one sum.
func (h *scoreHessian) sumMeasures(workers int) {
	e := h.of
	var missing []int
	for k, j := range e.columns {
		if _, known := h.measures[j]; !known {
			missing = append(missing, k)
		}
	}
	if len(missing) == 0 && !h.totalIsDue {
		return
	}
	h.totalIsDue = false
	message := h.share.own.ranks.Buffer(2*len(missing) + 1)
	sums, squares := message[:len(missing)], message[len(missing):]
	parallel.Ranges(workers, len(missing), func(from, to int) {
		for i := from; i < to; i++ {
			column := e.data[missing[i]]
			sums[i] = column.Dot(e.rowCurvature)
			_, squares[i] = column.Spread(h.own.weights, false)
		}
	})
	message[len(message)-1] = h.own.weights.Total
	h.share.own.ranks.Sum(message)
	h.total = message[len(message)-1]
	for i, k := range missing {
		m := columnMeasure{diagonal: squares[i]}
		if h.share.own.data.HasIntercept() {
			m.mean = sums[i] / h.total
			m.diagonal = max(squares[i]-m.mean*sums[i], cancelled*squares[i])
		}
		h.measures[e.columns[k]] = m
	}
}

func (h *scoreHessian) measure(k, _ int, _ kernel.Column) (means kernel.Column, diagonal float64) {
	return kernel.Column{}, h.measures[h.of.columns[k]].diagonal
}

func (h *scoreHessian) finish() {
	e := h.of
	if !e.part.HasIntercept() {
		return
	}
	for k, j := range e.columns {
		e.mean[k] = h.own.mean[k] + h.share.own.centre(j)
	}
	e.weights.Total = h.total
	e.eliminateIntercept()
}

func (h *scoreHessian) newForm() LinearForm {
	return h.of.pool.newForm(func() LinearForm { return h.own.newResidualForm() })
}

// centreShare is centre for one rank's rows. The shift is that of all of them.
func (f *residualForm) centreShare() {
	if f.total.value == 0 {
		return
	}
	kernel.Axpy(-f.total.value/f.of.weights.Total, f.of.rowCurvature, f.slope)
	f.total.value, _ = kernel.Moments(f.slope, 0)
}

func (h *scoreHessian) gramCost(known int) int { return h.of.pool.gramCost(known) }

func (h *scoreHessian) fillGram(ctx context.Context, known int, gram Block) bool {
	e := h.of
	if ctx.Err() != nil {
		return false
	}
	e.fillWeighted(context.WithoutCancel(ctx), e.data, e.rowCurvature, known, gram)
	for k := known; k < len(e.columns); k++ {
		kernel.Axpy(-h.own.weights.Total*h.own.mean[k], h.own.mean[:k], gram.row(k))
	}
	e.pool.sumGram(known, gram)
	for k := known; k < len(e.columns); k++ {
		gram.row(k)[k] = e.diagonal[k]
	}
	return true
}

func (h *scoreHessian) spill(step, gradient []float64) {
	form := h.own.newResidualForm()
	form.Reset()
	for k, v := range step {
		form.Move(k, v)
	}
	form.centreShare()
	message := make([]float64, len(gradient)+1)
	products, total := message[:len(gradient)], message[len(gradient):]
	h.share.own.multiplyCentred(form.slope, 0, nil, products, h.own.part.workers)
	total[0] = form.total.value
	h.share.own.ranks.Sum(message)
	h.share.all.centre(products, products, total)
	kernel.Axpy(1, products, gradient)
}

// release is [Expansion.release] for all the rows.
func (h *scoreHessian) release(step []float64) bool {
	e, rows := h.of, h.share.own
	z := slices.Clone(rows.predictions)
	for k, delta := range step {
		e.data[k].AddTo(delta, z)
	}
	floats.AddConst(e.interceptStep-kernel.Dot(h.own.mean, step), z)
	return rows.ranks.Any(e.releaseAt(rows, z))
}

func (h *scoreHessian) writeRows(x *Explicit) { h.of.pool.writeOut(x) }
