// Package weighted is the Hessian XᵀWX of a loss whose second derivative in the scores is a
// diagonal W, plus that of the other terms of f. An intercept centres the columns under W.
//
// Its [Residual] form keeps the weighted residual up to date, as the "naive updates" of glmnet
// do (Friedman, Hastie and Tibshirani, Journal of Statistical Software 33, 2010).
package weighted

import (
	"context"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// Hessian is the part of a [smooth.Hessian] that follows from W. Whatever embeds it sets W and the means.
type Hessian struct {
	Frame     *smooth.Frame
	Means     []float64      // by coordinate
	Curvature []float64      // the diagonal of W
	Weights   kernel.Weights // the same, as the kernels take it
	Builder   *gram.Builder

	rows           int
	inverseWeights []float64
}

// New returns one for the rows that this process holds.
func New(frame *smooth.Frame, rows *design.Matrix) *Hessian {
	return &Hessian{Frame: frame, Builder: gram.NewBuilder(rows.Count(), rows.Workers), rows: rows.Count()}
}

// TakeCurvature must follow a change in Curvature.
func (h *Hessian) TakeCurvature() {
	h.Weights = kernel.WeightsOf(h.Curvature)
	if h.Weights.Each == nil {
		return
	}
	h.inverseWeights = buffer.Resize(h.inverseWeights, len(h.Curvature))
	for i, w := range h.Curvature {
		h.inverseWeights[i] = kernel.OrZero(w > design.LeastCurvature, 1/w)
	}
}

// RowWeights implements [smooth.RowWeighted].
func (h *Hessian) RowWeights() ([]float64, kernel.Weights) { return h.Curvature, h.Weights }

// Renumber has nothing to do: the frame holds all that is measured.
func (h *Hessian) Renumber(_, _ int) {}

// NewForm returns the residual form.
func (h *Hessian) NewForm() smooth.LinearForm { return h.newResidual() }

func (h *Hessian) newResidual() *Residual {
	return &Residual{of: h, lead: true, slope: make([]float64, h.rows), others: h.Frame.Others.NewIncrements(), total: new(isolated)}
}

// After returns a new residual form that has taken a step.
func (h *Hessian) After(step []float64) *Residual {
	form := h.newResidual()
	form.Reset()
	for k, v := range step {
		form.Move(k, v)
	}
	return form
}

// Plan is [smooth.Hessian.PlanGram], with some more methods to choose from.
func (h *Hessian) Plan(known int, methods ...gram.Method) gram.Plan {
	product := gram.Product{Columns: h.Frame.Data, Means: h.Means, Weights: h.Curvature, TotalWeight: h.Weights.Total}
	plan := h.Builder.Plan(product, known, methods...)
	fillData := plan.Fill
	plan.Fill = func(ctx context.Context, block gram.Block) bool {
		if !fillData(ctx, block) {
			return false
		}
		h.Frame.FinishGram(known, block)
		return true
	}
	return plan
}
