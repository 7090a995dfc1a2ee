package primalnewton

import (
	"context"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

const tolerance = 1e-8

var classifiers = []string{"hinge", "logistic", "squared hinge"}

func start(ctx context.Context, t *testing.T, e solvertest.Ridge, lambda float64, settings solvers.Settings) (*run.Run, *Solver) {
	t.Helper()
	r, err := run.New(ctx, e.Problem(t, lambda), settings)
	testenv.Check(t, err)
	data, ok := r.Smooth.ByRows()
	if !ok || !Takes(r) {
		t.Fatalf("%v is refused", e)
	}
	return r, New(r, l2.Problem{Data: data, InverseWeights: e.InverseWeights()})
}

// wantPath fails unless Newton steps alone solve at every λ.
func wantPath(t *testing.T, e solvertest.Ridge, lambdas ...float64) {
	t.Helper()
	r, s := start(t.Context(), t, e, lambdas[0], solvers.Settings{Tolerance: tolerance})
	for k, lambda := range lambdas {
		if k > 0 {
			testenv.Check(t, r.Restart(lambda))
			s.Resume(nil)
		}
		if !s.Solve() {
			t.Errorf("%v at λ %g: gave up after %d steps", e, lambda, s.steps)
			return
		}
		e.WantOptimal(t, r.FinishMeasured(), 2*tolerance)
	}
}

func TestStepsCloseTheGap(t *testing.T) {
	for _, loss := range classifiers {
		for variant := range solvertest.RidgeVariants {
			for _, density := range []float64{0.3, 1} {
				wantPath(t, solvertest.NewRidge(loss, 150, 10, density, variant), 1, 0.1, 0.01, 1e-4)
			}
		}
	}
}

// So many rows are sampled first, and most of them are far from the margin.
func TestStepsOnSamplesCloseTheGap(t *testing.T) {
	for _, loss := range classifiers {
		for _, variant := range []int{0, 3, 13, 15} {
			for _, density := range []float64{0.3, 1} {
				wantPath(t, solvertest.NewRidge(loss, 9000, 8, density, variant), 1e-3, 1e-4)
			}
		}
	}
}

// Rows of zeros and ones repeat, so that far more of them lie on the margin than there are columns.
func TestStepsOnRepeatedRowsCloseTheGap(t *testing.T) {
	for _, loss := range classifiers {
		for _, variant := range []int{0, 1, 7, 15} {
			e := solvertest.NewRidge(loss, 2500, 9, 0.3, variant)
			e.Binarise()
			wantPath(t, e, 1e-2, 1e-4)
		}
	}
}

func TestStepsOnAwkwardScalesCloseTheGap(t *testing.T) {
	for _, loss := range classifiers {
		for variant := range solvertest.RidgeVariants {
			e := solvertest.NewRidge(loss, 300, 10, 1, variant)
			e.Distort()
			wantPath(t, e, 0.1, 1e-3)
		}
	}
}

func TestLimitsEndTheSteps(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, loss := range classifiers {
		e := solvertest.NewRidge(loss, 3000, 8, 0.5, 1)
		r, s := start(t.Context(), t, e, 1e-4, solvers.Settings{Tolerance: tolerance, MaxEpochs: 2})
		if s.Solve() || r.Status != solvers.Limit || r.Epochs != 2 {
			t.Errorf("%v: %q after %d epochs of 2", e, r.Status, r.Epochs)
		}
		r, s = start(cancelled, t, e, 1e-4, solvers.Settings{Tolerance: tolerance})
		if s.Solve() || r.Status != solvers.Interrupted || s.steps > 1 {
			t.Errorf("%v: %q after %d steps, though cancelled", e, r.Status, s.steps)
		}
	}
}

func TestAToleranceBelowRoundingEnds(t *testing.T) {
	for _, loss := range classifiers {
		for variant := range 4 {
			e := solvertest.NewRidge(loss, 100, 5, 1, variant)
			r, s := start(t.Context(), t, e, 0.01, solvers.Settings{Tolerance: 1e-300})
			s.Solve()
			s.Write(&r.Point)
			r.Settings.Tolerance = tolerance
			e.WantOptimal(t, r.Finish(), 2*tolerance)
		}
	}
}

func TestStepsRepeatToTheBit(t *testing.T) {
	e := solvertest.NewRidge("hinge", 9000, 8, 1, 3)
	solve := func() []float64 {
		_, s := start(t.Context(), t, e, 1e-3, solvers.Settings{Workers: 2})
		s.Solve()
		return s.Save(nil)
	}
	if first, second := solve(), solve(); !slices.Equal(first, second) {
		t.Errorf("%v and then %v", first, second)
	}
}
