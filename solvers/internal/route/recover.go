package route

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/hingeray"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// recoverPrimal ends a method that has not converged. Its point, which write gives, can
// be worse than the one that the run holds, so the run measures both and keeps the lower.
func recoverPrimal(r *run.Run, write func(*solvers.Point)) {
	r.Measure()
	held := r.Clone()
	objective := r.Objective
	write(&r.Point)
	r.Measure()
	if r.Solved() {
		return
	}
	if r.Smooth.PiecewiseLinear() && r.Problem.Data.Offset() == nil {
		rescale(r)
	}
	if !r.Solved() && !(r.Objective <= objective) {
		run.CopyPoint(&r.Point, held)
		r.Measure()
	}
}

// rescale moves a support vector machine to the best multiple of its coefficients.
func rescale(r *run.Run) {
	products := make([]float64, r.Smooth.Rows())
	_ = r.Problem.Data.Matrix().MulVec(products, r.X) // the sizes are the problem's
	scale, intercept := hingeray.Best(r.Problem.Data, products, r.Term.Value(r.X))
	floats.Scale(scale, r.X)
	r.Intercept = intercept
	r.Measure()
}
