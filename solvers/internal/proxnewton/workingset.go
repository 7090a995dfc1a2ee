package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
)

// workingSet checks the KKT conditions, and chooses the columns of each step.
type workingSet struct {
	*iterate
	set     *workset.Set
	chooser *workset.Chooser
	// violations are those of the last check.
	violations workset.Violations
	// strongShare is the share of its threshold from which a column at 0 is a candidate.
	strongShare float64
	// mayShrink lets the next step of a direct solver drop columns. Within one
	// solve it only gains them, or degenerate multipliers could make it cycle.
	mayShrink bool
}

func newWorkingSet(it *iterate) workingSet {
	r := it.run
	set := workset.NewSet(r.Units, r.Term.Members)
	shape := workset.Shape{DataRows: r.Smooth.Rows()}
	if !r.Smooth.HasQuadratic() {
		shape.MostSupport = r.Smooth.Scores() + len(r.Multipliers) - r.Smooth.RowMultipliers()
	}
	return workingSet{iterate: it, set: set, chooser: workset.NewChooser(set, r.Term, shape), strongShare: costs.NearThreshold}
}

// nextLambda applies the strong rule: gradients seldom grow faster than λ falls.
func (w *workingSet) nextLambda(lambda float64) {
	w.strongShare = mostStrongShare
	if share := 2 - w.run.Lambda/lambda; share < w.strongShare {
		w.strongShare = max(share, leastStrongShare)
	}
	w.mayShrink = true
}

func (w *workingSet) checkKKT() {
	var curvature workset.BarrierCurvature
	if barrier := w.model.Main().Barrier(); barrier != nil {
		curvature = barrier.Curvature
	}
	w.violations = w.chooser.CheckKKT(w.run.X, w.gradient(), w.strongShare, curvature)
}

// violation returns the worst of the last check, on the certificate's scale.
func (w *workingSet) violation() float64 { return w.violations.Relative(w.run.Errors.Scale) }

// target returns how far to minimise the subproblem at the point last checked.
func (w *workingSet) target(tolerance float64) subproblem.Target {
	errors, worst := w.run.Errors, w.violations.Worst()
	final := costs.TargetMargin * tolerance * errors.Scale
	if errors.GapError > tolerance && !w.stale {
		// The violation must fall as far as the relative gap has to.
		final = min(final, max(costs.TargetMargin*tolerance/errors.GapError, costs.MostGapReduction)*worst)
	}
	return subproblem.Target{
		Tolerance:  tolerance,
		Violations: w.violations,
		Final:      final,
		Forcing:    min(largestForcing, math.Sqrt(worst/errors.Scale)), // for superlinear convergence
		Selective:  w.chooser.Selective(),
		ForGap:     w.stale && w.violation() <= tolerance,
		CheckKKT: func(x, gradient []float64) workset.Violations {
			return w.chooser.CheckKKT(x, gradient, w.strongShare, nil)
		},
	}
}

// choose drops and admits columns, after a check.
func (w *workingSet) choose(perturbations []Perturbation, reuseHessian bool) error {
	if reuseHessian {
		w.fillPanel()
	}
	traits := w.solver.Traits()
	// A Gram row took work to make, and under changing multipliers columns come back.
	reluctant := (w.model.Exact() || reuseHessian) && w.model.Gram.Size() > 0 || w.constrained()
	if traits.Iterative || w.mayShrink && len(w.set.Columns()) < len(w.run.X) {
		if kept := w.chooser.Prune(reluctant); kept != nil {
			w.model.Keep(kept)
		}
	}
	w.mayShrink = false
	if err := w.chooser.Grow(); err != nil {
		return err
	}
	for _, p := range perturbations {
		if err := w.set.Admit(p.Block); err != nil {
			return err
		}
	}
	if traits.Proves && w.set.Blocks() == 0 {
		return w.set.Admit(0) // its proofs need a problem to start from
	}
	return nil
}

// fillPanel adds to a few candidates those that are next in line. A pass over the
// data extends the Gram matrix by a whole panel of columns for the price of one.
func (w *workingSet) fillPanel() {
	count := w.chooser.Candidates()
	if count == 0 || count >= kernel.PanelWidth || w.set.Grouped() {
		return
	}
	w.chooser.CheckKKT(w.run.X, w.gradient(), min(w.strongShare, nextInLine), nil)
	w.chooser.Shortlist(kernel.PanelWidth)
}
