package smooth

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

// Structure is what is known of f without a point: its terms, sizes and properties.
type Structure struct {
	terms  Terms
	rows   *design.Matrix // it has none without data
	dim    int
	linear bool // c is not 0
}

func (s *Structure) hasData() bool { return s.terms.Data != nil }

// moments returns the mean of the column of coefficient j, and its norm about that. Both are 0 without data.
func (s *Structure) moments(j int) (mean, norm float64) {
	if !s.hasData() {
		return 0, 0
	}
	return s.terms.Data.Column(j)
}

// Workers returns the most threads that a pass over the data uses.
func (s *Structure) Workers() int { return s.rows.Workers }

// Dim returns the number of columns.
func (s *Structure) Dim() int { return s.dim }

// Loss describes the data's loss. It claims nothing if there is no data.
func (s *Structure) Loss() trait.Loss { return s.rows.Loss }

// Rows returns the number of the data's rows on all ranks, which is 0 without data.
func (s *Structure) Rows() int { return s.rows.TotalRows }

// TotalWeight returns the sum of the rows' weights.
func (s *Structure) TotalWeight() float64 { return s.rows.TotalWeight }

// Scores returns how many scores the rows have together.
func (s *Structure) Scores() int { return s.Rows() * s.outputs() }

// HeldScores is Scores for the rows in this process. Only memory may depend on it.
func (s *Structure) HeldScores() int { return s.rows.Count() * s.outputs() }

func (s *Structure) outputs() int {
	if !s.hasData() {
		return 0
	}
	return s.terms.Data.Outputs()
}

// HasIntercept reports whether a point's single intercept is a variable.
func (s *Structure) HasIntercept() bool { return s.OneScore() && s.terms.Data.HasIntercept() }

// OneScore reports whether there is data, with a loss that is a sum over rows of one score each.
func (s *Structure) OneScore() bool { return s.hasData() && !s.rows.Loss.CouplesScores() }

// HasQuadratic reports whether f has a term in Q or c.
func (s *Structure) HasQuadratic() bool { return s.terms.Quadratic != nil }

func (s *Structure) hasMatrix() bool { return s.HasQuadratic() && s.terms.Quadratic.Matrix().NNZ() > 0 }

// HasCurvature reports whether f may be other than linear.
func (s *Structure) HasCurvature() bool { return s.hasData() || s.hasMatrix() || s.HasFunc() }

// HasLinear reports whether c is not 0.
func (s *Structure) HasLinear() bool { return s.linear }

// HasFunc reports whether f has a caller's function.
func (s *Structure) HasFunc() bool { return s.terms.Func != nil }

// DataAlone reports whether f is the data term and nothing else, and so has a lower bound.
func (s *Structure) DataAlone() bool { return s.hasData() && !s.HasQuadratic() && !s.HasFunc() }

// IsQuadratic reports whether f is quadratic, so that its Hessian never changes.
func (s *Structure) IsQuadratic() bool {
	return !s.HasFunc() && (!s.hasData() || s.rows.Loss.Quadratic)
}

// Convex reports whether f is known to be convex.
func (s *Structure) Convex() bool {
	return !s.HasFunc() && (!s.HasQuadratic() || s.terms.Quadratic.Convex())
}

// PiecewiseLinear reports whether the loss has two linear pieces.
func (s *Structure) PiecewiseLinear() bool { return !s.rows.Loss.Smooth() }

// RowMultipliers returns how many multipliers a point has for the data's rows.
func (s *Structure) RowMultipliers() int {
	if s.PiecewiseLinear() {
		return s.Rows()
	}
	return 0
}

// LinearCost returns c[j].
func (s *Structure) LinearCost(j int) float64 {
	if !s.HasQuadratic() {
		return 0
	}
	return s.terms.Quadratic.Linear()[j]
}

// Norms returns, for each column, the root of the curvature that it typically
// has. That is 0 for a column in which f is linear.
func (s *Structure) Norms() []float64 {
	norms := make([]float64, s.Dim())
	for j := range norms {
		_, norms[j] = s.moments(j)
		if s.HasQuadratic() {
			if diagonal := s.terms.Quadratic.Matrix().At(j, j); diagonal != 0 {
				norms[j] = math.Hypot(norms[j], math.Sqrt(math.Abs(diagonal)))
			}
		}
		if s.HasFunc() {
			norms[j] = math.Hypot(norms[j], 1)
		}
	}
	return norms
}

// NullIntercept returns the best intercept for x = 0, or 0 if there is none.
func (s *Structure) NullIntercept() float64 {
	if !s.hasData() {
		return 0
	}
	return s.terms.Data.NullIntercept()
}

// NullIntercepts is NullIntercept for a loss with an intercept for each class, and otherwise nil.
func (s *Structure) NullIntercepts() []float64 {
	if !s.hasData() {
		return nil
	}
	return s.terms.Data.NullIntercepts()
}

// InterceptAlong returns the move of the intercept that keeps the mean
// score the same when x moves by step.
func (s *Structure) InterceptAlong(step []float64) float64 {
	if !s.HasIntercept() {
		return 0
	}
	return 0 - s.rows.MeanScore(step) // never −0
}

// CompensateIntercepts moves a point's intercepts so that each mean score stays the
// same when its coefficient j moves by delta.
func (s *Structure) CompensateIntercepts(point *Point, j int, delta float64) {
	if !s.hasData() || !s.terms.Data.HasIntercept() {
		return
	}
	mean, _ := s.terms.Data.Column(j)
	if s.HasIntercept() {
		point.Intercept -= mean * delta
		return
	}
	width := s.Dim() / len(point.Intercepts)
	point.Intercepts[j/width] -= mean * delta
}

// Distributed reports whether other ranks hold some of the data's rows.
func (s *Structure) Distributed() bool { return s.rows.Ranks != nil }

// HasRoom reports whether there is memory for something that the solve can do
// without. No rank may go its own way, so on distributed data a lack of it is an error.
func (s *Structure) HasRoom(what string, bytes int64) bool {
	if s.Distributed() {
		mem.Require(what, bytes)
		return true
	}
	return mem.Check(what, bytes) == nil
}

// Pulse is called once an epoch. Ranks learn of a timeout in their sums, so it makes
// one if the last is long ago.
func (s *Structure) Pulse() {
	if s.Distributed() {
		s.rows.Ranks.Pulse(epochsBetweenSums)
	}
}
