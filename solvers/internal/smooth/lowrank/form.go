package lowrank

import (
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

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
