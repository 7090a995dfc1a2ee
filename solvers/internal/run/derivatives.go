package run

import "github.com/sparsefit/sparsefit/internal/derivcheck"

// checkDerivatives checks the caller's own penalty and function. A loss has been
// checked by objective.NewData.
func (r *Run) checkDerivatives() error {
	if err := derivcheck.Penalty(r.Problem.Penalty, r.Problem.Lambda); err != nil {
		return err
	}
	return derivcheck.Func(r.Problem.Func, r.X, func(j int, x float64) float64 {
		coordinate := r.Term.Coordinate(j)
		return coordinate.Clip(x)
	})
}
