package rapdual

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/solvers/internal/papers/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/multiblock"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/restricted"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// usualCondition is a block's curvature over its proximal weight. It makes an
// inner loop five epochs long, which is best on well-conditioned data.
const usualCondition = 10

// scaled is the default on data, as a [restricted.Method].
type scaled struct {
	random  *rand.Rand
	problem *restricted.Problem
	split   *finitesum.Split
	form    multiblock.Form
	method  *method
}

func solveScaled(r *run.Run) error { return restricted.Solve(r, &scaled{random: r.Rand}) }

func (s *scaled) Load(p *restricted.Problem) {
	s.problem = p
	s.split = finitesum.SplitRestricted(p)
	s.form.Restrict(p)
	if s.method == nil {
		s.method = newMethod(&s.form, s.random)
	}
}

func (s *scaled) Begin(divisor float64) (epochs float64) {
	p := s.problem
	condition := usualCondition * divisor
	epochs = loopEpochs(condition)
	blocks := len(p.X)
	horizon := epochs * float64(blocks)
	weight := floats.ScaleTo(make([]float64, blocks), 1/condition, p.Curvature)
	s.method.begin(p.X, parameters{
		blocks: blocks,
		alpha:  1 - 1/horizon,
		length: horizon,
		weight: weight,
		eta:    floats.ScaleTo(make([]float64, blocks), epochs-1, weight),
		split:  s.split,
	})
	return epochs
}

func (s *scaled) Epoch() { s.method.epoch() }
