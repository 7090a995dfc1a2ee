package atp

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/phase1"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/textbook"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// The paper starts at μ = 1, shrinks it by 0.8, and stops after 1,000 iterations
// or when six objective values in a row differ by less than 1e-7. It gives no
// length for the delays.
const (
	paperMu          = 1
	paperShrink      = 0.8
	paperMaxEpochs   = 1000
	paperQuietValues = 6
	paperQuietChange = 1e-7
	paperDelay       = 0.02
)

// followBarrier is the paper's Algorithms 1 and 2. The paper has no equalities;
// here they get a quadratic term whose multipliers are updated along with μ.
func (s Solver) followBarrier(r *run.Run) error {
	if err := startInside(r); err != nil || r.Status != "" {
		return err
	}
	t, err := textbook.UnderBarrier(r)
	if err != nil {
		return err
	}
	defer t.Finish()
	sweeps := s.newSchedule(solvers.Random)
	sweeps.published = true
	if !s.NoDelay {
		r.Ran(run.TimePerturbation)
		sweeps.delay = cmp.Or(s.Delay, paperDelay)
	}
	main := t.Model().Main()
	barrier := main.Barrier()
	mu := cmp.Or(s.Mu, paperMu)
	if barrier != nil {
		r.Ran(run.LogBarrier)
		barrier.SetMu(mu)
	}
	rule := stoppingRule{previous: math.Inf(1)}
	for going := t.Check(); going; going = t.Next() {
		if main.Stationary(mu) {
			if !t.Check() {
				break
			}
			rule.observe(r.Objective, mu, len(r.Multipliers))
			if rule.met() {
				r.Warn("paper-stopping-rule", "stopped by the paper's rule, that the objective no longer changes; the default preset goes on to the certificate")
				break
			}
			mu *= cmp.Or(s.Shrink, paperShrink)
			if barrier != nil {
				barrier.SetMultipliers(r.Multipliers)
				barrier.SetMu(mu)
			}
		}
		sweeps.Sweep(t.Model())
	}
	return nil
}

// stoppingRule counts the values of μ in a row at which the objective was the same.
type stoppingRule struct {
	previous float64
	quiet    int
}

func (s *stoppingRule) observe(objective, mu float64, rows int) {
	// The barrier's share of the gap keeps a point that waits for μ from counting as quiet.
	value := objective + mu*float64(rows)
	negligible := paperQuietChange * math.Abs(value)
	s.quiet++
	if math.Abs(value-s.previous) > negligible || mu > negligible {
		s.quiet = 1
	}
	s.previous = value
}

func (s *stoppingRule) met() bool { return s.quiet >= paperQuietValues }

func startInside(r *run.Run) error {
	if r.System == nil {
		return nil
	}
	err := proxnewton.FindInterior(r)
	if errors.Is(err, phase1.ErrNoInterior) {
		return fmt.Errorf("%w: %w, and the paper's log barrier needs a strictly feasible start; "+
			"use atp without preset=paper, or write opposed inequalities as an equality", solvers.ErrUnsupported, err)
	}
	return err
}
