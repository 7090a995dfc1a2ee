package derivcheck_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/derivcheck"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
)

// formula is a caller's loss.
type formula func(z, y float64) (value, slope, curvature float64)

func (f formula) Eval(z, y, w, slope, curvature []float64) (sum float64) {
	for i := range z {
		value, first, second := f(z[i], y[i])
		sum += w[i] * value
		slope[i], curvature[i] = w[i]*first, w[i]*second
	}
	return sum
}

func (f formula) times(ofValue, ofSlope, ofCurvature float64) formula {
	return func(z, y float64) (float64, float64, float64) {
		value, slope, curvature := f(z, y)
		return ofValue * value, ofSlope * slope, ofCurvature * curvature
	}
}

func formulaOf(loss objective.Loss) formula {
	return func(z, y float64) (float64, float64, float64) {
		var slope, curvature [1]float64
		value := loss.Eval([]float64{z}, []float64{y}, []float64{1}, slope[:], curvature[:])
		return value, slope[0], curvature[0]
	}
}

func gamma(z, y float64) (value, slope, curvature float64) {
	return z + y*math.Exp(-z), 1 - y*math.Exp(-z), y * math.Exp(-z)
}

func positivePoisson(z, y float64) (value, slope, curvature float64) {
	if z <= 0 {
		panic("not a rate")
	}
	return z - y*math.Log(z), 1 - y/z, y / (z * z)
}

func naiveLogistic(z, y float64) (value, slope, curvature float64) {
	p := 1 / (1 + math.Exp(-y*z))
	return -math.Log(max(p, 1e-15)), y * (p - 1), p * (1 - p)
}

func checkLoss(loss objective.Loss, labels, offset []float64) error {
	return derivcheck.Loss(loss, labels, slices.Repeat([]float64{0.05}, len(labels)), offset)
}

func positive(r testenv.Rand, scale float64) []float64 {
	labels := r.Vector(20)
	for i, y := range labels {
		labels[i] = scale * math.Abs(y)
	}
	return labels
}

type declared struct{ formula }

func (declared) CurvatureBound() float64 { return 2 }

func TestSoundLossesPass(t *testing.T) {
	squared := formulaOf(objective.Squared{})
	losses := map[string]objective.Loss{
		"gamma": formula(gamma), "a restricted domain": formula(positivePoisson), "a declared bound": declared{squared.times(1, 1, 2)},
		"tiny": squared.times(1e-100, 1e-100, 1e-100), "huge": squared.times(1e100, 1e100, 1e100),
		"a large constant": formula(func(z, y float64) (float64, float64, float64) { return 1e12 + (z-y)*(z-y)/2, z - y, 1 }),
		"cancellation":     formula(func(z, y float64) (float64, float64, float64) { return z*z/2 - z*y + y*y/2, z - y, 1 }),
		"single precision": formula(func(z, y float64) (float64, float64, float64) {
			r := float32(z) - float32(y)
			return float64(r * r / 2), float64(r), 1
		}),
		"a cut-off exponential": formula(func(z, y float64) (float64, float64, float64) {
			mean := math.Exp(min(z, 300))
			return mean - y*z, mean - y, mean
		}),
		"not convex": formula(func(z, y float64) (float64, float64, float64) {
			s := 1 + (z-y)*(z-y)
			return math.Log(s), 2 * (z - y) / s, 2 * (2 - s) / s / s
		}),
		"a majoriser": formula(func(z, y float64) (float64, float64, float64) {
			s := math.Hypot(1, z-y)
			return s, (z - y) / s, 1 / s
		}),
		"a power": formula(func(z, y float64) (float64, float64, float64) {
			root := math.Sqrt(math.Abs(z - y))
			return root * root * root, math.Copysign(1.5*root, z-y), 0.75 / root
		}),
	}
	classifiers := map[string]objective.Loss{
		"naive logistic": formula(naiveLogistic),
		"a bound": formula(func(z, y float64) (float64, float64, float64) {
			value, slope, _ := naiveLogistic(z, y)
			return value, slope, 0.25
		}),
	}
	for _, name := range trait.LossNames() {
		loss := trait.NewLoss(name, nil)
		switch traits := trait.OfLoss(loss); {
		case traits.CouplesScores():
		case traits.Classifies:
			classifiers[name] = formulaOf(loss)
		default:
			losses[name] = formulaOf(loss)
		}
	}
	for seed := range 20 {
		r := testenv.NewRand(seed)
		for _, scale := range []float64{0, 1e-100, 1e-9, 1e-3, 1, 30, 1e4, 1e12, 1e100} {
			for _, offset := range [][]float64{nil, positive(r, min(scale, 30))} {
				for name, loss := range losses {
					if err := checkLoss(loss, positive(r, scale), offset); err != nil {
						t.Fatalf("%s, seed %d, scale %g: %v", name, seed, scale, err)
					}
				}
				for name, loss := range classifiers {
					if err := checkLoss(loss, testenv.Signs(r.Vector(20)), offset); err != nil {
						t.Fatalf("%s, seed %d, scale %g: %v", name, seed, scale, err)
					}
				}
			}
		}
	}
}

