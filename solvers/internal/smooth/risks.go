package smooth

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// riskRows is the data term of the Cox loss.
type riskRows struct {
	*heldRows
	sets       *survival.RiskSets
	likelihood *survival.Likelihood
	// The scores leave out the means of the columns that jointColumn centres.
	scores, slope, expected, scratch []float64
	// uncentred lists the rest of the support.
	uncentred []int
}

func newRiskRows(rows *heldRows) *riskRows {
	mem.Require("the risk sets", survival.BytesOfRow*int64(rows.count()))
	sets := (*survival.RiskSets)(rows.data.RiskSets())
	rows.leastValue = sync.OnceValue(sets.Least)
	columns, _ := rows.columns.Shape()
	rows.constant = nil
	for j := range columns {
		if _, norm := rows.data.Column(j); norm == 0 && len(rows.columns.Vector(j).Value) > 0 {
			rows.constant = append(rows.constant, j)
		}
	}
	vector := func() []float64 { return make([]float64, rows.count()) }
	return &riskRows{
		heldRows:   rows,
		sets:       sets,
		likelihood: sets.NewLikelihood(),
		scores:     vector(),
		slope:      vector(),
		expected:   vector(),
		scratch:    vector(),
	}
}

func (r *riskRows) cost() int { return r.columns.Cost() + scanCostOfRiskRow*r.count() }

func (r *riskRows) nullFit() fit { return r.predict(nil) }

func (r *riskRows) evaluate(point Point, state *State, workers int) {
	r.fit = r.predict(point.X)
	total, _ := kernel.Moments(r.slope, 0)
	if !r.multiplyScreened(r.slope, total, point.X, state.Gradient, workers) {
		r.multiplyCentred(r.slope, total, r.scratch, state.Gradient, workers)
	}
}

// multiply is for slopes that would add up to 0 but for rounding.
func (r *riskRows) multiply(slope, out []float64, workers int) {
	total, _ := kernel.Moments(slope, 0)
	r.multiplyCentred(slope, total, r.scratch, out, workers)
}

func (r *riskRows) predict(x []float64) fit {
	clear(r.scores)
	copy(r.scores, r.data.Offset())
	termSquares := 1 + r.offsetSquares // the sums over risk sets round even scores of 0
	r.uncentred = r.uncentred[:0]
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		if _, norm := r.data.Column(j); norm == 0 {
			continue
		}
		termSquares += x[j] * x[j] * r.centredSquare(j)
		if r.centre(j) == 0 {
			r.uncentred = append(r.uncentred, j)
		} else {
			r.jointColumn(j).AddTo(x[j], r.scores)
		}
	}
	r.columns.AddSome(r.uncentred, x, 0, r.scores)
	value := r.likelihood.Evaluate(r.scores)
	r.likelihood.Derivatives(r.slope, r.expected)
	return fit{
		value:    value,
		residual: math.Sqrt(r.squares(r.slope)),
		noise:    Epsilon * math.Sqrt(r.squares(r.expected)*termSquares),
	}
}

// centredSquare returns the mean square of jointColumn.
func (r *riskRows) centredSquare(j int) float64 {
	if r.centre(j) == 0 {
		return r.meanSquare(j)
	}
	_, norm := r.data.Column(j)
	return norm * norm / r.totalWeight
}

func (r *riskRows) separated() bool {
	return r.sets.Ordered(func(i int) float64 { return r.scores[i] - r.offset(i) }, true)
}

// residualOfShift is 0: no finite scores fit exactly.
func (r *riskRows) residualOfShift() float64 { return 0 }

// balanceGradient has nothing to do without an intercept.
func (r *riskRows) balanceGradient([]float64, func(int) float64) {}

func (r *riskRows) fenchelGap(shrink float64) float64 {
	// The gap is convex in shrink, and at 0 it is the loss above its infimum.
	return min(r.likelihood.Gap(shrink), (1-shrink)*max(r.fit.value-r.leastValue(), 0))
}

// riskHessian bounds the Hessian from above, as [survival.Periods] says. B is the
// rows' expected events.
type riskHessian struct {
	of      *Expansion
	rows    *riskRows
	periods survival.Periods
	poolers []survival.Pooler // one a worker
	// length is the moments in a period. It falls whenever the bound was loose along
	// the way from the last scores.
	length     int
	lastScores []float64
}

func (r *riskRows) newHessian(e *Expansion) jointHessian {
	length := (r.sets.Moments() + firstPeriods - 1) / firstPeriods
	return &riskHessian{of: e, rows: r, length: length, lastScores: make([]float64, r.count())}
}

func (h *riskHessian) weigh(damping float64) int {
	e, r := h.of, h.rows
	h.shortenPeriods()
	r.likelihood.Pool(&h.periods, h.length)
	e.rowCurvature = append(e.rowCurvature[:0], r.expected...)
	if damping > costs.LeastDamping {
		total, _ := kernel.Moments(r.expected, 0)
		kernel.Axpy(damping*total/r.totalWeight, r.data.Weights(), e.rowCurvature)
	}
	e.takeRowCurvature()
	return h.periods.Count()
}

func (h *riskHessian) shortenPeriods() {
	r := h.rows
	step := h.lastScores
	kernel.Axpy(-1, r.scores, step)
	// The means may take as much room as the columns, or some fixed amount.
	room := max(roomForMeans, h.of.passCost)
	shortest := 1 + r.sets.Moments()*len(h.of.columns)/room
	h.length = r.likelihood.PeriodLength(step, r.expected, h.length, shortest, periodLooseness)
	copy(h.lastScores, r.scores)
}

func (h *riskHessian) begin(workers int) { h.poolers = buffer.Resize(h.poolers, workers) }

func (h *riskHessian) measure(k, worker int, reuse kernel.Column) (means kernel.Column, diagonal float64) {
	column := h.of.data[k]
	if len(column.Value) == 0 {
		return kernel.Column{}, 0
	}
	_, diagonal = column.Spread(h.of.weights, false)
	return h.poolers[worker].Means(&h.periods, column, reuse), diagonal
}

func (h *riskHessian) finish() {}

func (h *riskHessian) newForm() LinearForm { return h.of.newResidualForm() }

func (h *riskHessian) gramCost(known int) int { return h.of.weightedCost(h.of.data, known) }

func (h *riskHessian) fillGram(ctx context.Context, known int, gram Block) bool {
	return h.of.fillWeighted(ctx, h.of.data, h.of.rowCurvature, known, gram)
}

func (h *riskHessian) scoresOf(x []float64) []float64 {
	scores := make([]float64, h.rows.count())
	for k, v := range x {
		h.of.data[k].AddTo(v, scores)
	}
	return scores
}

func (h *riskHessian) spill(step, gradient []float64) {
	slope := make([]float64, h.rows.count())
	h.rows.likelihood.HessianTimes(h.scoresOf(step), slope)
	change := make([]float64, len(gradient))
	h.rows.multiply(slope, change, h.of.part.workers)
	kernel.Axpy(1, change, gradient)
}

// writeRows writes the bound with one period for each stratum, whose mean is a free variable.
func (h *riskHessian) writeRows(x *Explicit) {
	e, r := h.of, h.rows
	mem.Require("the rows of a Newton system", 8*numbersOfExplicitRow*int64(r.count()))
	x.X = slices.Clone(e.data)
	x.Slopes = slices.Clone(r.slope)
	for _, stratum := range r.sets.Strata() {
		x.addFree(slices.Sorted(slices.Values(stratum)))
	}
	x.addSquares(r.slope, e.rowCurvature, h.scoresOf(e.origin))
}
