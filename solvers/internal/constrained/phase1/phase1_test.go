package phase1_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/phase1"
)

// plane returns the points of two coordinates, each between lower and upper, with A·x ≤ b.
func plane(t *testing.T, a, b []float64, lower, upper float64) phase1.Set {
	system, err := constraints.Set{A: mat.NewDense(len(b), 2, a), B: b}.Compile(2)
	testenv.Check(t, err)
	solve := func(p solvers.Problem, start solvers.Point) ([]float64, error) {
		result, err := bcd.Solver{}.Solve(t.Context(), p, solvers.Settings{Start: &start, Tolerance: 1e-10})
		return result.X, err
	}
	return phase1.New(system, func(int) (_, _ float64) { return lower, upper }, solve)
}

var inf = math.Inf(1)

func TestConflictNamesTheRowsAtFault(t *testing.T) {
	// x₀ ≤ 1 and x₀ ≥ 3 are written in unlike units, and the row between them is harmless.
	conflict, err := plane(t, []float64{1000, 0, 0, 1, -1, 0}, []float64{1000, 5, -3}, -inf, inf).Conflict()
	testenv.Check(t, err)
	rows, x := conflict.Rows, conflict.X
	slices.Sort(rows)
	if !slices.Equal(rows, []int{0, 2}) {
		t.Errorf("the conflict is %v", rows)
	}
	testenv.Near(t, "the point of least violation", x[0], 2, 1e-8)
}

func TestConflictDependsOnTheBounds(t *testing.T) {
	for upper, conflicts := range map[float64]bool{1: true, 1.5: false, inf: false} {
		conflict, err := plane(t, []float64{-1, -1}, []float64{-3}, 0, upper).Conflict()
		testenv.Check(t, err)
		rows := conflict.Rows
		if (rows != nil) != conflicts {
			t.Errorf("x₀ + x₁ ≥ 3 with both at most %v: the conflict is %v", upper, rows)
		}
	}
}

func TestInteriorFindsAThinStrip(t *testing.T) {
	const width = 1e-4
	x, err := plane(t, []float64{1, 1, -1, -1}, []float64{1 + width, -1}, -inf, inf).Interior([]float64{5, 5})
	testenv.Check(t, err)
	if sum := x[0] + x[1]; !(1 < sum && sum < 1+width) {
		t.Errorf("%v is not strictly inside", x)
	}
}

func TestALineHasNoInterior(t *testing.T) {
	_, err := plane(t, []float64{1, 1, -1, -1}, []float64{1, -1}, -inf, inf).Interior([]float64{5, 5})
	if !errors.Is(err, phase1.ErrNoInterior) {
		t.Errorf("the error is %v", err)
	}
}

func TestARoundedZeroIsNoScaleForItsRow(t *testing.T) {
	// x₀ ≤ 1e-16 stands for x₀ ≤ 0, beside x₁ ≤ 1.
	set := plane(t, []float64{1, 0, 0, 1}, []float64{1e-16, 1}, -inf, inf)
	for x, want := range map[float64]bool{1e-12: false, 1e-3: true} {
		if got := set.Breaks([]float64{x, 0}, 1e-6); got != want {
			t.Errorf("x₀ = %g breaks a row: %v", x, got)
		}
	}
}
