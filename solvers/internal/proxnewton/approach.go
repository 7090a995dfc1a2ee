package proxnewton

import "github.com/sparsefit/sparsefit/solvers/internal/costs"

// approachLambda leads a cold start on few rows down to a small λ in stages. Going
// straight there fills the support beyond the rank, and it is slow to drain.
func (e *Engine) approachLambda() error {
	r := e.run
	if !e.mayOverfill() {
		return nil
	}
	pressure := min(e.Pressure(), mostPressure)
	if pressure < pressureWorthStages {
		return nil
	}
	factor := pressure / firstApproach
	for stage := 0; factor > lastApproach; stage++ {
		if err := e.Relax(factor, approachSteps, r.Settings.Tolerance); err != nil {
			return err
		}
		if stage > 0 && rowsPerRoomyColumn*r.Nonzeros() < r.Smooth.Rows() {
			break
		}
		factor /= approachRatio
	}
	return nil
}

// mayOverfill reports whether the data is wide, under a convex penalty with a kink,
// and a loss that can fit rows exactly. The logistic loss stops short of that.
func (e *Engine) mayOverfill() bool {
	r := e.run
	f := r.Smooth
	if !f.LocalGLM() || !f.DataAlone() || e.constrained() || e.central != nil || r.Solved() {
		return false
	}
	wide := f.Rows() <= costs.LargestGram && costs.ColumnsPerRow*f.Rows() <= f.Dim()
	kinked := r.Term.Convex() && r.Term.Members == nil && r.Term.Threshold(0) > 0
	return wide && kinked && (f.Loss().Quadratic || f.Loss().Flat())
}
