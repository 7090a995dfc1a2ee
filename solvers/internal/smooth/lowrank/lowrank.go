// Package lowrank is the Hessian XᵀBX − MᵀM of a loss that couples scores. B acts within each
// row, so a move or an increment of the gradient is one pass over a column. M has few rows, and so
// a short column for each coordinate, its factor. MᵀM eliminates the intercepts of the multinomial
// loss, and centres the risk sets of the Cox loss.
package lowrank

import (
	"context"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// Loss supplies B and M.
type Loss interface {
	// Weigh takes B from the data term's last point, and returns the number of rows of M.
	Weigh(damping float64) int
	// Begin comes before the first Measure at each point, whether or not B is new.
	Begin(workers int)
	// Measure returns coordinate k's factor, perhaps in the memory of reuse, and its
	// diagonal entry of XᵀBX. Different workers may call it at once.
	Measure(k, worker int, reuse kernel.Column) (factor kernel.Column, diagonal float64)
	// Finish follows the last Measure.
	Finish()
	// NewScoreForm returns a form for XᵀBX plus the other terms of f.
	NewScoreForm() smooth.LinearForm
	// ScoreGramCost and FillScoreGram are for XᵀBX from coordinate known on, but for its diagonal.
	ScoreGramCost(known int) int
	FillScoreGram(ctx context.Context, known int, block gram.Block) bool
	// AddDataProduct adds the data term's exact Hessian times a step to a gradient over all columns.
	AddDataProduct(step, gradient []float64)
	// WriteRows adds the data term to an explicit expansion.
	WriteRows(x *smooth.Explicit)
}

// Hessian implements [smooth.Hessian].
type Hessian struct {
	Frame   *smooth.Frame
	Factors []kernel.Column // the columns of M, by coordinate
	Builder *gram.Builder

	loss    Loss
	rows    *design.Matrix
	rank    int // the number of rows of M
	weighed bool
}

// New returns the Hessian of a loss on the rows.
func New(frame *smooth.Frame, rows *design.Matrix, loss Loss) *Hessian {
	return &Hessian{Frame: frame, Builder: gram.NewBuilder(rows.Count(), rows.Workers), loss: loss, rows: rows}
}

// Recentre implements [smooth.Hessian].
func (h *Hessian) Recentre(source smooth.HessianSource, damping float64) {
	e := h.Frame
	e.Load(h.rows.CentredColumn)
	if source != smooth.KeptHessian || !h.weighed {
		h.rank = h.loss.Weigh(damping)
		h.weighed = true
	}
	workers := e.MeasuringWorkers()
	h.loss.Begin(workers)
	h.Factors = buffer.Resize(h.Factors, len(e.Columns))
	e.Measure(workers, func(k, worker int) (mean, diagonal float64) {
		h.Factors[k], diagonal = h.loss.Measure(k, worker, h.Factors[k])
		_, squares := kernel.Moments(h.Factors[k].Values(), 0)
		return 0, max(diagonal-squares, design.Cancellation*diagonal)
	})
	e.PassCost += design.Cost(h.Factors)
	h.loss.Finish()
}

// Renumber gives coordinate k the factor of a later one.
func (h *Hessian) Renumber(k, old int) { h.Factors[k], h.Factors[old] = h.Factors[old], h.Factors[k] }

// PlanGram implements [smooth.Hessian].
func (h *Hessian) PlanGram(known int) gram.Plan {
	ofFactors := (len(h.Factors) - known) * (design.Cost(h.Factors) + design.Cost(h.Factors[:known])) / 2
	return gram.Plan{
		Work:  h.loss.ScoreGramCost(known) + ofFactors,
		Bytes: h.Builder.PanelBytes(),
		Fill:  func(ctx context.Context, block gram.Block) bool { return h.FillGram(ctx, known, block) },
	}
}

// FillGram carries out the plan of PlanGram.
func (h *Hessian) FillGram(ctx context.Context, known int, block gram.Block) bool {
	if !h.loss.FillScoreGram(ctx, known, block) {
		return false
	}
	dense := make([]float64, h.rank)
	for k := known; k < len(h.Factors); k++ {
		if ctx.Err() != nil {
			return false
		}
		clear(dense)
		h.Factors[k].AddTo(1, dense)
		row := block.Row(k)
		for other, partner := range h.Factors[:k] {
			block.Set(k, other, row[other]-partner.Dot(dense))
		}
	}
	h.Frame.FinishGram(known, block)
	return true
}

// AddProduct implements [smooth.Hessian].
func (h *Hessian) AddProduct(step, gradient []float64) {
	h.loss.AddDataProduct(step, gradient)
	h.Frame.Others.AddProduct(step, gradient)
}

// Explicit writes the whole Hessian as Q if that is small, and otherwise the loss's rows.
func (h *Hessian) Explicit() smooth.Explicit {
	size := len(h.Frame.Columns)
	if size > costs.LargestExplicitGram {
		x := h.Frame.ExplicitOthers()
		h.loss.WriteRows(&x)
		return x
	}
	x := h.Frame.ExplicitGram(h.PlanGram(0))
	for k := range size {
		x.Dependent = append(x.Dependent, k) // the loss may ignore a common shift of the scores
	}
	return x
}

// NewForm returns the residual form.
func (h *Hessian) NewForm() smooth.LinearForm {
	return &form{of: h, scores: h.loss.NewScoreForm(), lead: true}
}

// form takes MᵀM off the loss's form for XᵀBX.
type form struct {
	of     *Hessian
	scores smooth.LinearForm
	shift  []float64 // M times the moves
	lead   bool      // this shard keeps shift
}

func (f *form) Reset() {
	f.scores.Reset()
	f.shift = buffer.Zeros(f.shift, f.of.rank)
}

func (f *form) Add(other smooth.LinearForm) {
	source := other.(*form)
	f.scores.Add(source.scores)
	kernel.Axpy(1, source.shift, f.shift)
}

func (f *form) Prefetch(k int) { f.scores.Prefetch(k) }

func (f *form) Increment(k int) float64 {
	if !f.lead {
		return f.scores.Increment(k)
	}
	return f.scores.Increment(k) - f.of.Factors[k].Dot(f.shift)
}

func (f *form) Move(k int, delta float64) {
	f.scores.Move(k, delta)
	if f.lead {
		f.of.Factors[k].AddTo(delta, f.shift)
	}
}

func (f *form) BeyondLinear(step []float64) float64 {
	return f.scores.BeyondLinear(step) - kernel.Dot(f.shift, f.shift)/2
}

func (f *form) Clone() smooth.Form {
	clone := f.of.NewForm()
	clone.CopyFrom(f)
	return clone
}

func (f *form) CopyFrom(other smooth.Form) bool {
	source, ok := other.(*form)
	if !ok {
		return false
	}
	f.shift = append(f.shift[:0], source.shift...)
	return f.scores.CopyFrom(source.scores)
}

func (f *form) Shard(part, parts int) smooth.LinearForm {
	return &form{of: f.of, scores: f.scores.Shard(part, parts), shift: f.shift, lead: part == 0}
}

// Fetch implements [smooth.Fetcher], for a loss whose own form does.
func (f *form) Fetch(coordinates []int) { smooth.Fetch(f.scores, coordinates) }
