package solvers_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// awkward is a small problem on the scales that raw data has.
type awkward struct {
	x          *mat.Dense
	y, weights []float64
	loss       awkwardLoss
	penalty    objective.Penalty
	l1Share    float64 // of a convex penalty
	groups     []int
	intercept  bool
	lambda     float64

	penaltyWeights, lower, upper []float64
}

// awkwardLoss is a loss with a way to draw its labels, and its smoothed form for the reference.
type awkwardLoss struct {
	objective.Loss
	label func(r testenv.Rand, signal float64) float64
	// numeric labels may be rescaled, shifted and spoilt by outliers.
	numeric  bool
	smoothed func(z, y, w, mu float64) (value, slope, curvature float64)
	least    func(y float64) float64
}

func noisy(r testenv.Rand, signal float64) float64 { return signal + r.NormFloat64()/2 }
func sign(r testenv.Rand, signal float64) float64  { return math.Copysign(1, noisy(r, signal)) }

const huberDelta = 1.345

// smoothedAbs is |u| under the barrier of smoothedNorm.
func smoothedAbs(u, mu float64) (value, slope, curvature float64) {
	value, slopePerSize, curvature := smoothedNorm(math.Abs(u), mu)
	return value, slopePerSize * u, curvature
}

var awkwardLosses = []awkwardLoss{
	{Loss: objective.Squared{}, label: noisy, numeric: true, smoothed: func(z, y, w, _ float64) (_, _, _ float64) {
		return w * (z - y) * (z - y) / 2, w * (z - y), w
	}},
	{Loss: objective.Logistic{}, label: sign, smoothed: func(z, y, w, _ float64) (_, _, _ float64) {
		wrong, right := 1/(1+math.Exp(y*z)), 1/(1+math.Exp(-y*z))
		return w * (max(-y*z, 0) + math.Log1p(math.Exp(-math.Abs(z)))), -w * y * wrong, w * wrong * right
	}},
	{Loss: objective.SquaredHinge{}, label: sign, smoothed: func(z, y, w, mu float64) (_, _, _ float64) {
		// The shortfall is the s ≥ 1 − yz that minimises ws² − μ·log(s − (1 − yz)).
		u := 1 - y*z
		if mu == 0 {
			return w * max(u, 0) * max(u, 0), 0, 0
		}
		root := math.Sqrt(u*u + 2*mu/w)
		s := (u + root) / 2
		if u < 0 {
			s = mu / w / (root - u)
		}
		return w*s*s + mu*math.Log(s), -2 * w * y * s, 2 * w * s / root
	}},
	{Loss: objective.Huber{Delta: huberDelta}, label: noisy, numeric: true, smoothed: func(z, y, w, mu float64) (_, _, _ float64) {
		// While the smoothing is wider than δ the loss is as good as δ|z − y|.
		if mu > w*huberDelta*huberDelta {
			value, slope, curvature := smoothedAbs(w*huberDelta*(z-y), mu)
			return value, w * huberDelta * slope, w * w * huberDelta * huberDelta * curvature
		}
		clipped := min(max(z-y, -huberDelta), huberDelta)
		curvature := w
		if clipped != z-y {
			curvature = mu / ((z - y) * (z - y))
		}
		return w * clipped * (z - y - clipped/2), w * clipped, curvature
	}},
	{
		Loss:  objective.Poisson{},
		label: func(r testenv.Rand, signal float64) float64 { return math.Round(3 * math.Exp(noisy(r, signal))) },
		smoothed: func(z, y, w, _ float64) (_, _, _ float64) {
			return w * (math.Exp(z) - y*z), w * (math.Exp(z) - y), w * math.Exp(z)
		},
		least: func(y float64) float64 { return y - y*math.Log(max(y, 1)) },
	},
}

const quantileTau = 0.3

// smoothedPieces is a loss with the slopes left and right about a kink: a line, plus a multiple of |z − kink|.
func smoothedPieces(u, left, right, mu float64) (value, slope, curvature float64) {
	tilt, half := (left+right)/2, (right-left)/2
	if mu == 0 {
		return max(left*u, right*u), 0, 0
	}
	value, slope, curvature = smoothedAbs(half*u, mu)
	return value + tilt*u, half*slope + tilt, half * half * curvature
}

var piecewiseLinearLosses = []awkwardLoss{
	{Loss: objective.Hinge{}, label: sign, smoothed: func(z, y, w, mu float64) (_, _, _ float64) {
		return smoothedPieces(z-y, w*min(-y, 0), w*max(-y, 0), mu)
	}},
	{Loss: objective.Quantile{Tau: quantileTau}, label: noisy, numeric: true, smoothed: func(z, y, w, mu float64) (_, _, _ float64) {
		return smoothedPieces(z-y, -w*quantileTau, w*(1-quantileTau), mu)
	}},
}

