package compare

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

const (
	// gapPerKKT bounds the relative gap, as solvers.Certificate says of KKT.
	gapPerKKT = 100
	// optimumTolerance certifies the optimum to 1e-8, the finest accuracy of any experiment.
	optimumTolerance = 1e-8 / gapPerKKT
)

// reference says how well the optimum is known. The zero value is for an exact one.
type reference struct {
	accuracy   float64 // a bound on its relative error
	size       float64 // of the objective's terms
	whyMissing string
}

func (r reference) missing() bool { return r.whyMissing != "" }

// resolves reports whether the optimum is known well enough to measure an error that small.
func (r reference) resolves(accuracy float64) bool { return !r.missing() && r.accuracy <= accuracy }

// scale is what errors are relative to: the optimum, unless that is 0 but for rounding.
func (r reference) scale(optimum float64) float64 {
	if math.Abs(optimum) <= optimumTolerance*r.size {
		return cmp.Or(r.size, 1)
	}
	return math.Abs(optimum)
}

// findOptimum solves the problem as a plain fit would, and then refines the answer.
func (r Race) findOptimum(ctx context.Context, workers int) (_ solvers.Result, err error) {
	defer parallel.Recover(&err)
	const budgets = 10
	ctx, cancel := context.WithTimeout(ctx, max(time.Minute, budgets*r.Budget))
	defer cancel()
	options := model.Options{Constraints: r.Problem.Constraints}
	if r.Problem.Data != nil {
		options.Loss = r.Problem.Data.Loss()
	}
	solver := options.Auto()
	first, err := solver.Solve(ctx, r.Problem, solvers.Settings{Workers: workers})
	if err != nil || first.Status != solvers.Converged {
		return first, err
	}
	refined, err := solver.Solve(ctx, r.Problem, solvers.Settings{Workers: workers, Tolerance: optimumTolerance, Start: &first.Point})
	if err == nil && accuracyOf(refined.Certificate) < accuracyOf(first.Certificate) {
		return refined, nil
	}
	return first, nil
}

// accuracyOf bounds the relative error of a point's objective, or is +Inf if the point is not certified.
func accuracyOf(c solvers.Certificate) float64 {
	if !c.Passes(solvers.DefaultTolerance) {
		return math.Inf(1)
	}
	accuracy := gapPerKKT * c.KKT
	if gap := math.Abs(c.Gap / c.Objective); gap < accuracy {
		accuracy = gap
	}
	return max(accuracy, c.Violation)
}

// certified returns the optimum with the best certificate: that of findOptimum, or a run's.
func certified(p solvers.Problem, found solvers.Result, failure error, runs []Run) (float64, reference) {
	best, accuracy := found, math.Inf(1)
	if failure == nil {
		accuracy = accuracyOf(found.Certificate)
	}
	for _, run := range runs {
		if own := accuracyOf(run.Result.Certificate); run.Err == nil && own < accuracy {
			best, accuracy = run.Result, own
		}
	}
	// Far along a ray, or with rows that conflict by little, a relative certificate can pass.
	unsolvable := found.Status == solvers.Infeasible || found.Status == solvers.Unbounded
	if unsolvable || math.IsInf(accuracy, 1) {
		return math.NaN(), reference{whyMissing: whyMissing(found, failure)}
	}
	return best.Objective, reference{accuracy: accuracy, size: sizeOf(p, best.X)}
}

func whyMissing(found solvers.Result, failure error) string {
	switch {
	case failure != nil:
		return fmt.Sprintf("the default solver failed: %v", failure)
	case found.Status == solvers.Infeasible, found.Status == solvers.Unbounded:
		return fmt.Sprintf("the problem is %s", found.Status)
	case found.Separated:
		return "the rows are separated, so the loss has no finite minimiser"
	}
	return fmt.Sprintf("the default solver ended with the status %s, at kkt %.1g and violation %.1g", found.Status, found.KKT, found.Violation)
}

// sizeOf adds the null model's loss to the sizes of the linear terms at x.
func sizeOf(p solvers.Problem, x []float64) (size float64) {
	if p.Data != nil {
		null := solvers.Point{X: make([]float64, len(x)), Intercept: p.Data.NullIntercept(), Intercepts: p.Data.NullIntercepts()}
		if c, err := solvers.Certify(solvers.Problem{Data: p.Data}, null); err == nil {
			size = math.Abs(c.Objective)
		}
	}
	if p.Quadratic != nil {
		for j, c := range p.Quadratic.Linear() {
			size += math.Abs(c * x[j])
		}
	}
	return size
}
