package cd

import (
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Traits implements [subproblem.Solver].
func (s *Solver) Traits() subproblem.Traits {
	return subproblem.Traits{Name: string(run.ProximalNewton), Iterative: true}
}

// Model implements [subproblem.Solver].
func (s *Solver) Model() *subproblem.Model { return s.model }

// Minimise implements [subproblem.Solver].
func (s *Solver) Minimise(target subproblem.Target) (subproblem.Step, error) {
	r, m := s.run, s.model
	aim := s.aim(target)
	if f := r.Smooth; f.IsQuadratic() && f.Dense() && f.Rows() > f.Dim() && r.System == nil {
		s.horizon = target.Final
	}
	s.begin(target.Violations.Worst(), aim)
	setUp := m.Work()
	target.WarmStart(m)
	s.iterate(aim, target.WorkLimit())
	step := m.Step()
	step.Aim = aim
	step.SetUp = setUp
	return step, nil
}

// aim returns the violation at which to stop. It is large while columns outside the
// working set matter, and smaller the more nearly the model is the problem itself.
func (s *Solver) aim(target subproblem.Target) float64 {
	if target.Perturbed {
		return target.Final
	}
	exact := s.model.Exact()
	aim := outsideShare * target.Violations.Outside
	if exact && !target.Selective {
		aim = 0 // those columns have all been admitted
	}
	switch worst := target.Violations.Worst(); {
	case s.run.System != nil:
		aim = max(aim, constrainedReduction*worst)
	case !exact:
		aim = max(aim, worst*target.Forcing)
	case s.reuse > 0:
		aim = 0 // a warm start has found nearly all the columns
	}
	if target.ForGap {
		return aim
	}
	return max(aim, target.Final)
}

// unconstrained is the [subproblem.Dual] of no constraints.
type unconstrained struct{}

func (unconstrained) Restart(_, _ []float64)              {}
func (unconstrained) Follow([]float64)                    {}
func (unconstrained) Multipliers([]float64)               {}
func (unconstrained) Gradient(smooth []float64) []float64 { return smooth }
func (unconstrained) UpdateMultipliers(float64) bool      { return false }
