package model_test

import (
	"context"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// saving makes a fit keep each checkpoint, as read back from its file. Of several ranks only the first does.
func saving(t *testing.T, run fitter, saved *[]*model.Model) fitter {
	return func(ctx context.Context, x mat.Matrix, d divisible) (*model.Model, error) {
		d.Checkpoint = func(current func() (*model.Model, error)) {
			if d.Ranks != nil && d.Ranks.Rank() > 0 {
				return
			}
			m, err := current()
			var file strings.Builder
			if err == nil {
				err = m.Write(&file)
			}
			if err == nil {
				m, err = model.Read(strings.NewReader(file.String()))
			}
			if err != nil {
				t.Error(err)
				return
			}
			*saved = append(*saved, m)
		}
		return run(ctx, x, d)
	}
}

func TestCheckpointsAreWholeAndResume(t *testing.T) {
	const rows, cols = 90, 10
	eachCase(t, map[string]func(*divisible){
		"logistic":              func(*divisible) {},
		"constrained":           func(d *divisible) { d.Constraints = sumTo(0.5, cols) },
		"ridge":                 func(d *divisible) { d.Penalty = objective.L2{} },
		"relaxed":               func(d *divisible) { d.Relax = true },
		"an empty column":       func(d *divisible) { d.x.SetCol(3, make([]float64, rows)) },
		"multinomial":           func(d *divisible) { *d = newDivisible("multinomial", rows, cols, 0.6) },
		"each against the rest": func(d *divisible) { d.y = newDivisible("multinomial", rows, cols, 0.6).y },
		"cox":                   func(d *divisible) { d.y, d.Loss = testenv.NewRand(3).Vector(rows), objective.Cox{} },
		"hinge":                 func(d *divisible) { d.Loss = objective.Hinge{} },
	}, func(t *testing.T, _ string, vary func(*divisible)) {
		eachCase(t, map[string]fitter{"fit": byFit, "path": byPath, "validation": byValidation}, func(t *testing.T, _ string, run fitter) {
			d := newDivisible("logistic", rows, cols, 0.6)
			vary(&d)
			d.cv = model.CVOptions{Folds: 3, PathOptions: model.PathOptions{Count: 4, MinRatio: 0.05}}
			var saved []*model.Model
			want, err := saving(t, run, &saved)(t.Context(), d.x, d)
			testenv.Check(t, err)
			if len(saved) == 0 {
				t.Fatal("there was no checkpoint")
			}
			if d.CheckDistributed() == nil {
				d.across(t, unevenCuts(rows), saving(t, run, &saved))
			}
			for _, at := range []int{0, len(saved) / 4, len(saved) / 2, len(saved) - 1} {
				if saved[at].Status != solvers.Interrupted {
					t.Errorf("checkpoint %d has the status %s", at, saved[at].Status)
				}
				_, err := saved[at].Scores(d.x)
				testenv.Check(t, err)
				d.Init, d.cv.Resume = saved[at].Predictors, saved[at].Path
				got, err := run(t.Context(), d.x, d)
				testenv.Check(t, err)
				if got.Overall() != solvers.Converged || len(got.Path) != len(want.Path) {
					t.Fatalf("from checkpoint %d: %s with %d lambdas", at, got.Overall(), len(got.Path))
				}
				testenv.Near(t, "the objective", got.Objective, want.Objective, 1e-6)
			}
		})
	})
}

func TestResumingSkipsWhatIsDone(t *testing.T) {
	d := newDivisible("logistic", 90, 10, 0.6)
	d.cv.Count = 8
	var saved []*model.Model
	want, err := saving(t, byPath, &saved)(t.Context(), d.x, d)
	testenv.Check(t, err)
	plain, err := byPath(t.Context(), d.x, d)
	testenv.Check(t, err)
	if written(t, plain) != written(t, want) {
		t.Error("checkpoints changed the fit")
	}
	d.cv.Resume = saved[len(saved)/2].Path
	done := len(d.cv.Resume) - 1
	var later []*model.Model
	alone, err := saving(t, byPath, &later)(t.Context(), d.x, d)
	testenv.Check(t, err)
	if len(later[0].Path) <= done {
		t.Errorf("a checkpoint of %d lambdas would replace one of %d", len(later[0].Path), done+1)
	}
	distributed, _ := d.across(t, unevenCuts(90), byPath)
	for _, m := range []*model.Model{alone, distributed} {
		for i, s := range m.Path[1:] {
			if (s.Epochs == 0) != (i+1 < done) && i+1 != done {
				t.Errorf("lambda %d took %d epochs, with %d done before", i+2, s.Epochs, done)
			}
		}
	}
}
