// Package l2 recognises the problems whose only penalty is L2:
//
//	minimise  Σ w_i·ℓ(a_i·x + b, y_i) + (λ/2)·Σ x_j²/g_j
//
// with no bounds or constraints. The g_j are the inverse penalty weights, and G is
// their diagonal matrix. The packages below this one solve such problems, each for
// data of a certain shape, and package route chooses among them.
package l2

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Problem is a loss on rows that this process holds, under the L2 penalty alone.
type Problem struct {
	Data smooth.ByRows
	// InverseWeights is g. An entry of 0 holds its coefficient at 0.
	InverseWeights []float64
}

// Of reports false unless the run's problem is of this kind. It reads no data.
func Of(r *run.Run) (p Problem, ok bool) {
	term := r.Term
	ridge := term.Lambda > 0 && term.Members == nil && trait.OfPenalty(term.Curve).Ridge
	restricted := r.System != nil || term.Lower != nil || term.Upper != nil
	if !ridge || restricted {
		return p, false
	}
	p.Data, ok = r.Smooth.ByRows()
	if !ok {
		return p, false
	}
	p.InverseWeights = slices.Repeat([]float64{1}, len(r.X))
	if term.Weights == nil && term.Scales == nil {
		return p, true
	}
	for j := range p.InverseWeights {
		c := term.Coordinate(j)
		p.InverseWeights[j] = 0
		if _, norm, _ := p.Data.Column(j); norm > 0 && !c.Bounded() {
			p.InverseWeights[j] = term.Lambda / (c.Lambda * c.Scale * c.Scale)
		}
		if !(p.InverseWeights[j] <= math.MaxFloat64) {
			return p, false // a column that matters is not penalised
		}
	}
	return p, true
}
