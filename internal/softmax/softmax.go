// Package softmax is the arithmetic of the multinomial loss: minus the logarithm
// of the probability exp(z[y])/Σ exp(z[c]) of a row's own class y.
package softmax

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Table holds a number for each class and row, one class after another.
type Table [][]float64

// NewTable returns a table of zeros.
func NewTable(classes, rows int) Table { return TableOf(make([]float64, classes*rows), classes) }

// TableOf divides values among the classes.
func TableOf(values []float64, classes int) Table {
	rows := len(values) / classes
	t := make(Table, classes)
	for c := range t {
		t[c] = values[c*rows : (c+1)*rows]
	}
	return t
}

// Rows is the loss on some rows, whose labels number the classes from 0.
type Rows struct {
	Labels, Weights []float64
	Score           Table
	// Evaluate sets these. Slope and Curvature, the Hessian's diagonal, are weighted.
	Probability, Slope, Curvature Table
}

// block is the rows whose intermediate values stay in the first-level cache.
const block = 128

// Evaluate returns the weighted loss of the rows [from, to). It keeps the digits
// of a loss or a slope that is next to 0, and does not overflow.
func (r *Rows) Evaluate(from, to int) (loss float64) {
	for ; from < to; from += block {
		loss += r.evaluateBlock(from, min(from+block, to))
	}
	return loss
}

func (r *Rows) evaluateBlock(from, to int) (loss float64) {
	var highest, rest, inverse, logs [block]float64
	var best [block]int32
	copy(highest[:], r.Score[0][from:to])
	for c, scores := range r.Score {
		for n, z := range scores[from:to] {
			if z > highest[n] {
				highest[n] = z
				best[n] = int32(c)
			}
		}
	}
	for c, scores := range r.Score {
		p := r.Probability[c][from:to]
		for n, z := range scores[from:to] {
			p[n] = z - highest[n]
		}
		kernel.Exp(p)
	}
	// rest is the sum without the best class, whose own term is 1.
	for n := range to - from {
		r.Probability[best[n]][from+n] = 0
	}
	for _, p := range r.Probability {
		kernel.Axpy(1, p[from:to], rest[:])
	}
	weights := r.Weights[from:to]
	for n := range weights {
		inverse[n] = 1 / (1 + rest[n])
	}
	log1p(logs[:], rest[:len(weights)])
	for c := range r.Score {
		p, slope, curvature := r.Probability[c][from:to], r.Slope[c][from:to], r.Curvature[c][from:to]
		for n, w := range weights {
			p[n] *= inverse[n]
			slope[n] = w * p[n]
			curvature[n] = slope[n] * (1 - p[n])
		}
	}
	for n, w := range weights {
		i, top, own := from+n, int(best[n]), int(r.Labels[from+n])
		r.Probability[top][i] = inverse[n]
		r.Slope[top][i] = w * inverse[n]
		r.Curvature[top][i] = w * inverse[n] * inverse[n] * rest[n]
		if own == top {
			r.Slope[own][i] = -w * rest[n] * inverse[n]
		} else {
			r.Slope[own][i] -= w
		}
		loss += w * (logs[n] + (highest[n] - r.Score[own][i]))
	}
	return loss
}

// log1p is for x that are not negative.
func log1p(logs, x []float64) {
	kernel.Log1pUnit(logs, x)
	for n, v := range x {
		if !(v <= 1) {
			logs[n] = math.Log(1 + v)
		}
	}
}

// Centre shifts the intercepts of the classes, which changes no probability, so
// that they add up to 0.
func Centre(intercepts []float64) {
	sum, _ := kernel.Moments(intercepts, 0)
	for c := range intercepts {
		intercepts[c] -= sum / float64(len(intercepts))
	}
}
