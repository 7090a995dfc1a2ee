package model

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/solvers"
)

// A fold's fit is only ever measured on held-out rows, where sampling noise is far
// above the last digits of a solve. So its tolerance is so many times that of the
// model itself, up to a limit.
const (
	foldSlack            = 100
	loosestFoldTolerance = 1e-4
)

func foldTolerance(tolerance float64) float64 {
	if tolerance == 0 {
		tolerance = solvers.DefaultTolerance
	}
	return max(tolerance, min(foldSlack*tolerance, loosestFoldTolerance))
}

// foldTrail is what one predictor left on one fold, at each λ that it reached.
type foldTrail struct {
	points []foldPoint
	// complete means that the last point stands for all smaller λ.
	complete bool
}

// foldPoint has a value of the metric, or where that takes all the predictors
// at once, the scores of the fold's rows.
type foldPoint struct {
	value       float64
	scores      []float64
	uncertified bool
}

// foldWords is the size of a walk and its trail, and foldPointWords of one point.
const (
	foldWords      = 48
	foldPointWords = 5
)

func (t *foldTrail) reaches(i int) bool { return t.complete || i < len(t.points) }

func (t *foldTrail) at(i int) foldPoint { return t.points[min(i, len(t.points)-1)] }

// prepareFold sets up the fits of one predictor without the fold's rows.
func (v *validation) prepareFold(ctx context.Context, fold, class, workers int) (leg, error) {
	p := v.plan
	rows := v.folds[fold]
	_, cols := p.x.Dims()
	if err := reserve("holding out a fold", vectors(2, len(p.y))+vectors(10*p.outputs(), len(rows))+words(cols)); err != nil {
		return leg{}, err
	}
	problem, err := p.problem(class, p.weightsWithout(rows, p.problems[class].Data.Weights()), workers)
	if err != nil {
		return leg{}, err
	}
	limit, err := newSaturation(problem, p.loss.Saturation)
	if err != nil {
		return leg{}, err
	}
	settings := p.options.Settings
	settings.Tolerance = foldTolerance(settings.Tolerance)
	settings.Workers = workers
	settings.Start = nil
	settings.Recorder = nil

	held := p.holdOut(rows, class)
	if p.cox() {
		held.risk = v.holdOutRisk(rows, problem.Data)
	}
	trail := &v.trails[fold][class]
	keep := func(s solved, saturated bool) error {
		cutShort := ctx.Err() != nil
		if cutShort || s.result.Status == solvers.Infeasible {
			return nil //nolint:nilerr // the end of the context is a status, and no error
		}
		point, err := v.judge(held, s.result)
		if err != nil {
			return err
		}
		trail.points = append(trail.points, point)
		trail.complete = saturated || s.result.Status == solvers.Unbounded
		return nil
	}
	return leg{problem: problem, settings: settings, limit: limit, keep: keep}, nil
}

func (v *validation) judge(held *heldOut, result solvers.Result) (point foldPoint, err error) {
	point.uncertified = result.Status != solvers.Converged && !result.Separated
	if held.risk != nil {
		point.value = held.risk.value(result.X)
		return point, nil
	}
	scores := held.scores(result.Point)
	switch {
	case v.joint():
		if err := v.plan.solutions.add("keeping the scores of held-out rows", words(len(scores))); err != nil {
			return point, err
		}
		point.scores = slices.Clone(scores)
	case v.metric == CVLoss:
		point.value = held.meanLoss(scores)
	default:
		point.value = v.plan.measure(v.metric, held.rows, softmax.TableOf(scores, v.plan.outputs()))
	}
	return point, nil
}

// joint reports whether the metric takes several predictors at once.
func (v *validation) joint() bool { return v.metric != CVLoss && len(v.plan.problems) > 1 }

// valueOn returns the metric on one fold at the i-th λ.
func (v *validation) valueOn(fold, i int) (value float64) {
	var scores [][]float64
	for _, trail := range v.trails[fold] {
		value += trail.at(i).value
		scores = append(scores, trail.at(i).scores)
	}
	if v.joint() {
		return v.plan.measure(v.metric, v.folds[fold], scores)
	}
	return value
}

// weightsWithout gives the fold's weight to the other rows. A summed loss so
// keeps its total, and λ means the same in every fold.
func (p *plan) weightsWithout(fold []int, all []float64) []float64 {
	weights := slices.Clone(all)
	for _, i := range fold {
		weights[i] = 0
	}
	before, after := floats.Sum(all), floats.Sum(weights)
	p.ranks.SumEach(&before, &after)
	floats.Scale(before/after, weights)
	return weights
}
