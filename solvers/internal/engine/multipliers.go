package engine

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// multipliers steers the shifted barrier: the method of multipliers.
type multipliers struct {
	stiffness []float64 // ρ of each row, over boost
	scaled    []float64
	// boost rises while the rows' error falls too slowly. Stiffer rows need
	// fewer updates, but make the model harder and its forces noisier.
	boost     float64
	lastError float64
	skipped   int // updates put off because the point was far from stationary
	// feasible is true once some point is known to satisfy the constraints.
	feasible bool
}

const (
	maxBoost = 1e7
	// suspiciousBoost is the boost at which the constraints may be in conflict.
	suspiciousBoost = 1e3
)

func (u *multipliers) begin(m *Model) {
	b, r := m.Main.Barrier, m.Run
	if b == nil {
		return
	}
	u.lastError = math.Inf(1)
	if u.stiffness == nil {
		u.boost, u.stiffness, u.scaled = 1, naturalStiffness(r), make([]float64, len(r.Multipliers))
	}
	u.apply(m)
	b.SetMultipliers(r.Multipliers)
	_ = b.Refresh(r.X) // the run has sized x
}

// naturalStiffness scales the rows, so that the units in which one is written do
// not matter, and all of them together add about as much curvature as f has.
func naturalStiffness(r *run.Run) []float64 {
	rows, units := len(r.Multipliers), r.Certifier.Derivatives().Units
	weighted, squares, columns := make([]float64, rows), make([]float64, rows), 0
	matrix := store(r.Certifier.System().Matrix())
	for j, column := range matrix.NonEmpty {
		columns++
		for n, a := range column.Value {
			weighted[column.Row(n)] += math.Abs(a) * units[j]
			squares[column.Row(n)] += a * a
		}
	}
	for i, sum := range weighted {
		if weighted[i] = 1; sum > 0 {
			weighted[i] = (sum / squares[i]) * (sum / squares[i]) * float64(columns) / float64(matrix.NNZ())
		}
	}
	return weighted
}

func (u *multipliers) apply(m *Model) {
	for i, rho := range u.stiffness {
		u.scaled[i] = u.boost * rho
	}
	m.Main.Barrier.SetStiffness(u.scaled)
}

// updateMultipliers makes the forces the new multipliers, once the point is
// near enough to the minimiser for the present ones.
func (e *Engine) updateMultipliers(tolerance float64) error {
	r, u, b := e.Run, &e.multipliers, e.Main.Barrier
	if b == nil {
		return nil
	}
	d := r.Certifier.Derivatives()
	rowError := max(r.Violation, d.Complementarity)
	u.feasible = u.feasible || r.Violation == 0
	if u.skipped++; d.Stationarity > max(rowError, tolerance) && rowError > tolerance && u.skipped < 5 {
		return nil
	}
	u.skipped = 0
	b.SetMultipliers(r.Multipliers)
	switch {
	case rowError > tolerance && rowError > u.lastError/10 && d.Stationarity < 3*rowError:
		u.boost = min(u.boost*5, maxBoost)
	case rowError < 0.01*d.Stationarity && u.boost > suspiciousBoost:
		u.boost /= 5
	}
	u.lastError = rowError
	if u.apply(e.Model); u.boost >= suspiciousBoost {
		return e.checkFeasible()
	}
	return nil
}

// FollowCentralPath takes one step under the log barrier for each of some
// falling μ, and hands the multipliers to the shifted barrier. It does nothing
// unless the point is strictly inside the inequalities.
func (e *Engine) FollowCentralPath(stages int, shrink float64) error {
	r, b := e.Run, e.Main.Barrier
	if b == nil || stages == 0 {
		return nil
	}
	slack, _, _ := b.Rows()
	rows := r.Certifier.System().Inequalities()
	if rows == 0 || slices.Min(slack[:rows]) <= 0 {
		return nil
	}
	scale := r.Certifier.Derivatives().Scale
	for mu := scale * scale / float64(100*rows); stages > 0 && r.Going(); stages, mu = stages-1, mu*shrink {
		b.SetMu(mu)
		if err := e.Push(nil, r.Settings.Tolerance); err != nil {
			return err
		}
	}
	b.SetMu(0)
	b.SetMultipliers(r.Multipliers)
	return nil
}

// checkFeasible ends the run if the constraints conflict. It works only once.
func (e *Engine) checkFeasible() (err error) {
	if !e.multipliers.feasible && e.Main.Barrier != nil {
		e.multipliers.feasible = true
		err = CheckFeasible(e.Run)
	}
	return err
}

// finishConstrained explains a failure, or tidies a success.
func (e *Engine) finishConstrained() error {
	r := e.Run
	if r.Status != "" {
		return nil
	}
	if !r.Solved() {
		return e.checkFeasible()
	}
	// The rows' error passes into the objective in full, where that of
	// stationarity is squared. And a coefficient that a row holds at 0 only
	// tends there. So converge a little further, and set such ones to 0; if the
	// certificate objects to that, converge further still.
	solved, tolerance := r.Clone(), r.Settings.Tolerance
	for range 3 {
		tolerance = max(tolerance/100, 1e-13)
		if err := e.tightenRows(tolerance); err != nil {
			return err
		}
		if !r.Solved() {
			break
		}
		run.CopyPoint(&solved, r.Point)
		if !e.snapToZero(100 * tolerance) {
			return nil
		}
		if e.measure(); r.Solved() {
			return nil
		}
		e.Jump(solved)
	}
	e.Jump(solved)
	return nil
}

// tightenRows spends a few more steps on bringing the rows' error to tolerance.
func (e *Engine) tightenRows(tolerance float64) error {
	const mostSteps = 8
	r := e.Run
	for range mostSteps {
		if r.Solved() && max(r.Violation, r.Certifier.Derivatives().Complementarity) <= tolerance || !r.Going() {
			break
		}
		if err := e.updateMultipliers(tolerance); err != nil {
			return err
		}
		if err := e.Push(nil, tolerance); err != nil {
			return err
		}
	}
	return nil
}

// snapToZero zeroes the coefficients below a share of the largest, and reports
// whether there were any.
func (e *Engine) snapToZero(share float64) (changed bool) {
	r, d := e.Run, e.Run.Certifier.Derivatives()
	limit := share * max(reach(r), 1e-3*d.Scale)
	for j, x := range r.X {
		if x != 0 && math.Abs(x)*d.Units[j] <= limit {
			if c := r.Term.Coordinate(j); c.Clip(0) == 0 && (c.Kink > 0 || math.Abs(x)*d.Units[j] <= limit/30) {
				r.X[j], changed = 0, true
			}
		}
	}
	return changed
}