func drawAwkward(seed int, loss awkwardLoss) awkward {
	r := testenv.NewRand(seed)
	rows, cols := 8+r.IntN(50), 1+r.IntN(12)
	a := awkward{loss: loss, intercept: r.OneIn(2), x: r.Correlated(rows, cols, 0.95*r.Float64())}
	a.drawLabels(r)
	a.spoilColumns(r)
	a.weights = slices.Repeat([]float64{1}, rows)
	if r.OneIn(3) {
		for i := range a.weights {
			a.weights[i] = r.PowerOfTen(-2, 2)
		}
	}
	floats.Scale(1/floats.Sum(a.weights), a.weights)
	a.drawPenalty(r)
	a.drawBounds(r)
	return a
}

func (a *awkward) drawLabels(r testenv.Rand) {
	_, cols := a.x.Dims()
	a.y = testenv.Times(a.x, r.Vector(cols))
	scale, offset, outliers := 1.0, 0.0, r.OneIn(4)
	if r.OneIn(2) {
		scale = r.PowerOfTen(-3, 6)
	}
	if r.OneIn(3) {
		offset = scale * r.PowerOfTen(1, 7)
	}
	for i, signal := range a.y {
		a.y[i] = a.loss.label(r, signal/math.Sqrt(float64(cols)))
		if !a.loss.numeric {
			continue
		}
		if outliers && r.OneIn(8) {
			a.y[i] *= r.PowerOfTen(1, 5)
		}
		a.y[i] = scale*a.y[i] + offset
	}
	if !a.loss.numeric && slices.Min(a.y) == slices.Max(a.y) {
		a.y[0] = -a.y[0] // both classes are needed
	}
}

func (a *awkward) spoilColumns(r testenv.Rand) {
	const epoch = 1.7e9 // a date, in seconds
	rows, cols := a.x.Dims()
	for j := range cols {
		column := mat.Col(nil, j, a.x)
		scale := r.PowerOfTen(-4, 6)
		switch r.IntN(12) {
		case 0:
			floats.Scale(r.PowerOfTen(3, 7), column)
			floats.AddConst(epoch, column)
		case 1:
			floats.AddConst(r.PowerOfTen(1, 6), column)
			floats.Scale(scale, column)
		case 2:
			column[r.IntN(rows)] *= r.PowerOfTen(1, 4)
			floats.Scale(scale, column)
		case 3:
			for i, v := range column {
				column[i] = scale * max(v, 0)
			}
		case 4:
			column = slices.Repeat([]float64{1}, rows)
		default:
			floats.Scale(scale, column)
		}
		a.x.SetCol(j, column)
	}
}

func (a *awkward) drawPenalty(r testenv.Rand) {
	_, cols := a.x.Dims()
	a.penalty, a.l1Share = objective.L1{}, 1
	a.penaltyWeights = slices.Repeat([]float64{1}, cols)
	switch r.IntN(8) {
	case 0:
		a.penalty, a.l1Share = objective.L2{}, 0
	case 1:
		a.penalty, a.l1Share = objective.ElasticNet{L1Ratio: 0.5}, 0.5
	case 2:
		a.penalty = objective.None{}
		clear(a.penaltyWeights)
	case 3:
		for j := range cols {
			a.groups = append(a.groups, j/3)
		}
	case 4:
		a.penalty = []objective.Penalty{objective.MCP{}, objective.SCAD{}, objective.CappedL1{}}[r.IntN(3)]
	case 5:
		for j := range cols {
			a.penaltyWeights[j] = float64(r.IntN(4))
		}
	}
	a.lambda = r.PowerOfTen(-6, 0) // a share of λmax, for now
}

func (a *awkward) drawBounds(r testenv.Rand) {
	_, cols := a.x.Dims()
	a.lower = slices.Repeat([]float64{math.Inf(-1)}, cols)
	a.upper = slices.Repeat([]float64{math.Inf(1)}, cols)
	kind, width := r.IntN(6), r.PowerOfTen(-3, 3)
	for j := range cols {
		switch kind {
		case 0:
			a.lower[j] = 0
		case 1:
			a.lower[j], a.upper[j] = -width, width
		}
	}
}

// scaleLambda multiplies λ by the largest gradient of the null model.
func (a *awkward) scaleLambda(t *testing.T) {
	d := data(t, a.x, a.y, a.loss.Loss, objective.DataOptions{Weights: a.weights, Intercept: a.intercept})
	if largest := floats.Norm(d.NullGradient(), math.Inf(1)); largest > 0 {
		a.lambda *= largest
	}
}

