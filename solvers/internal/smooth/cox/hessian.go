package cox

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/lowrank"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/weighted"
)

// hessian bounds the Hessian from above, as [survival.Periods] says. B is the
// rows' expected events.
type hessian struct {
	*lowrank.Hessian
	rows    *term
	scores  *weighted.Hessian // XᵀBX
	periods survival.Periods
	poolers []survival.Pooler // one a worker
	// length is the number of event times in a period. It falls whenever the bound was loose along
	// the way from the last scores.
	length     int
	lastScores []float64
}

func (r *term) NewHessian(frame *smooth.Frame) smooth.Hessian {
	h := &hessian{rows: r, scores: weighted.New(frame, r.Matrix), lastScores: make([]float64, r.Count())}
	h.length = (r.sets.EventTimes() + firstPeriods - 1) / firstPeriods
	h.Hessian = lowrank.New(frame, r.Matrix, h)
	return h
}

func (h *hessian) Weigh(damping float64) int {
	r := h.rows
	h.shortenPeriods()
	r.likelihood.Pool(&h.periods, h.length)
	h.scores.Curvature = append(h.scores.Curvature[:0], r.expected...)
	if damping > costs.LeastDamping {
		total, _ := kernel.Moments(r.expected, 0)
		kernel.Axpy(damping*total/r.TotalWeight, r.Data.Weights(), h.scores.Curvature)
	}
	h.scores.TakeCurvature()
	return h.periods.Count()
}

func (h *hessian) shortenPeriods() {
	r := h.rows
	step := h.lastScores
	kernel.Axpy(-1, r.scores, step)
	// The periods' means may take as much room as the columns, or some fixed amount.
	room := max(roomForMeans, h.Frame.PassCost)
	shortest := 1 + r.sets.EventTimes()*len(h.Frame.Columns)/room
	h.length = r.likelihood.PeriodLength(step, r.expected, h.length, shortest, periodLooseness)
	copy(h.lastScores, r.scores)
}

func (h *hessian) Measure(k, worker int, reuse kernel.Column) (means kernel.Column, diagonal float64) {
	column := h.Frame.Data[k]
	if column.Len() == 0 {
		return kernel.Column{}, 0
	}
	_, diagonal = column.Spread(h.scores.Weights, false)
	return h.poolers[worker].Means(&h.periods, column, reuse), diagonal
}

func (h *hessian) Begin(workers int) {
	h.poolers = buffer.Resize(h.poolers, workers)
	h.scores.Means = h.Frame.Means
}

func (h *hessian) Finish() {}

func (h *hessian) NewScoreForm() smooth.LinearForm { return h.scores.NewForm() }

func (h *hessian) planScoreGram(known int) gram.Plan {
	return h.Builder.Plan(gram.Uncentred(h.Frame.Data, h.scores.Curvature), known)
}

func (h *hessian) ScoreGramCost(known int) int { return h.planScoreGram(known).Work }

func (h *hessian) FillScoreGram(ctx context.Context, known int, block gram.Block) bool {
	return h.planScoreGram(known).Fill(ctx, block)
}

func (h *hessian) scoresOf(x []float64) []float64 {
	scores := make([]float64, h.rows.Count())
	h.Frame.AddScores(x, scores)
	return scores
}

func (h *hessian) AddDataProduct(step, gradient []float64) {
	slope := make([]float64, h.rows.Count())
	h.rows.likelihood.HessianTimes(h.scoresOf(step), slope)
	change := make([]float64, len(gradient))
	total, _ := kernel.Moments(slope, 0) // 0 but for rounding
	h.rows.MultiplyCentred(slope, total, h.rows.scratch, change)
	kernel.Axpy(1, change, gradient)
}

// WriteRows writes the bound with one period for each stratum, whose mean is a free variable.
func (h *hessian) WriteRows(x *smooth.Explicit) {
	e, r := h.Frame, h.rows
	mem.Require("the rows of a Newton system", 8*smooth.NumbersOfExplicitRow*int64(r.Count()))
	x.X = slices.Clone(e.Data)
	x.Slopes = slices.Clone(r.slope)
	for _, stratum := range r.sets.Strata() {
		x.AddFree(slices.Sorted(slices.Values(stratum)))
	}
	x.AddSquares(r.slope, h.scores.Curvature, h.scoresOf(e.Origin))
}
