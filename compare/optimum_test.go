package compare_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/compare"
	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/baseline"
)

func raceOne(t *testing.T, p solvers.Problem, solver solvers.Solver, epochs int) *compare.Results {
	t.Helper()
	race := compare.Race{Problem: p, Entries: []compare.Entry{{"entry", solver}}, Threads: []int{1, 2}, Budget: time.Minute,
		Settings: solvers.Settings{MaxEpochs: epochs}}
	results, err := race.Run(t.Context())
	testenv.Check(t, err)
	testenv.Check(t, results.Runs[0].Err)
	return results
}

func problemOf(t *testing.T, x mat.Matrix, y []float64, loss objective.Loss, rows string) solvers.Problem {
	t.Helper()
	data, err := objective.NewData(x, y, loss, objective.DataOptions{Sum: true})
	testenv.Check(t, err)
	p := solvers.Problem{Data: data}
	if rows != "" {
		_, cols := x.Dims()
		p.Constraints, err = constraints.Parse(rows, constraints.Variables{Count: cols})
		testenv.Check(t, err)
	}
	return p
}

func TestUnfinishedRunsDoNotSetTheOptimum(t *testing.T) {
	in, err := instance.Generate("nesterov", instance.Size{Rows: 30, Cols: 80, Correlation: 0.9})
	testenv.Check(t, err)
	lasso, err := in.Problem()
	testenv.Check(t, err)
	identity := mat.NewDiagDense(2, []float64{1, 1})
	for name, c := range map[string]struct {
		problem solvers.Problem
		solver  solvers.Solver
		optimum float64
	}{
		"above it":             {lasso, baseline.AG{}, in.Optimum},
		"infeasible, below it": {problemOf(t, identity, []float64{0, 0}, objective.Squared{}, "sum >= 4"), misbehaving("lies"), 4},
	} {
		results := raceOne(t, c.problem, c.solver, 2)
		testenv.Near(t, name, results.Best, c.optimum, 1e-9)
		if s, ok := results.Reached(results.Runs[0], 1e-4); ok {
			t.Errorf("%s: %+v counts as accurate", name, s)
		}
	}
}

func TestAnOptimumOfZeroCanBeReached(t *testing.T) {
	r := testenv.NewRand(1)
	x := r.Matrix(30, 5, 1)
	results := raceOne(t, problemOf(t, x, testenv.Times(x, r.Vector(5)), objective.Squared{}, ""), baseline.AG{}, 0)
	if s, ok := results.Reached(results.Runs[0], 1e-6); !ok || s.Epoch == 0 {
		t.Errorf("reached at %+v: %t", s, ok)
	}
}

func TestWithoutAnOptimumThereAreNoTimes(t *testing.T) {
	identity := mat.NewDiagDense(2, []float64{1, 1})
	infeasible := problemOf(t, identity, []float64{1, 2}, objective.Squared{}, "sum >= 4")
	infeasible.Upper = []float64{1}
	for why, p := range map[string]solvers.Problem{
		"infeasible": infeasible,
		"separated":  problemOf(t, identity, []float64{1, -1}, objective.Logistic{}, ""),
	} {
		results := raceOne(t, p, atp.Solver{Mode: solvers.Sync}, 0)
		if _, ok := results.Reached(results.Runs[0], 1e-2); ok || !math.IsNaN(results.Best) {
			t.Errorf("%s: the optimum is %v", why, results.Best)
		}
		report, dir := compare.Report{Sections: []compare.Section{results.Section("")}}, t.TempDir()
		testenv.Check(t, report.WriteDir(dir))
		for name, want := range map[string]string{
			"table.csv": "no optimum,no optimum,no optimum", "error-time.svg": "No certified optimum", "index.html": " " + why,
		} {
			content, err := os.ReadFile(filepath.Join(dir, name))
			if err != nil || !strings.Contains(string(content), want) {
				t.Errorf("%s: %s does not say %q: %v", why, name, want, err)
			}
		}
	}
}
