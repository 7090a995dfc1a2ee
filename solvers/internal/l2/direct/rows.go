package direct

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// rowSpace is for wide data. With K = X·G·Xᵀ, the predictions are Kα plus the
// intercept, and the penalty is λ·αᵀKα/2. With an intercept α adds up to 0.
type rowSpace struct {
	problem     problem
	columns     columns
	tridiagonal bool

	outer   smooth.Triangle // K
	lanczos *lanczos
	newton  *newton
	xs      [][]float64 // the last batch's coefficients
}

// dual is a point in the space of rows.
type dual struct {
	alpha     []float64
	intercept float64
}

func (s *rowSpace) solve(lambdas []float64) []smooth.Point {
	space := s.problem.Smooth.GLM().RowSpace()
	var points []smooth.Point
	var alphas [][]float64
	for _, lambda := range lambdas {
		found, ok := s.solveAt(lambda)
		if !ok {
			break
		}
		if len(s.xs) == len(points) {
			s.xs = append(s.xs, nil)
		}
		x := buffer.Zeros(s.xs[len(points)], space.Columns())
		s.xs[len(points)] = x
		points = append(points, smooth.Point{X: x, Intercept: found.intercept})
		alphas = append(alphas, found.alpha)
	}
	xs := s.xs[:len(points)]
	space.ProjectAll(xs, alphas)
	for k, x := range xs {
		s.applyInverseWeights(x)
		points[k].Intercept -= space.Shift(x)
	}
	return points
}

func (s *rowSpace) solveAt(lambda float64) (found dual, ok bool) {
	p := s.problem
	if s.outer == nil {
		s.outer = smooth.NewTriangle(p.Smooth.Rows())
		if !p.Smooth.GLM().RowSpace().AddOuter(s.outer, s.columns.list, s.columns.inverseWeights, p.Stop) {
			return found, false
		}
	}
	if s.tridiagonal {
		return s.byLanczos(lambda)
	}
	return s.byNewton(lambda)
}

// applyInverseWeights turns Xᵀα into the coefficients.
func (s *rowSpace) applyInverseWeights(x []float64) {
	next := 0
	for i, j := range s.columns.list {
		if j > next {
			clear(x[next:j])
		}
		x[j] *= s.columns.inverseWeights[i]
		next = j + 1
	}
	clear(x[next:])
}

func (s *rowSpace) byNewton(lambda float64) (dual, bool) {
	if s.newton == nil {
		s.newton = newNewton(s.problem, s.outer)
	}
	return s.newton.solve(lambda)
}

// byLanczos solves (RKR + λI)·t = R·labels, where R centres and weighs by the
// roots of the weights. Then α is Rᵀt.
func (s *rowSpace) byLanczos(lambda float64) (dual, bool) {
	p := s.problem
	targets := make([]float64, p.Smooth.Rows())
	copy(targets, p.Data.Labels())
	kernel.Axpy(-1, p.Data.Offset(), targets)
	if s.lanczos == nil {
		b := append([]float64(nil), targets...)
		s.weigh(b)
		s.lanczos = newLanczos(s.multiply, b, p.Stop)
	}
	alpha := s.lanczos.solve(lambda, toleranceShare*p.Tolerance*s.shareOfGap(lambda))
	if alpha == nil {
		return dual{}, false
	}
	s.weighBack(alpha)
	if !p.Data.HasIntercept() {
		return dual{alpha: alpha}, true
	}
	predictions := make([]float64, len(alpha))
	s.outer.Multiply(predictions, alpha)
	floats.Sub(targets, predictions)
	return dual{alpha: alpha, intercept: s.mean(targets)}, true
}

// shareOfGap is the factor by which a residual must be below the tolerance, for
// the duality gap to be so too.
func (s *rowSpace) shareOfGap(lambda float64) float64 {
	trace := 0.0
	for i, w := range s.problem.Data.Weights() {
		trace += w * s.outer.Row(i)[i]
	}
	return min(math.Sqrt(lambda/trace/s.problem.Tolerance), 1)
}

func (s *rowSpace) mean(v []float64) float64 {
	if !s.problem.Data.HasIntercept() {
		return 0
	}
	return kernel.Dot(v, s.problem.Data.Weights()) / s.problem.Smooth.TotalWeight()
}

// weigh applies R.
func (s *rowSpace) weigh(v []float64) {
	mean := s.mean(v)
	for i, w := range s.problem.Data.Weights() {
		v[i] = math.Sqrt(w) * (v[i] - mean)
	}
}

// weighBack applies Rᵀ.
func (s *rowSpace) weighBack(v []float64) {
	weights := s.problem.Data.Weights()
	for i, w := range weights {
		v[i] *= math.Sqrt(w)
	}
	if s.problem.Data.HasIntercept() {
		kernel.Axpy(-floats.Sum(v)/s.problem.Smooth.TotalWeight(), weights, v)
	}
}

func (s *rowSpace) multiply(out, t []float64) {
	alpha := append([]float64(nil), t...)
	s.weighBack(alpha)
	s.outer.Multiply(out, alpha)
	s.weigh(out)
}
