package proxnewton

import "github.com/sparsefit/sparsefit/solvers/internal/costs"

// continueToLambda is continuation: it leads a cold start on few rows
// down to a small λ in stages. Going straight there fills the support beyond the rank, and it is slow to drain.
func (e *Engine) continueToLambda() error {
	r := e.run
	if !e.mayOverfill() {
		return nil
	}
	ratio := min(e.LambdaRatio(), largestRatio)
	if ratio < ratioWorthStages {
		return nil
	}
	factor := ratio / firstStage
	for stage := 0; factor > lastStage; stage++ {
		if err := e.Relax(factor, stageSteps, r.Settings.Tolerance); err != nil {
			return err
		}
		if stage > 0 && rowsPerNonzero*r.Nonzeros() < r.Smooth.Rows() {
			break
		}
		factor /= stageRatio
	}
	return nil
}

// mayOverfill reports whether the data is wide, under a convex sparsity-inducing penalty,
// and a loss that can fit rows exactly. The logistic loss stops short of that.
func (e *Engine) mayOverfill() bool {
	r := e.run
	f := r.Smooth
	if !f.LocalGLM() || !f.DataAlone() || !e.plain() || r.Solved() {
		return false
	}
	wide := f.Rows() <= costs.LargestGram && costs.ColumnsPerRow*f.Rows() <= f.Dim()
	sparse := r.Term.Convex() && r.Term.Members == nil && r.Term.Threshold(0) > 0
	return wide && sparse && (f.Loss().Quadratic || f.Loss().Flat())
}
