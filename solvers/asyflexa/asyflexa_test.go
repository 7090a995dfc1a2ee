package asyflexa_test

import (
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/asyflexa"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

func TestAsyncModeSharesEverySweepOnCorrelatedColumns(t *testing.T) {
	for _, correlation := range []float64{0.9, 0.999} {
		x := testenv.NewRand(2).Correlated(150, 300, correlation)
		f := solvertest.NewSquares(x)
		signs, err := objective.NewData(x, testenv.Signs(f.Y), objective.Logistic{}, objective.DataOptions{Intercept: true})
		testenv.Check(t, err)
		for _, p := range []solvers.Problem{f.Problem(t, objective.L1{}, 0.1), {Data: signs, Penalty: objective.L1{}, Lambda: 1e-3}} {
			want := solvertest.Converged(t, bcd.Solver{}, p, solvers.Settings{}).Objective
			for _, shared := range []bool{false, true} {
				result := solvertest.Converged(t, asyflexa.Solver{Mode: solvers.Async, Shared: shared}, p, solvers.Settings{Workers: 4})
				testenv.Near(t, "the objective", result.Objective, want, 1e-6)
				if result.Staleness.ParallelShare != 1 {
					t.Errorf("correlation %v: staleness %+v, want every sweep parallel", correlation, result.Staleness)
				}
			}
		}
	}
}

func TestSmallProblemsReportNoParallelSweeps(t *testing.T) {
	p := solvertest.NewSquares(testenv.NewRand(3).Matrix(30, 10, 1)).Problem(t, objective.L1{}, 1)
	if s := solvertest.Converged(t, asyflexa.Solver{}, p, solvers.Settings{Workers: 4}).Staleness; *s != (solvers.Staleness{}) {
		t.Errorf("a problem too small to share has staleness %+v", s)
	}
	if s := solvertest.Converged(t, asyflexa.Solver{Mode: solvers.Sync}, p, solvers.Settings{Workers: 4}).Staleness; s != nil {
		t.Errorf("a synchronous run has staleness %+v", s)
	}
}

func TestDefaultSurvivesTheStalenessThatRuinsThePaperPreset(t *testing.T) {
	p := solvertest.NewSquares(testenv.NewRand(4).Correlated(50, 100, 0.9)).Problem(t, objective.L1{}, 0.5)
	start, err := solvers.Certify(p, solvers.Point{X: make([]float64, 100)})
	testenv.Check(t, err)
	highest := func(s asyflexa.Solver) (objective float64) {
		watch := solvers.RecorderFunc(func(at solvers.Progress) { objective = max(objective, at.Certify().Objective) })
		_, err := s.Solve(t.Context(), p, solvers.Settings{MaxEpochs: 30, Recorder: watch})
		testenv.Check(t, err)
		return objective / start.Objective
	}
	if rise := highest(asyflexa.Solver{Preset: solvers.Paper, Simulate: 20}); rise < 10 {
		t.Errorf("the paper preset rises only %g times, so the problem is too easy", rise)
	}
	if rise := highest(asyflexa.Solver{Simulate: 20}); rise > 1+1e-12 {
		t.Errorf("the default rises %g times", rise)
	}
	solvertest.Converged(t, asyflexa.Solver{Simulate: 20}, p, solvers.Settings{})
}
