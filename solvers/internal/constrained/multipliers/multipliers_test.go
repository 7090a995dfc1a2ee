package multipliers_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/multipliers"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

// newHandler is for x₀ ≤ 1, x₁ ≤ 9 and x₀ + x₁ + x₂ = 3, with each row multiplied by its unit.
func newHandler(t *testing.T, units []float64) *multipliers.Handler {
	system, err := constraints.Set{
		A: mat.NewDense(2, 3, []float64{units[0], 0, 0, 0, units[1], 0}), B: []float64{units[0], 9 * units[1]},
		Aeq: mat.NewDense(1, 3, slices.Repeat(units[2:], 3)), Beq: []float64{3 * units[2]},
	}.Compile(3)
	testenv.Check(t, err)
	h := multipliers.New(system, system.NewBarrier(), []float64{1, 1, 1})
	h.Restart(make([]float64, 3), make([]float64, 3))
	return h
}

// project minimises ½‖x − (5, 2, 4)‖² by gradient steps, between some updates of the multipliers.
func project(h *multipliers.Handler, updates int) (x, y []float64) {
	const steps, length = 400, 0.1
	x, y = make([]float64, 3), make([]float64, 3)
	for range updates {
		for range steps {
			floats.AddScaled(x, -length, h.Gradient(floats.SubTo(make([]float64, 3), x, []float64{5, 2, 4})))
			h.Follow(x)
		}
		h.Multipliers(y)
		h.Update(y, multipliers.Errors{}, 1e-6)
	}
	return x, y
}

func TestUpdatesReachTheSolutionAndItsMultipliers(t *testing.T) {
	x, y := project(newHandler(t, []float64{1, 1, 1}), 100)
	solvertest.Same(t, "x", x, []float64{1, 0, 2}, 1e-9)
	solvertest.Same(t, "the multipliers", y, []float64{2, 0, 2}, 1e-9)
}

func TestTheUnitsOfRowsDoNotMatter(t *testing.T) {
	units := []float64{1e6, 1e-3, 1e-5}
	plainX, plainY := project(newHandler(t, []float64{1, 1, 1}), 2)
	x, y := project(newHandler(t, units), 2)
	floats.Mul(y, units)
	solvertest.Same(t, "x", x, plainX, 1e-10)
	solvertest.Same(t, "the multipliers", y, plainY, 1e-10)
}

func TestOnlyRowsThatStayBrokenAreSuspicious(t *testing.T) {
	for fall, want := range map[float64]bool{1: true, 100: false} {
		h, errors := newHandler(t, []float64{1, 1, 1}), multipliers.Errors{Rows: 1}
		suspicious := false
		for range 20 {
			errors.Rows /= fall
			suspicious = h.Update(make([]float64, 3), errors, 0)
		}
		if suspicious != want {
			t.Errorf("with an error that falls by a factor of %v, suspicious is %v", fall, suspicious)
		}
	}
}

func TestAnUpdateWaitsForStationarity(t *testing.T) {
	h := newHandler(t, []float64{1, 1, 1})
	before, after := make([]float64, 3), make([]float64, 3)
	h.Multipliers(before)
	h.Update(before, multipliers.Errors{Stationarity: 1, Rows: 0.1}, 1e-6)
	h.Multipliers(after)
	solvertest.Same(t, "the estimates after an update that is put off", after, before, 0)
	h.Update(before, multipliers.Errors{Stationarity: 0.01, Rows: 0.1}, 1e-6)
	h.Multipliers(after)
	testenv.Near(t, "the equality's estimate after an update", after[2], 2*before[2], 1e-12)
}

func TestLogBarrierPushesWithMuOverSlack(t *testing.T) {
	h, y := newHandler(t, []float64{1, 1, 1}), make([]float64, 3)
	h.Follow([]float64{1, 1, 1})
	if h.StrictlyInside() {
		t.Error("a point on a row is taken to be inside")
	}
	h.Follow([]float64{0.5, 1, 1.5})
	if !h.StrictlyInside() {
		t.Error("an inner point is not taken to be inside")
	}
	h.UseLog(2)
	h.Multipliers(y)
	solvertest.Same(t, "the estimates", y, []float64{4, 0.25, 0}, 1e-12)
}
