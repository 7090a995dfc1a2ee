package objective_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// losses pairs each loss with its definition.
var losses = map[objective.Loss]func(z, y float64) float64{
	objective.Squared{}:      func(z, y float64) float64 { return (z - y) * (z - y) / 2 },
	objective.Logistic{}:     func(z, y float64) float64 { return math.Log1p(math.Exp(-y * z)) },
	objective.SquaredHinge{}: func(z, y float64) float64 { return math.Pow(max(0, 1-y*z), 2) },
	objective.Hinge{}:        func(z, y float64) float64 { return max(0, 1-y*z) },
	objective.Poisson{}:      func(z, y float64) float64 { return math.Exp(z) - y*z },
	objective.Huber{Delta: 0.7}: func(z, y float64) float64 {
		if r := math.Abs(z - y); r > 0.7 {
			return 0.7*r - 0.7*0.7/2
		}
		return (z - y) * (z - y) / 2
	},
}

func closeTo(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

func TestLossesMatchTheirDefinitions(t *testing.T) {
	const n, h = 1203, 1e-4
	r := testenv.NewRand(1)
	z, y, w, slope, curvature := r.Vector(n), testenv.Signs(r.Vector(n)), r.Vector(n), make([]float64, n), make([]float64, n)
	floats.Scale(3, z)
	floats.Mul(w, w)
	for loss, define := range losses {
		got, want := loss.Eval(z, y, w, slope, curvature), 0.0
		for i := range z {
			below, at, above := w[i]*define(z[i]-h, y[i]), w[i]*define(z[i], y[i]), w[i]*define(z[i]+h, y[i])
			if want += at; math.Abs(1-y[i]*z[i]) > h && math.Abs(math.Abs(z[i]-y[i])-0.7) > h { // away from the joints
				closeTo(t, fmt.Sprintf("%T slope", loss), slope[i], (above-below)/(2*h), 1e-7)
				closeTo(t, fmt.Sprintf("%T curvature", loss), curvature[i], (above-2*at+below)/(h*h), 1e-4)
			}
		}
		closeTo(t, fmt.Sprintf("%T", loss), got, want, 1e-13)
	}
}

func TestLogisticDoesNotOverflow(t *testing.T) {
	slope, curvature, ones := make([]float64, 4), make([]float64, 4), []float64{1, 1, 1, 1}
	value := objective.Logistic{}.Eval([]float64{-1e300, 1e300, 800, 40}, ones, ones, slope, curvature)
	if testenv.Near(t, "a tiny slope", slope[3], -math.Exp(-40), 1e-14); value != 1e300 || slope[0] != -1 || floats.HasNaN(curvature) {
		t.Errorf("value %v, slopes %v, curvatures %v", value, slope, curvature)
	}
}

func TestTrackerAndConjugate(t *testing.T) {
	r := testenv.NewRand(2)
	x := r.Matrix(40, 6, 0.6)
	for loss := range losses {
		y := testenv.Signs(r.Vector(40))
		if loss == (objective.Poisson{}) {
			floats.AddConst(1, y)
		}
		d, err := objective.NewData(x, y, loss, objective.DataOptions{Intercept: true})
		testenv.Check(t, err)
		point := make([]float64, 6)
		tracker, err := d.Track(point, d.NullIntercept())
		testenv.Check(t, err)
		if first, _ := tracker.InterceptDerivatives(); math.Abs(first) > 1e-13 && loss != (objective.Hinge{}) {
			t.Errorf("%T: the null intercept has slope %v", loss, first)
		}
		for range 30 {
			j, delta, before := r.IntN(6), r.NormFloat64()/5, tracker.Value()
			change := tracker.Change(j, delta)
			tracker.Move(j, delta)
			point[j] += delta
			z, slope := testenv.Times(x, point), make([]float64, 40)
			floats.AddConst(d.NullIntercept(), z)
			value := loss.Eval(z, y, d.Weights(), slope, make([]float64, 40))
			closeTo(t, "the gradient", tracker.Gradient(2), testenv.Times(x.T(), slope)[2], 1e-12)
			closeTo(t, "the change", change, value-before, 1e-12)
			if loss != (objective.Hinge{}) { // Fenchel and Young: equality at a function's own slope
				closeTo(t, fmt.Sprintf("%T conjugate", loss), d.Conjugate(slope), floats.Dot(slope, z)-value, 1e-12)
			}
		}
	}
}

// penalties pairs each penalty with its definition.
var penalties = map[objective.Penalty]func(t, l float64) float64{
	objective.None{}:                   func(_, _ float64) float64 { return 0 },
	objective.L1{}:                     func(t, l float64) float64 { return l * t },
	objective.L2{}:                     func(t, l float64) float64 { return l * t * t / 2 },
	objective.ElasticNet{L1Ratio: 0.3}: func(t, l float64) float64 { return l * (0.3*t + 0.7*t*t/2) },
	objective.CappedL1{}:               func(t, l float64) float64 { return l * min(t, 3*l) },
	objective.SCAD{}:                   scad,
	objective.SmoothedSCAD{}:           func(t, l float64) float64 { return scad(math.Sqrt(t*t+1e-3), l) - scad(math.Sqrt(1e-3), l) },
	objective.MCP{}:                    func(t, l float64) float64 { return l*min(t, 3*l) - math.Pow(min(t, 3*l), 2)/6 },
}

func scad(t, l float64) float64 {
	if t = min(t, 3.7*l); t <= l {
		return l * t
	}
	return (2*3.7*l*t - t*t - l*l) / (2 * 2.7)
}

// Curvatures run from a hundredth to ten, so that most cases are nonconvex.
func TestProximalMapsAgainstBruteForce(t *testing.T) {
	for penalty, define := range penalties {
		r := testenv.NewRand(3)
		for range 1500 {
			v, curvature, lambda, scale := 4*r.NormFloat64(), math.Pow(10, 3*r.Float64()-2), 0.1+r.Float64(), 0.5+r.Float64()
			c := separable.Coordinate{Curve: penalty, Lambda: lambda, Scale: scale, Lower: -30, Upper: 30}
			if r.IntN(2) == 0 {
				c.Lower = 2 * r.NormFloat64()
				c.Upper = c.Lower + 5*r.Float64()
			}
			total := func(x float64) float64 { return curvature*(x-v)*(x-v)/2 + define(scale*math.Abs(x), lambda) }
			got, least := c.Prox(v, curvature), total(c.Clip(0))
			for step := range 2001 {
				least = min(least, total(c.Lower+(c.Upper-c.Lower)*float64(step)/2000))
			}
			if total(got) > least+1e-12 || got != c.Clip(got) {
				t.Fatalf("%T: Prox(%v, %v) = %v in %+v gives %v, and brute force %v", penalty, v, curvature, got, c, total(got), least)
			}
			size := math.Abs(v)
			first, _ := penalty.Derivatives(size, lambda)
			closeTo(t, "the value", penalty.Value(size, lambda), define(size, lambda), 1e-14)
			closeTo(t, "the slope", first, (define(size+1e-8, lambda)-define(size, lambda))/1e-8, 1e-5)
		}
	}
}

func TestGroupStepAgainstBruteForce(t *testing.T) {
	r := testenv.NewRand(4)
	for range 200 {
		group, v, curvature := make(separable.Group, 2), r.Vector(2), []float64{0.2 + r.Float64(), 5 * r.Float64()}
		for k := range group {
			group[k] = separable.Coordinate{Curve: objective.L1{}, Lambda: 0.8, Scale: 0.5 + r.Float64(), Lower: r.Float64() - 0.8, Upper: 1}
		}
		total := func(x ...float64) float64 {
			return (curvature[0]*(x[0]-v[0])*(x[0]-v[0])+curvature[1]*(x[1]-v[1])*(x[1]-v[1]))/2 + group.Value(x)
		}
		got := []float64{v[0], v[1]}
		group.Step(got, curvature, 0.5)
		for step := range 101 * 101 {
			x, y := group[0].Clip(float64(step/101)/50-1), group[1].Clip(float64(step%101)/50-1)
			if total(got...) > total(x, y)+1e-12 {
				t.Fatalf("%v is worse than (%v, %v) for %+v", got, x, y, group)
			}
		}
	}
}

func TestQuadraticSymmetryAndConvexity(t *testing.T) {
	_, err := objective.NewQuadratic(mat.NewDense(2, 2, []float64{1, 2, 0, 1}), nil)
	testenv.WantError(t, err, "not symmetric", "(1, 2)")
	// The fourth difference is semidefinite, barely, and not diagonally dominant.
	for _, n := range []int{50, 2500} {
		for diagonal, convex := range map[float64]bool{6: true, 5.9: false} {
			var entries []sparsemat.Entry
			for i := range n {
				for offset, v := range []float64{1, -4, diagonal, -4, 1} {
					if j := i + offset - 2; j >= 0 && j < n {
						entries = append(entries, sparsemat.Entry{Row: i, Col: j, Value: v})
					}
				}
			}
			m, err := sparsemat.FromEntries(n, n, entries)
			testenv.Check(t, err)
			if q, err := objective.NewQuadratic(m, nil); err != nil || q.Convex() != convex {
				t.Errorf("size %d, diagonal %v: %v, want convex %v", n, diagonal, err, convex)
			}
		}
	}
}
