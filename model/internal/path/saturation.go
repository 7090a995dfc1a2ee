package path

import (
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/solvers"
)

// Saturation tests for a fit so close that smaller λ would only chase noise.
// For its zero value only separation counts, which no λ can undo.
type Saturation struct {
	loss    float64 // below which the rows are fitted
	penalty *separable.Term
}

// NewSaturation sets the limit at the loss's own share of the null model's loss.
func (f *Fitter) NewSaturation(p solvers.Problem) (Saturation, error) {
	share := f.Rows.Traits.Saturation
	if share == 0 || p.Data == nil || p.Quadratic != nil {
		return Saturation{}, nil
	}
	if err := mem.Reserve("the null model's loss", mem.Vectors(3, len(p.Data.Labels()))); err != nil {
		return Saturation{}, err
	}
	null, least := f.Response.LossRange(p.Data)
	null = ranks.Of(p.Data.Ranks()).Total(null)
	penalty, err := terms.Problem(p).Term(terms.Coefficients(p.Data))
	return Saturation{loss: least + share*(null-least), penalty: penalty}, err
}

func (s Saturation) reached(r solvers.Result) bool {
	if r.Separated {
		return true
	}
	if s.penalty == nil {
		return false
	}
	if err := s.penalty.SetLambda(r.Lambda); err != nil {
		return false
	}
	return r.Objective-s.penalty.Value(r.X) < s.loss
}
