package predictor

import (
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// linear carries the last move of a path on to the next λ.
type linear struct {
	x, slope []float64 // by problem column: the last solution, and its rate of change in λ
	lambda   float64
	// step is the change in λ to extrapolate over, or 0.
	step float64

	coordinates []int
	targets     []float64
}

// add notes the solution at a λ, on the listed columns, and the λ that comes next.
func (t *linear) add(x []float64, columns []int, lambda, next float64) {
	if t.x == nil {
		mem.Require("a path", 2*8*int64(len(x)))
		t.x = make([]float64, len(x))
		t.slope = make([]float64, len(x))
	} else if lambda != t.lambda {
		t.step = next - lambda
	}
	for _, j := range columns {
		t.slope[j] = 0
		if t.step != 0 && lambda != t.lambda {
			t.slope[j] = (x[j] - t.x[j]) / (lambda - t.lambda)
		}
		t.x[j] = x[j]
	}
	t.lambda = lambda
}

// apply starts the first subproblem of a new λ from the extrapolated point, if that is lower.
func (t *linear) apply(m *subproblem.Model) {
	if t.step == 0 {
		return
	}
	t.coordinates = t.coordinates[:0]
	t.targets = t.targets[:0]
	for k, j := range m.Columns() {
		if m.IsFree(k) {
			t.coordinates = append(t.coordinates, k)
			t.targets = append(t.targets, m.OnFace(k, m.Main().X[k]+t.step*t.slope[j]))
		}
	}
	before, _ := m.Value()
	m.Try(t.coordinates, t.targets, before)
	t.step = 0
}
