package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// trustRegion says how far to believe the expansion, from how well it predicted the last steps.
type trustRegion struct {
	// radius bounds a step, in column norms.
	radius, firstRadius float64
	// damping is curvature added to the loss's.
	damping float64
	// separable is for wide data under a loss that can separate the classes. Most rows then have no
	// curvature left, and an undamped model would cross their margins for free.
	separable bool
}

// newTrustRegion is for a problem that suggests an x of the given extent.
func newTrustRegion(f *smooth.Part, extent float64) trustRegion {
	t := trustRegion{firstRadius: math.Inf(1)}
	if f.HasFunc() {
		t.firstRadius = max(extent, 1)
	}
	if f.Rows() > 0 && !f.Loss().Curved {
		t.damping = firstDamping
	}
	t.separable = f.LocalGLM() && f.Loss().Separates && f.Rows() < f.Dim()
	t.forgetRadius()
	return t
}

func (t *trustRegion) forgetRadius() { t.radius = t.firstRadius }

// accept follows a step that went a share of its length, and achieved a share of
// the predicted fall.
func (t *trustRegion) accept(share, achieved, length float64, convex bool) {
	separable := t.separable && convex
	if share < 1 {
		if separable {
			t.damping = max(t.damping/share, separableDamping)
		} else if share < shortStep {
			t.damping = max(t.damping/share, leastNewDamping)
		}
		if !convex {
			t.radius = share * length
		}
		return
	}
	if achieved < poorPrediction {
		return
	}
	t.radius *= radiusGrowth
	switch {
	case t.damping <= costs.LeastDamping:
	case separable:
		t.damping /= separableDecay
	default:
		t.damping /= dampingDecay
	}
}

// reject follows a step of which no share lowered the objective.
func (t *trustRegion) reject(length float64) {
	t.radius = length / radiusCut
	t.damping = max(dampingGrowth*t.damping, leastNewDamping)
}

// centre returns the trust region of the next subproblem, within a radius that prevents overflow.
func (s *lineSearch) centre(safeRadius float64) subproblem.Centre {
	r, f := s.run, s.run.Smooth
	centre := subproblem.Centre{Scale: r.Errors.Scale, Radius: min(s.trust.radius, safeRadius), Damping: s.trust.damping}
	if s.solver.Traits().Proves && f.Convex() {
		centre.Radius = math.Inf(1) // a finite one could cut every feasible point off
	}
	// Under the logistic loss the few rows of a rare column can all lose their curvature. Its step
	// is then unbounded, and the line search would cut every other column's short with it.
	if s.mayApproximate() && f.LocalGLM() && f.Loss().Separates && r.Term.InducesSparsity() && !s.constrained() {
		centre.PredictorRadius = predictorRadius
	}
	return centre
}
