package atp

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/engine"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// The paper stops after 1,000 iterations, or when six objective values in a row
// differ by less than 1e-7.
const (
	paperMaxEpochs   = 1000
	paperQuietValues = 6
	paperQuietChange = 1e-7
)

// followBarrier is the paper's Algorithms 1 and 2. The paper has no equalities;
// here they get a quadratic term whose multipliers are updated along with μ.
func (s Solver) followBarrier(r *run.Run) error {
	if err := startInside(r); err != nil || r.Status != "" {
		return err
	}
	t, err := engine.NewTextbook(r, true)
	if err != nil {
		return err
	}
	sweeps := s.newSchedule(solvers.Random)
	if sweeps.published = true; !s.NoDelay {
		sweeps.delay = cmp.Or(s.Delay, 0.02)
	}
	mu, barrier := cmp.Or(s.Mu, 1), t.Main.Barrier
	if barrier != nil {
		barrier.SetMu(mu)
	}
	previous, quiet := math.Inf(1), 1
	for going := t.Check(); going; going = t.Next() {
		if t.Stationary(mu) {
			if !t.Check() {
				break
			}
			// The barrier's share of the gap keeps a point that waits for μ from counting as quiet.
			value := r.Objective + mu*float64(len(r.Multipliers))
			if quiet++; math.Abs(value-previous) > paperQuietChange*math.Abs(value) || mu > paperQuietChange*math.Abs(value) {
				quiet = 1
			}
			if quiet >= paperQuietValues {
				r.Warn("stopped by the paper's rule, that the objective no longer changes; the default preset goes on to the certificate")
				break
			}
			if previous, mu = value, mu*cmp.Or(s.Shrink, 0.8); barrier != nil {
				barrier.SetMultipliers(r.Multipliers)
				barrier.SetMu(mu)
			}
		}
		sweeps.Sweep(t.Model)
	}
	return nil
}

func startInside(r *run.Run) error {
	if r.Certifier.System() == nil {
		return nil
	}
	err := engine.FindInterior(r)
	if errors.Is(err, engine.ErrNoInterior) {
		return fmt.Errorf("%w: %w, and the paper's log barrier needs a strictly feasible start; "+
			"use atp without preset=paper, or write opposed inequalities as an equality", solvers.ErrUnsupported, err)
	}
	return err
}