func (a *awkward) fit(t *testing.T) *model.Model {
	o := model.Options{Loss: a.loss.Loss, Penalty: a.penalty, Lambda: a.lambda, Weights: a.weights, NoIntercept: !a.intercept, Groups: a.groups}
	if slices.Min(a.penaltyWeights) != slices.Max(a.penaltyWeights) || a.penaltyWeights[0] > 1 {
		o.PenaltyWeights = a.penaltyWeights
	} else if a.penaltyWeights[0] == 0 {
		o.Penalty, o.Lambda = objective.None{}, 0
	}
	if !math.IsInf(a.lower[0], 0) {
		o.Lower, o.Upper = a.lower, a.upper
	}
	m, err := model.Fit(t.Context(), a.x, a.y, o)
	testenv.Check(t, err)
	return m
}

// dense returns the problem for the reference, with the intercept last, and a point inside its bounds.
func (a *awkward) dense() (p denseProblem, start []float64) {
	rows, cols := a.x.Dims()
	p.x = mat.NewDense(rows, cols+1, nil)
	p.x.Copy(a.x)
	if a.intercept {
		p.x.SetCol(cols, slices.Repeat([]float64{1}, rows))
	}
	p.row = func(i int, z, mu float64) (_, _, _ float64) { return a.loss.smoothed(z, a.y[i], a.weights[i], mu) }
	p.lower = slices.Concat(a.lower, []float64{math.Inf(-1)})
	p.upper = slices.Concat(a.upper, []float64{math.Inf(1)})
	p.ridge = make([]float64, cols+1)
	start = make([]float64, cols+1)
	for j, weight := range a.penaltyWeights {
		p.ridge[j] = a.lambda * weight * (1 - a.l1Share)
		if a.lower[j] == 0 {
			start[j] = 1e-3 / (1 + floats.Norm(mat.Col(nil, j, a.x), 2))
		}
		if a.groups == nil || j == 0 || a.groups[j] != a.groups[j-1] {
			p.norms = append(p.norms, denseNorm{})
		}
		last := &p.norms[len(p.norms)-1]
		last.columns = append(last.columns, j)
		last.factors = slices.Repeat([]float64{a.lambda * weight * a.l1Share * math.Sqrt(float64(len(last.columns)))}, len(last.columns))
	}
	return p, start
}

func (a *awkward) least() (sum float64) {
	for i, y := range a.y {
		if a.loss.least != nil {
			sum += a.weights[i] * a.loss.least(y)
		}
	}
	return sum
}

// exactFit is the objective of a fit that is right to eleven digits of the labels.
func (a *awkward) exactFit() float64 {
	lastDigit := 1e-11 * floats.Norm(a.y, math.Inf(1))
	_, piecewiseLinear := a.loss.Loss.(objective.Quantile)
	if a.loss.numeric && !piecewiseLinear {
		return lastDigit * lastDigit
	}
	return lastDigit
}

// unresolved is the loss of an error of one bit in the intercept, which no float64 can
// avoid. It shows where an exact fit uses timestamps, and the intercept cancels them.
func unresolved(intercept float64) float64 {
	bit := math.Nextafter(math.Abs(intercept), math.Inf(1)) - math.Abs(intercept)
	return bit * bit / 2
}

// Every run must end, and one that converges must be at the optimum. A few may
// admit to doubt, and on a few the reference itself may fall short.
func TestConvergedIsOptimalOnAwkwardScales(t *testing.T) {
	t.Parallel()
	const accuracy = 1e-4
	for kind, loss := range slices.Concat(awkwardLosses, piecewiseLinearLosses) {
		var runs, unfinished, compared, weak int
		for seed := range seeds(60) {
			t.Run(fmt.Sprintf("%T/seed%d", loss.Loss, seed), func(t *testing.T) {
				a := drawAwkward(seed*len(awkwardLosses)+kind, loss)
				a.scaleLambda(t)
				m := a.fit(t)
				runs++
				if m.Status != solvers.Converged && !m.Separated && a.penalty.Convex() {
					unfinished++
					t.Logf("%T, intercept %v, groups %v, lower %g: %s after %d epochs, kkt %.1g, gap %.1g", a.penalty, a.intercept, a.groups != nil, a.lower[0], m.Status, m.Epochs, m.KKT, m.Gap/m.Objective)
				}
				if m.Status != solvers.Converged || !a.penalty.Convex() {
					return
				}
				p, start := a.dense()
				want := p.minimise(start, a.least()) - a.least()
				got := p.value(append(m.Predictors[0].Dense(m.Columns), m.Predictors[0].Intercept), 0) - a.least()
				compared++
				if want > got*(1+accuracy)+a.exactFit() {
					weak++
				}
				if got > want*(1+accuracy)+a.exactFit()+unresolved(m.Predictors[0].Intercept) {
					t.Errorf("%T, intercept %v: converged at %.9g, but the optimum is at most %.9g", a.penalty, a.intercept, got, want)
				}
			})
		}
		t.Logf("%T: %d runs, %d unfinished; the reference fell short in %d of %d", loss.Loss, runs, unfinished, weak, compared)
		if 50*unfinished > runs || 10*weak > compared {
			t.Errorf("%T: too many runs are unfinished, or not put to the test", loss.Loss)
		}
	}
}