func TestTheWrongDerivativeOfALossIsNamed(t *testing.T) {
	r := testenv.NewRand(1)
	for name, c := range map[string]struct {
		loss   formula
		labels []float64
	}{
		"squared":       {formulaOf(objective.Squared{}), r.Vector(20)},
		"tiny labels":   {formulaOf(objective.Squared{}), positive(r, 1e-40)},
		"huge labels":   {formulaOf(objective.Squared{}), positive(r, 1e40)},
		"huber":         {formulaOf(objective.Huber{Delta: 1}), positive(r, 30)},
		"poisson":       {formulaOf(objective.Poisson{}), positive(r, 1e4)},
		"squared hinge": {formulaOf(objective.SquaredHinge{}), []float64{1, -1}},
		"logistic":      {naiveLogistic, []float64{1, -1}},
		"gamma":         {gamma, positive(r, 5)},
		"restricted":    {positivePoisson, positive(r, 5)},
	} {
		for _, factor := range []float64{-1, 0, 1e-3, 0.5, 1.01, 2, 1e3} {
			t.Run(fmt.Sprint(name, " times ", factor), func(t *testing.T) {
				testenv.WantError(t, checkLoss(c.loss.times(1, factor, 1), c.labels, nil), "the slope of", "formula")
				testenv.WantError(t, checkLoss(c.loss.times(1, factor, factor), c.labels, nil), "the slope of")
				testenv.WantError(t, checkLoss(c.loss.times(1, 1, factor), c.labels, nil), "the curvature of")
			})
		}
	}
}

// altered is a penalty with factors on its derivatives, and on λ in its proximal map.
type altered struct {
	in                          objective.Penalty
	atZero, first, second, prox float64
}

func (a altered) Convex() bool                    { return a.in.Convex() }
func (a altered) Value(t, lambda float64) float64 { return a.in.Value(t, lambda) }

func (a altered) Derivatives(t, lambda float64) (first, second float64) {
	first, second = a.in.Derivatives(t, lambda)
	if t == 0 {
		first *= a.atZero
	}
	return a.first * first, a.second * second
}

func (a altered) Prox(v, curvature, lambda, lo, hi float64) float64 {
	return a.in.Prox(v, curvature, a.prox*lambda, lo, hi)
}

func TestPenalties(t *testing.T) {
	for _, name := range trait.PenaltyNames() {
		p := trait.NewPenalty(name, nil)
		for lambda := 1e-30; lambda < 1e30; lambda *= 1.7 {
			testenv.Check(t, derivcheck.Penalty(altered{p, 1, 1, 1, 1}, lambda))
			testenv.Check(t, derivcheck.Penalty(altered{p, 1, 1, 0, 1}, lambda))
		}
	}
	for _, p := range []objective.Penalty{objective.ElasticNet{}, objective.SCAD{}, objective.MCP{}} {
		for _, lambda := range []float64{1e-3, 1, 50} {
			testenv.WantError(t, derivcheck.Penalty(altered{p, 1, 2, 1, 1}, lambda), "first derivative", "altered")
			testenv.WantError(t, derivcheck.Penalty(altered{p, 0, 1, 1, 1}, lambda), "first derivative", "t = 0")
			testenv.WantError(t, derivcheck.Penalty(altered{p, 1, 1, 2, 1}, lambda), "second derivative")
			testenv.WantError(t, derivcheck.Penalty(altered{p, 1, 1, 1, 2}, lambda), "proximal map")
		}
	}
}

// sum is Σ term(x[j]/scale), with one entry of its gradient doubled unless wrong is −1.
type sum struct {
	term  func(x float64) (value, slope float64)
	scale float64
	wrong int
}

func (s sum) Eval(x, gradient []float64) (total float64) {
	for j := range x {
		value, slope := s.term(x[j] / s.scale)
		total += value
		gradient[j] += slope / s.scale
	}
	if s.wrong >= 0 {
		gradient[s.wrong] *= 2
	}
	return total
}

func unbounded(_ int, x float64) float64 { return x }

func TestFunctions(t *testing.T) {
	for name, term := range map[string]func(float64) (float64, float64){
		"stationary at the start": func(x float64) (float64, float64) { return x * x, 2 * x },
		"a kink at the start":     func(x float64) (float64, float64) { return math.Abs(x), math.Copysign(1, x) },
		"overflows":               func(x float64) (float64, float64) { return math.Cosh(x - 1), math.Sinh(x - 1) },
		"a restricted domain":     func(x float64) (float64, float64) { return -math.Log(1 - x*x), 2 * x / (1 - x*x) },
	} {
		for _, dim := range []int{1, 5, 100} {
			start := make([]float64, dim)
			for _, scale := range []float64{1e-12, 1e-3, 1, 100, 1e12} {
				t.Run(fmt.Sprint(name, dim, scale), func(t *testing.T) {
					testenv.Check(t, derivcheck.Func(sum{term, scale, -1}, start, unbounded))
					if scale > 100 || scale < 1 && dim > 1 {
						return // rounding or the other entries may hide the wrong one
					}
					testenv.WantError(t, derivcheck.Func(sum{term, scale, dim / 2}, start, unbounded), fmt.Sprintf("gradient[%d] is", dim/2))
				})
			}
		}
	}
}

func TestAFunctionIsCalledWithinItsBounds(t *testing.T) {
	const upper = 1e-3
	clip := func(j int, x float64) float64 { return min(max(x, 0), upper*float64(j)) }
	entropy := func(x float64) (float64, float64) {
		if x < 0 || x > 2*upper {
			t.Errorf("called at %v", x)
		}
		return x * math.Log(max(x, 1e-300)), 1 + math.Log(max(x, 1e-300))
	}
	start := []float64{0, 0, 2 * upper}
	testenv.Check(t, derivcheck.Func(sum{entropy, 1, -1}, start, clip))
	testenv.WantError(t, derivcheck.Func(sum{entropy, 1, 2}, start, clip), "gradient[2]")
}
