package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// trust says how far to believe the expansion, from how well it predicted the last steps.
type trust struct {
	// radius bounds a step, in column norms.
	radius, firstRadius float64
	// damping is curvature added to the loss's.
	damping float64
	// wary is for wide data under a loss that separates. Most rows then have no
	// curvature left, and an undamped model would cross their margins for free.
	wary bool
}

// newTrust is for a problem that suggests an x of the given extent.
func newTrust(f *smooth.Part, extent float64) trust {
	t := trust{firstRadius: math.Inf(1)}
	if f.HasFunc() {
		t.firstRadius = max(extent, 1)
	}
	if f.Rows() > 0 && !f.Loss().Curved {
		t.damping = firstDamping
	}
	t.wary = f.LocalGLM() && f.Loss().Separates && f.Rows() < f.Dim()
	t.forgetRadius()
	return t
}

func (t *trust) forgetRadius() { t.radius = t.firstRadius }

// accept follows a step that went a share of its length, and achieved a share of
// the predicted fall.
func (t *trust) accept(share, achieved, length float64, convex bool) {
	wary := t.wary && convex
	if share < 1 {
		if wary {
			t.damping = max(t.damping/share, waryDamping)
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
	case wary:
		t.damping /= waryDecay
	default:
		t.damping /= dampingDecay
	}
}

// reject follows a step of which no share lowered the objective.
func (t *trust) reject(length float64) {
	t.radius = length / radiusCut
	t.damping = max(dampingGrowth*t.damping, leastNewDamping)
}

// stride returns the furthest that one sparse column may move its rows' scores in a step, or 0 for no limit.
// Under the logistic loss the few rows of a rare column can all lose their curvature. Its step is then
// unbounded, and the search along the line would cut every other column's short with it.
func (e *Engine) stride() float64 {
	f := e.run.Smooth
	if !e.mayApproximate() || !f.LocalGLM() || !f.Loss().Separates || !e.run.Term.InducesSparsity() || e.constrained() {
		return 0
	}
	return scoreRadius
}
