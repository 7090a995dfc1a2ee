package certify

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// logisticOptimum takes proximal gradient steps on the mean loss plus threshold·|x| + curvature·x²/2.
func logisticOptimum(x *mat.Dense, y []float64, threshold, curvature float64) smooth.Point {
	const step, steps = 0.5, 5000
	rows, cols := x.Dims()
	point := smooth.Point{X: make([]float64, cols)}
	for range steps {
		z := testenv.Times(x, point.X)
		for i := range z {
			slope := -y[i] / (1 + math.Exp(y[i]*(z[i]+point.Intercept))) / float64(rows)
			floats.AddScaled(point.X, -step*slope, x.RawRowView(i))
			z[i] = slope
		}
		point.Intercept -= step * floats.Sum(z)
		for j, v := range point.X {
			point.X[j] = math.Copysign(max(math.Abs(v)-step*threshold, 0), v) / (1 + step*curvature)
		}
	}
	return point
}

// The quick gap leaves out what the intercept's slope does to the gradient, so the
// points here have that slope at every size.
func TestTheQuickGapIsNeverBelowTheFullOne(t *testing.T) {
	const rows, cols, lambda, rounding = 60, 8, 0.03, 1e-14
	r := testenv.NewRand(2)
	x := r.Matrix(rows, cols, 0.7)
	y := testenv.Signs(floats.AddTo(make([]float64, rows), r.Labels(x), r.Vector(rows)))
	data, err := objective.NewData(x, y, objective.Logistic{}, objective.DataOptions{Intercept: true})
	testenv.Check(t, err)
	for _, penalty := range []objective.Penalty{objective.L1{}, objective.L2{}, objective.ElasticNet{}} {
		parts, err := Compile(Problem{Data: data, Penalty: penalty, Lambda: lambda}, cols, 1)
		testenv.Check(t, err)
		c := parts.Certifier
		threshold, curvature := penalty.Derivatives(0, lambda)
		best := logisticOptimum(x, y, threshold, curvature)
		optimum := c.Measure(best).Objective
		for range 200 {
			near := smooth.Point{Intercept: best.Intercept + r.NormFloat64()*math.Pow(10, -1-6*r.Float64())}
			size := math.Pow(10, -1-6*r.Float64())
			for _, v := range best.X {
				near.X = append(near.X, v*(1+size*r.NormFloat64()))
			}
			excess := c.Measure(near).Objective - optimum
			quick := c.quickGap()
			c.findDualGradient(always)
			full := c.dualityGap(c.dualGradient, 0)
			if !(quick >= full-rounding && full >= excess-rounding) {
				t.Fatalf("%T: the quick gap is %g, the full one %g, and the error %g", penalty, quick, full, excess)
			}
		}
	}
}
