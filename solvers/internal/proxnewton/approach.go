package proxnewton

import "github.com/sparsefit/sparsefit/solvers/internal/tuning"

// approachLambda leads a cold start on few rows down to a small λ in stages. Going
// straight there fills the support beyond the rank, and it is slow to drain.
func (e *Engine) approachLambda() error {
	r := e.run
	if !e.mayOverfill() {
		return nil
	}
	pressure := min(e.Pressure(), tuning.MostPressure)
	if pressure < tuning.PressureWorthStages {
		return nil
	}
	factor := pressure / tuning.FirstApproach
	for stage := 0; factor > tuning.LastApproach; stage++ {
		if err := e.Relax(factor, tuning.ApproachSteps, r.Settings.Tolerance); err != nil {
			return err
		}
		if stage > 0 && tuning.RowsPerRoomyColumn*r.Nonzeros() < r.Smooth.Rows() {
			break
		}
		factor /= tuning.ApproachRatio
	}
	return nil
}

// mayOverfill reports whether the data is wide, under a convex penalty with a kink,
// and a loss that can fit rows exactly. The logistic loss stops short of that.
func (e *Engine) mayOverfill() bool {
	r := e.run
	f := r.Smooth
	if !f.Separable() || !f.DataAlone() || e.constrained() || e.central != nil || r.Solved() {
		return false
	}
	wide := f.Rows() <= tuning.LargestGram && tuning.ColumnsPerRow*f.Rows() <= f.Dim()
	kinked := r.Term.Convex() && r.Term.Members == nil && r.Term.DeadZone(0) > 0
	return wide && kinked && (f.Loss().Quadratic || f.Loss().Flat())
}
