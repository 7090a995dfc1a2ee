package glm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/weighted"
)

// rowWeights is the W of XᵀWX, for one process's rows.
type rowWeights struct {
	*weighted.Hessian
	rows    *term
	dropped []bool // the rows whose own curvature is left out; empty until there are some
}

// hessian is that of rows which are all in this process.
type hessian struct {
	rowWeights
	sample  sample
	sampled bool // the frame's data and the curvature are the sample's
}

func (r *term) newRowWeights(frame *smooth.Frame) rowWeights {
	return rowWeights{Hessian: weighted.New(frame, r.Matrix), rows: r}
}

func (r *term) NewHessian(frame *smooth.Frame) smooth.Hessian {
	return &hessian{rowWeights: r.newRowWeights(frame)}
}

func (h *hessian) Recentre(source smooth.HessianSource, damping float64) {
	if source != smooth.KeptHessian || h.Weights.Total == 0 {
		total, _ := kernel.Moments(h.rows.curvature, 0)
		h.weigh(total, damping)
		h.sampled = source == smooth.SampledHessian && h.sampleCurvature()
		h.TakeCurvature()
	}
	h.Means = h.Frame.Means
	h.Frame.Load(h.column)
	workers := 1
	if !h.Frame.Part.IsQuadratic() {
		workers = parallel.Worth(h.rows.Workers, 2*h.Frame.PassCost)
	}
	h.Frame.Measure(workers, h.measure)
	if h.rows.Data.HasIntercept() {
		h.Frame.EliminateIntercept(h.Weights.Total)
	}
}

func (h *hessian) column(j int) kernel.Column {
	column := h.rows.Column(j)
	if h.sampled {
		column.Value = h.sample.columns[j]
	}
	return column
}

func (h *hessian) measure(k, _ int) (mean, diagonal float64) {
	f := h.Frame
	switch {
	case f.Data[k].Len() == 0:
		return 0, 0
	case f.Part.IsQuadratic():
		mean, norm := h.rows.Data.Column(f.Columns[k])
		return mean, norm * norm
	}
	return f.Data[k].Spread(h.Weights, h.rows.Data.HasIntercept())
}

// weigh sets the damped curvature, for rows whose own curvatures add up to total.
func (h *rowWeights) weigh(total, damping float64) {
	rows := h.rows
	h.Curvature = append(h.Curvature[:0], rows.curvature...)
	for i, dropped := range h.dropped {
		if dropped {
			h.Curvature[i] = 0
		}
	}
	switch loss := rows.Loss; {
	case loss.Flat() && !loss.Curved && damping > 0:
		rows.raiseTowardsMajoriser(h.Curvature, loss.Majoriser, min(damping, 1))
	case !(total > 0):
		kernel.Axpy(max(damping, costs.LeastDamping)*rows.fallbackCurvature(), rows.Data.Weights(), h.Curvature)
	case damping > 0:
		// Where the loss is saturated its own curvature is no measure of the damping that it needs.
		typical := max(total/rows.TotalWeight, costs.SaturatedShare*rows.fallbackCurvature())
		kernel.Axpy(damping*typical, rows.Data.Weights(), h.Curvature)
	}
}

// raiseTowardsMajoriser gives each row at least a share of the curvature that is
// sure to lie above its loss. A row far out on a linear piece then gets the less
// the further it can go, which no damping common to all rows could match.
func (r *term) raiseTowardsMajoriser(curvature []float64, majoriser func(z, y float64) float64, share float64) {
	labels := r.Data.Labels()
	for i, w := range r.Data.Weights() {
		curvature[i] = max(curvature[i], share*w*majoriser(r.scores[i], labels[i]))
	}
}

// fallbackCurvature is for a loss that is linear in every row here: the
// curvature of the parabola with its value and slope.
func (r *term) fallbackCurvature() float64 {
	const absurd = 1e100
	curvature := r.fit.Residual * r.fit.Residual / (2 * r.TotalWeight * math.Abs(r.fit.Value))
	if curvature > 0 && curvature < absurd {
		return curvature
	}
	return 1
}

// DropRows implements [smooth.RowDropper] for this process's rows.
func (h *rowWeights) DropRows(step []float64) (found bool) {
	r := h.rows
	z := slices.Clone(r.scores)
	h.Frame.AddScores(step, z)
	floats.AddConst(h.Frame.InterceptStep-kernel.Dot(h.Means, step), z)
	curvature := make([]float64, len(z))
	r.Data.Loss().Eval(z, r.Data.Labels(), r.Data.Weights(), make([]float64, len(z)), curvature)
	if h.dropped == nil {
		h.dropped = make([]bool, len(z))
	}
	for i, after := range curvature {
		if after == 0 && r.curvature[i] > 0 && !h.dropped[i] {
			h.dropped[i] = true
			found = true
		}
	}
	return found
}

// PlanGram copies the entries from the covariance matrix if that is built, or costs little
// more than computing them.
func (h *hessian) PlanGram(known int) gram.Plan {
	s, size := &h.rows.covariance, len(h.Frame.Columns)
	copying := gram.Plan{
		Work: (size - known) * size,
		Fill: func(ctx context.Context, block gram.Block) bool { return h.copyCovariance(ctx, known, block) },
	}
	if s.built() {
		return copying
	}
	if h.sampled {
		return h.Plan(known)
	}
	plan := h.Plan(known, h.rows.indicators.ByBits(h.Frame.Columns))
	if !s.allowed || s.cost > plan.Work+h.Frame.Part.Cost() {
		return plan
	}
	copying.Work += max(s.cost-h.Frame.Part.Cost(), 0) // it saves the next evaluation
	return copying
}

func (h *hessian) copyCovariance(ctx context.Context, known int, block gram.Block) bool {
	r, columns := h.rows, h.Frame.Columns
	if !r.covariance.built() && !r.buildCovariance(ctx) {
		return false
	}
	for k := known; k < len(columns); k++ {
		source := r.covariance.matrix.Row(columns[k])
		for other, j := range columns[:k+1] {
			block.Set(k, other, source[j])
		}
	}
	return true
}
