package solvers_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// denseProblem is a small problem in the plainest terms, for a reference method
// that shares nothing with the solvers: Newton's method by QR, on a smoothed
// objective under a log barrier, as the smoothing falls to nothing.
type denseProblem struct {
	x *mat.Dense // any intercept is a column
	// row returns the weighted loss of row i and its derivatives, smoothed by mu.
	row func(i int, z, mu float64) (value, slope, curvature float64)
	// contrasts are further terms of the loss.
	contrasts    []denseContrast
	norms        []denseNorm
	ridge        []float64
	lower, upper []float64
}

// denseContrast is weight·log Σ shares·exp(rows·x + offsets).
type denseContrast struct {
	weight  float64
	rows    [][]float64
	offsets []float64 // with the logarithms of the shares
}

func (c *denseContrast) add(row []float64, share, offset float64) {
	c.rows = append(c.rows, row)
	c.offsets = append(c.offsets, offset+math.Log(share))
}

func (c *denseContrast) scores(x []float64) []float64 {
	scores := make([]float64, len(c.rows))
	for i, row := range c.rows {
		scores[i] = exactDot(row, x) + c.offsets[i]
	}
	return scores
}

// expand adds to the gradient, and returns rows whose Gram matrix is the Hessian.
func (c *denseContrast) expand(x, gradient []float64) (factor [][]float64) {
	probabilities := c.scores(x)
	total := floats.LogSumExp(probabilities)
	for i, z := range probabilities {
		probabilities[i] = math.Exp(z - total)
	}
	mean := make([]float64, len(x))
	for i, p := range probabilities {
		floats.AddScaled(mean, p, c.rows[i])
	}
	floats.AddScaled(gradient, c.weight, mean)
	for i, p := range probabilities {
		row := floats.SubTo(make([]float64, len(x)), c.rows[i], mean)
		floats.Scale(math.Sqrt(c.weight*p), row)
		factor = append(factor, row)
	}
	return factor
}

// denseNorm is the penalty √Σ(factor·x)², on some columns.
type denseNorm struct {
	columns []int
	factors []float64
}

// smoothedNorm is the least of t − μ·log(t² − size²) over t, less a constant, with
// the slope per unit of size and the curvature. It is the barrier of a cone.
func smoothedNorm(size, mu float64) (value, slopePerSize, curvature float64) {
	if mu == 0 {
		return size, 0, 0
	}
	root := math.Hypot(mu, size)
	t := mu + root
	return root - mu*math.Log(t/mu), 1 / t, mu / (root * t)
}

// exactDot is a dot product in twice the precision.
func exactDot(a, b []float64) float64 {
	var sum, lost float64
	for j := range a {
		product := a[j] * b[j]
		next := sum + product
		back := next - sum
		lost += math.FMA(a[j], b[j], -product) + (sum - (next - back)) + (product - back)
		sum = next
	}
	return sum + lost
}

func (n denseNorm) size(x []float64) (size float64) {
	for k, j := range n.columns {
		size = math.Hypot(size, n.factors[k]*x[j])
	}
	return size
}

// value is the true objective if mu is 0.
func (p denseProblem) value(x []float64, mu float64) (sum float64) {
	for _, c := range p.contrasts {
		sum += c.weight * floats.LogSumExp(c.scores(x))
	}
	rows, _ := p.x.Dims()
	for i := range rows {
		value, _, _ := p.row(i, exactDot(p.x.RawRowView(i), x), mu)
		sum += value
	}
	for _, n := range p.norms {
		value, _, _ := smoothedNorm(n.size(x), mu)
		sum += value
	}
	for j, v := range x {
		sum += p.ridge[j] * v * v / 2
		for _, slack := range []float64{v - p.lower[j], p.upper[j] - v} {
			if mu > 0 && !math.IsInf(slack, 0) {
				sum -= mu * math.Log(slack)
			}
		}
	}
	return sum
}

