package crossval

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/model/internal/path"
	"github.com/sparsefit/sparsefit/model/internal/response"
	"github.com/sparsefit/sparsefit/solvers"
)

// A fold's fit is only ever measured on held-out rows, where sampling noise is far
// above the last digits of a solve. So its tolerance is so many times that of the
// model itself, up to a limit.
const (
	foldToleranceFactor  = 100
	loosestFoldTolerance = 1e-4
)

// foldPath is one problem's measure on one fold, at each λ that it reached.
type foldPath struct {
	points []foldPoint
	// complete means that the last point stands for all smaller λ.
	complete bool
}

type foldPoint struct {
	measure     response.Measure
	uncertified bool
}

// foldWords is the size of a tracer and its foldPath, and foldPointWords of one point.
const (
	foldWords      = 48
	foldPointWords = 5
)

func (p *foldPath) reaches(i int) bool { return p.complete || i < len(p.points) }

func (p *foldPath) at(i int) foldPoint { return p.points[min(i, len(p.points)-1)] }

// prepareFold sets up the fits of the k-th problem without the fold's rows.
func (v *Validation) prepareFold(ctx context.Context, fold, k, workers int) (setup path.Setup, err error) {
	f, rows := v.fitter, v.Folds[fold]
	height, cols := f.Rows.X.Dims()
	all := f.All[k].Data
	if err := mem.Reserve("holding out a fold", mem.Vectors(2, height)+mem.Vectors(10*all.Outputs(), len(rows))+mem.Words(cols)); err != nil {
		return setup, err
	}
	setup.Problem, err = f.Weighted(k, weightsWithout(rows, all.Weights(), f.Rows.Ranks), workers)
	if err != nil {
		return setup, err
	}
	setup.Limit, err = f.NewSaturation(setup.Problem)
	if err != nil {
		return setup, err
	}
	tolerance := cmp.Or(f.Settings.Tolerance, solvers.DefaultTolerance)
	setup.Settings = f.Settings
	setup.Settings.Tolerance = max(tolerance, min(foldToleranceFactor*tolerance, loosestFoldTolerance))
	setup.Settings.Workers = workers
	setup.Settings.Start = nil
	setup.Settings.Recorder = nil

	score := v.heldOut.Scorer(fold, k, setup.Problem.Data)
	fits := &v.foldPaths[fold][k]
	setup.Keep = func(s path.Solved, saturated bool) error {
		status := s.Result.Status
		if ctx.Err() != nil || status == solvers.Infeasible {
			return nil //nolint:nilerr // the end of the context is a status, and no error
		}
		measure, err := score(s.Result.Point)
		fits.points = append(fits.points, foldPoint{measure, status != solvers.Converged && !s.Result.Separated})
		fits.complete = saturated || status == solvers.Unbounded
		return err
	}
	return setup, nil
}

// valueOn returns the metric on one fold at the i-th λ.
func (v *Validation) valueOn(fold, i int) float64 {
	var measures []response.Measure
	for _, fits := range v.foldPaths[fold] {
		measures = append(measures, fits.at(i).measure)
	}
	return v.heldOut.Value(fold, measures)
}

// weightsWithout gives the fold's weight to the other rows. A summed loss so
// keeps its total, and λ means the same in every fold.
func weightsWithout(fold []int, all []float64, group *ranks.Group) []float64 {
	weights := slices.Clone(all)
	for _, i := range fold {
		weights[i] = 0
	}
	before, after := floats.Sum(all), floats.Sum(weights)
	group.SumEach(&before, &after)
	floats.Scale(before/after, weights)
	return weights
}
