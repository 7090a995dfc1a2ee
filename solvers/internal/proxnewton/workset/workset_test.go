package workset_test

import (
	"math"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
)

// newChooser is for columns of norm 1, and λ = 1.
func newChooser(t *testing.T, dim int, spec separable.Spec) (*workset.Set, *workset.Chooser) {
	spec.Lambda = 1
	term, err := separable.New(spec, dim)
	testenv.Check(t, err)
	set := workset.NewSet(slices.Repeat([]float64{1}, dim), term.Members)
	return set, workset.NewChooser(set, term, workset.Shape{DataRows: 10 * dim})
}

func wantColumns(t *testing.T, set *workset.Set, want ...int) {
	t.Helper()
	if !slices.Equal(set.Columns(), want) {
		t.Fatalf("the set is %v, want %v", set.Columns(), want)
	}
	for k, j := range want {
		if set.Place(j) != k {
			t.Errorf("column %d is at %d, want %d", j, set.Place(j), k)
		}
	}
}

func TestTheSetFollowsTheSupportAndTheViolators(t *testing.T) {
	spec := separable.Spec{Curve: objective.L1{}, Lower: []float64{-9, -9, -9, -9, 0}}
	set, chooser := newChooser(t, 5, spec)
	// In the support; quiet; near its threshold; a violator; held by its bound.
	x, gradient := []float64{2, 0, 0, 0, 0}, []float64{-1.25, 0.5, 0.97, -3, 7}
	if got := chooser.CheckKKT(x, gradient, 0.95, nil); got != (workset.Violations{Outside: 2}) {
		t.Errorf("the violations is %+v", got)
	}
	testenv.Check(t, chooser.Grow())
	wantColumns(t, set, 0, 2, 3)

	gradient[2] = 0
	if got := chooser.CheckKKT(x, gradient, 0.95, nil); got != (workset.Violations{Inside: 2}) {
		t.Errorf("the second violations is %+v", got)
	}
	if kept := chooser.Prune(true); kept != nil {
		t.Errorf("a reluctant chooser keeps only %v", kept)
	}
	if kept := chooser.Prune(false); !slices.Equal(kept, []int{0, 2}) || set.Place(2) != -1 {
		t.Errorf("it keeps the coordinates %v", kept)
	}
	wantColumns(t, set, 0, 3)
}

func TestOnlyTheWorstViolatorsAreAdmitted(t *testing.T) {
	const dim = 5 * costs.LeastAdmitted
	set, chooser := newChooser(t, dim, separable.Spec{Curve: objective.L1{}})
	gradient := testenv.NewRand(1).Vector(dim)
	for j, g := range gradient {
		gradient[j] = 1 + math.Abs(g)
	}
	chooser.CheckKKT(make([]float64, dim), gradient, 1, nil)
	testenv.Check(t, chooser.Grow())
	least := slices.Sorted(slices.Values(gradient))[dim-costs.LeastAdmitted]
	for j, g := range gradient {
		if admitted := set.Place(j) >= 0; admitted != (g >= least) {
			t.Errorf("column %d with gradient %v: admitted is %v, and the cut %v", j, g, admitted, least)
		}
	}
}

func TestGroupsComeAndGoWhole(t *testing.T) {
	set, chooser := newChooser(t, 6, separable.Spec{Curve: objective.L1{}, Groups: []int{7, 8, 9, 7, 8, 9}})
	x := make([]float64, 6)
	// Each group's threshold is √2.
	chooser.CheckKKT(x, []float64{1.2, 1.2, 0, 1.2, 0, 5}, 1, nil)
	testenv.Check(t, chooser.Grow())
	wantColumns(t, set, 0, 3, 2, 5)
	testenv.Near(t, "the pressure", chooser.LambdaRatio(x, []float64{0, 0, 3, 0, 0, 4}), 5/math.Sqrt2, 1e-15)

	set.Retain(func(block int) bool { return block == 1 })
	wantColumns(t, set, 2, 5)
	if from, to := set.Span(0); set.Blocks() != 1 || from != 0 || to != 2 {
		t.Errorf("%d blocks, the first from %d to %d", set.Blocks(), from, to)
	}
}

func TestProspects(t *testing.T) {
	_, chooser := newChooser(t, 5, separable.Spec{Curve: objective.MCP{}})
	got := chooser.Prospects([]float64{9, 0, 4, 0, 0}, []float64{0, 0.2, 0, -0.9, 0.5}, 2)
	if !slices.Equal(got.Relieved, []int{2, 0}) || !slices.Equal(got.Restrained, []int{3, 4}) {
		t.Errorf("got %+v", got)
	}
}

func TestAColumnThatUnderflowsIsRefused(t *testing.T) {
	testenv.WantError(t, workset.NewSet([]float64{1, 1e-200}, nil).AdmitAll(), "column 2", "rescale")
}