// expand returns the gradient, and rows whose Gram matrix is the Hessian.
func (p denseProblem) expand(x []float64, mu float64) (gradient []float64, factor [][]float64) {
	rows, _ := p.x.Dims()
	cols := len(x)
	gradient = make([]float64, cols)
	for _, c := range p.contrasts {
		factor = append(factor, c.expand(x, gradient)...)
	}
	for i := range rows {
		_, slope, curvature := p.row(i, exactDot(p.x.RawRowView(i), x), mu)
		floats.AddScaled(gradient, slope, p.x.RawRowView(i))
		factor = append(factor, floats.ScaleTo(make([]float64, cols), math.Sqrt(curvature), p.x.RawRowView(i)))
	}
	for _, n := range p.norms {
		size := n.size(x)
		_, across, along := smoothedNorm(size, mu)
		for k, j := range n.columns {
			gradient[j] += across * n.factors[k] * n.factors[k] * x[j]
			row := make([]float64, cols)
			row[j] = math.Sqrt(across) * n.factors[k]
			for m, other := range n.columns {
				if size > 0 {
					share := n.factors[k] * x[j] / size * n.factors[m] * x[other] / size
					row[other] += (math.Sqrt(along) - math.Sqrt(across)) * share * n.factors[m]
				}
			}
			factor = append(factor, row)
		}
	}
	for j, v := range x {
		below, above := v-p.lower[j], p.upper[j]-v
		gradient[j] += p.ridge[j]*v - mu/below + mu/above
		row := make([]float64, cols)
		row[j] = math.Sqrt(p.ridge[j] + mu/(below*below) + mu/(above*above))
		factor = append(factor, row)
	}
	return gradient, factor
}

// newtonStep solves with the triangle of a QR factorisation by plane rotations.
func newtonStep(gradient []float64, factor [][]float64) []float64 {
	const singular = 1e-13 // of a column's norm
	cols := len(gradient)
	r := make([][]float64, cols)
	for j := range r {
		r[j] = make([]float64, cols)
		for _, row := range factor {
			r[j][j] += row[j] * row[j]
		}
		r[j][j] = max(singular*math.Sqrt(r[j][j]), 1e-150)
	}
	for _, row := range factor {
		for j, pivot := range r {
			if row[j] == 0 {
				continue
			}
			length := math.Hypot(pivot[j], row[j])
			c, s := pivot[j]/length, row[j]/length
			for k := j; k < cols; k++ {
				pivot[k], row[k] = c*pivot[k]+s*row[k], c*row[k]-s*pivot[k]
			}
		}
	}
	step := floats.ScaleTo(make([]float64, cols), -1, gradient)
	for j := range cols {
		step[j] /= r[j][j]
		floats.AddScaled(step[j+1:], -step[j], r[j][j+1:])
	}
	for j, row := range slices.Backward(r) {
		step[j] = (step[j] - floats.Dot(row[j+1:], step[j+1:])) / row[j]
	}
	return step
}

// minimise starts strictly inside the bounds, and returns the lowest true
// objective that it meets. Least is a lower bound on that.
func (p denseProblem) minimise(x []float64, least float64) float64 {
	const stages, steps, halvings, precision = 60, 60, 100, 1e-8
	best := p.value(x, 0)
	mu := best - least
	trial := make([]float64, len(x))
	for stage := 0; stage < stages && mu > precision*(best-least); stage++ {
		for range steps {
			gradient, factor := p.expand(x, mu)
			step := newtonStep(gradient, factor)
			slope, before := floats.Dot(gradient, step), p.value(x, mu)
			t, moved := 1.0, false
			for range halvings {
				floats.AddScaledTo(trial, x, t, step)
				if slices.Equal(x, trial) {
					break
				}
				if p.value(trial, mu) <= before+t*slope/10 {
					copy(x, trial)
					moved = true
					break
				}
				t /= 2
			}
			best = min(best, p.value(x, 0))
			if !(-slope > mu/100) || !moved {
				break
			}
		}
		mu /= 8
	}
	return best
}
