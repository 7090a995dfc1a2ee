package proxnewton

import (
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// trend carries the last move of a path on to the next λ. A Lasso path is
// piecewise linear in λ, and the others nearly so.
type trend struct {
	x, slope []float64 // by problem column: the last solution, and its rate of change in λ
	lambda   float64
	// step is the change in λ to anticipate, or 0.
	step float64

	coordinates []int
	targets     []float64
}

// remember notes the solution at a λ, on the listed columns, and the λ that comes next.
func (t *trend) remember(x []float64, columns []int, lambda, next float64) {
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

// anticipate starts the first model of a new λ along the trend, if that is lower.
func (t *trend) anticipate(m *subproblem.Model) {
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
