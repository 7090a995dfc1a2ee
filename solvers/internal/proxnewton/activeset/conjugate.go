package activeset

import (
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

const (
	// flatCurvature, relative to the diagonal, counts as none.
	flatCurvature = 1e-12
	// flatStep is the step along such a direction: far enough that something blocks it.
	flatStep = 1e6
)

// conjugateGradients solves a Newton system roughly, preconditioned by its diagonal.
type conjugateGradients struct {
	residual, search, scaled, product, inverseDiagonal []float64
}

// solve adds the step to direction. It gives up early once the step has left the
// face by so much that coming back would cost half of its gain.
func (c *conjugateGradients) solve(f *face, direction []float64, target float64, limit int, clock Clock) {
	c.begin(f)
	previous := 1.0
	gain := 0.0
	for range limit {
		if !(f.worst(c.residual) > target) || !clock.Tick() {
			return
		}
		clear(c.scaled)
		kernel.WeightedAxpy(1, c.inverseDiagonal, c.residual, c.scaled)
		current := kernel.Dot(c.residual, c.scaled)
		kernel.Axpy(current/previous, c.search, c.scaled)
		c.search, c.scaled = c.scaled, c.search
		previous = current

		f.multiply(c.search, c.product)
		curvature := kernel.Dot(c.search, c.product)
		if !(curvature > flatCurvature*current) {
			kernel.Axpy(flatStep, c.search, direction)
			return
		}
		kernel.Axpy(current/curvature, c.search, direction)
		kernel.Axpy(-current/curvature, c.product, c.residual)
		gain += current * current / (2 * curvature)
		if c.overshoot(f, direction) > gain/2 {
			return
		}
	}
}

func (c *conjugateGradients) begin(f *face) {
	for _, v := range []*[]float64{&c.residual, &c.search, &c.scaled, &c.product, &c.inverseDiagonal} {
		*v = buffer.Zeros(*v, len(f.free))
	}
	for i, k := range f.free {
		c.residual[i] = -f.gradient[i]
		c.inverseDiagonal[i] = 1 / (f.model.Main().Curvature(k) + max(f.curvature[i], 0))
	}
}

// overshoot estimates what bringing a full step back within its face would cost.
func (c *conjugateGradients) overshoot(f *face, direction []float64) (cost float64) {
	x := f.model.Main().X
	for i, k := range f.free {
		lower, upper := f.model.Face(k)
		moved := x[k] + direction[i]
		if moved < lower {
			cost += (lower - moved) * (lower - moved) / c.inverseDiagonal[i]
		} else if moved > upper {
			cost += (moved - upper) * (moved - upper) / c.inverseDiagonal[i]
		}
	}
	return cost / 2
}
