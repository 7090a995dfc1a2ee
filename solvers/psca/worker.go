package psca

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

const (
	// allowedExcess is the share of the predicted fall that f's curvature may take back.
	allowedExcess = 0.75
	// linearRounding is the relative error of a step's linear part.
	linearRounding = 1e-12
	// mostShrink is the most that one try divides γ by, since far from a quadratic
	// the parabola misleads. After mostTries the block stays where it was.
	mostShrink = 1000
	mostTries  = 30
)

// rule says how the blocks of a sweep step.
type rule struct {
	alpha              float64
	linearised, convex bool
	search             bool // for γ, instead of taking gamma
	gamma              float64
}

// worker repeats every decision for itself from the sums, so that nothing else
// need be sent. Its slices follow the current block.
type worker struct {
	model *subproblem.Model
	shard subproblem.Shard
	sums  member
	leads bool // it keeps the main view's point and violation

	gradient, from, target, at []float64
	change                     [1]float64
	_                          [64]byte // keeps the next worker out of this cache line
}

// step moves a block, and reports false if another worker has failed.
func (w *worker) step(block []int, rule rule) bool {
	w.read(block)
	// Past this sum every worker has read the block's x, and the leader may write it.
	if !w.sums.sum(w.gradient) {
		return false
	}
	linear, predicted := w.respond(block, rule)
	if !rule.search {
		w.moveTo(block, rule.gamma, false)
	} else if !w.searchLine(block, linear, predicted) {
		return false
	}
	if w.leads {
		x := w.model.Main().X
		for i, k := range block {
			x[k] = w.at[i]
		}
	}
	return true
}

// read takes the block's x, and the shard's part of its gradient.
func (w *worker) read(block []int) {
	w.gradient = buffer.Resize(w.gradient, len(block))
	w.from = buffer.Resize(w.from, len(block))
	x := w.model.Main().X
	for i, k := range block {
		w.shard.Prefetch(block[min(i+1, len(block)-1)])
		w.gradient[i] = w.shard.Gradient(k)
		w.from[i] = x[k]
	}
	w.at = append(w.at[:0], w.from...)
}

// respond sets the targets. It returns the change in f's linear part on the way
// there, and the least that this and the penalty fall, the surrogate being strongly convex.
func (w *worker) respond(block []int, rule rule) (linear, predicted float64) {
	main := w.model.Main()
	w.target = buffer.Resize(w.target, len(block))
	for i, k := range block {
		gradient := w.gradient[i]
		if w.leads {
			main.Settled(k, gradient) // for the worst violation
		}
		curvature := rule.alpha
		if !rule.linearised {
			curvature += main.Curvature(k)
		}
		w.target[i] = w.model.Coordinate(k).ConvexStep(w.from[i], gradient, curvature, rule.convex)
		step := w.target[i] - w.from[i]
		linear += gradient * step
		predicted += curvature * step * step
	}
	return linear, predicted
}

// searchLine shortens the step from 1 until what f adds beyond its linear part
// is well within the predicted fall. For a quadratic f the second try is exact.
func (w *worker) searchLine(block []int, linear, predicted float64) bool {
	if !(predicted > 0) {
		return true
	}
	gamma, change := 1.0, 0.0
	for range mostTries {
		w.change[0] = w.moveTo(block, gamma, true)
		if !w.sums.sum(w.change[:]) {
			return false
		}
		change += w.change[0]
		excess := change - gamma*linear
		if excess <= gamma*(allowedExcess*predicted+linearRounding*math.Abs(linear)) {
			return true
		}
		if best := gamma * gamma * predicted / (2 * excess); best > gamma/mostShrink {
			gamma = best
		} else {
			gamma /= mostShrink
		}
	}
	w.moveTo(block, 0, false)
	return true
}

// moveTo moves the block to a share of its step, and with measure returns the
// shard's part of the change in f.
func (w *worker) moveTo(block []int, gamma float64, measure bool) (change float64) {
	for i, k := range block {
		next := w.model.Approach(k, w.from[i], w.target[i], gamma)
		switch delta := next - w.at[i]; {
		case delta == 0:
		case measure:
			change += w.shard.MoveAndMeasure(k, delta)
		default:
			w.shard.Move(k, delta)
		}
		w.at[i] = next
	}
	return change
}
