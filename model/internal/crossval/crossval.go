// Package crossval estimates the error at each λ of a path by K-fold cross-validation.
//
// The path is fitted once on all rows, and once for each fold with that fold's weights
// set to 0. With e_k the metric on fold k, and weights w_k that add up to 1, the estimate
// is ē = Σ w_k·e_k, and its standard error is √(Σ w_k·(e_k − ē)² / (K − 1)).
// While the last λ is the best, the grid is extended.
package crossval

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/path"
	"github.com/sparsefit/sparsefit/model/internal/response"
	"github.com/sparsefit/sparsefit/solvers"
)

// How a grid is extended.
const (
	// patience is how many λ a metric that moves in jumps may take to do better,
	// and over how many a smooth one is judged to have levelled off.
	patience = 5
	// plateauGain is the share of the error that so many λ must gain to be worth more.
	plateauGain = 5e-5
	// restartBatch is how many λ to add at once when the solvers start afresh each time.
	restartBatch = 5
)

// Options are those of model.CVOptions.
type Options struct {
	path.Grid
	Folds  int
	FoldOf []int
	Metric response.Metric
}

// Validation is a cross-validation under way.
type Validation struct {
	fitter  *path.Fitter
	heldOut response.HeldOut
	shares  []float64 // of each fold in the mean
	// planned is how many λ must be covered, and most how many may be.
	planned, most int
	// The first tracers are those on all rows. The rest go fold by fold.
	tracers   []*path.Tracer
	foldPaths [][]foldPath // by fold and problem

	Folds [][]int          // the rows of each
	Paths [][]path.Outcome // on all rows, by problem
	// Curve has a score for each λ that every tracer has reached, up to Length.
	Curve  Curve
	Length int
	// Exhausted means that smaller λ had nothing to add when the run ended.
	Exhausted bool
	// Abandoned means that the context ended while the grid was worth extending.
	Abandoned bool
}

// New chooses the grid and the folds.
func New(ctx context.Context, fitter *path.Fitter, o Options) (*Validation, error) {
	if err := checkMetric(fitter.Problems, o.Metric); err != nil {
		return nil, err
	}
	lambdas, planned, err := fitter.ValidationGrid(o.Grid)
	if err != nil {
		return nil, err
	}
	folds, err := splitter{fitter.Rows, fitter.Response.Strata(), fitter.Settings.Seed}.chooseFolds(o, fitter.All[0].Data.Weights())
	if err != nil {
		return nil, err
	}
	size := mem.Vectors(len(folds), len(fitter.All)) * (mem.Vectors(foldPointWords, len(lambdas)) + foldWords)
	if err := mem.Reserve("the errors of every fold", size); err != nil {
		return nil, err
	}
	v := &Validation{fitter: fitter, Folds: folds, planned: planned, most: len(lambdas), Curve: Curve{Metric: o.Metric}}
	v.heldOut, err = fitter.Response.HoldOut(response.Folds{Rows: folds, Metric: o.Metric, Problems: fitter.All})
	if err != nil {
		return nil, err
	}
	v.shares = slices.Clone(v.heldOut.Weights())
	floats.Scale(1/floats.Sum(v.shares), v.shares)

	v.tracers, v.Paths = fitter.Tracers(lambdas, o.Lambdas == nil)
	for fold := range folds {
		v.foldPaths = append(v.foldPaths, make([]foldPath, len(fitter.All)))
		for k := range fitter.All {
			prepare := func(workers int) (path.Setup, error) { return v.prepareFold(ctx, fold, k, workers) }
			v.tracers = append(v.tracers, &path.Tracer{Fitter: fitter, Fold: fold + 1, Problem: k, Lambdas: lambdas, Prepare: prepare})
		}
	}
	return v, nil
}

// Run covers the planned λ, and then as many more as are worth it.
func (v *Validation) Run(ctx context.Context) error {
	defer func() {
		for _, tracer := range v.tracers {
			tracer.Release()
		}
	}()
	keepSolvers := v.most > v.planned && !v.fitter.Rows.Ranks.Any(!v.fitter.AllFitAtOnce(len(v.tracers)))
	batch := restartBatch
	if keepSolvers {
		batch = 1
	}
	solved := v.planned
	if err := v.fitter.Advance(ctx, v.tracers, solved, keepSolvers); err != nil {
		return err
	}
	v.cover(v.planned)
	for v.Length < v.most && v.worthExtending() {
		if ctx.Err() != nil {
			v.Abandoned = true
			break
		}
		if solved == v.Length {
			solved = min(solved+batch, v.most)
			if err := v.fitter.Advance(ctx, v.tracers, solved, keepSolvers); err != nil {
				return err
			}
		}
		// A λ that nobody asked for must not spoil the status of those that were.
		if !v.usableAt(v.Length) {
			v.Abandoned = ctx.Err() != nil
			break
		}
		v.cover(v.Length + 1)
	}
	v.Exhausted = v.exhausted()
	for k, outcomes := range v.Paths {
		v.Paths[k] = outcomes[:min(len(outcomes), v.Length)]
	}
	return nil
}

// cover sets the length of the grid, and brings the curve up to it.
func (v *Validation) cover(length int) {
	v.Length = length
	for len(v.Curve.Scores) < length && v.allReach(len(v.Curve.Scores)) {
		v.Curve.Scores = append(v.Curve.Scores, v.scoreAt(len(v.Curve.Scores)))
	}
}

func (v *Validation) allReach(i int) bool {
	for _, outcomes := range v.Paths {
		if len(outcomes) <= i {
			return false
		}
	}
	for _, ofFold := range v.foldPaths {
		for _, fits := range ofFold {
			if !fits.reaches(i) {
				return false
			}
		}
	}
	return true
}

// usableAt reports whether the i-th λ has a score, and a converged fit on all rows.
func (v *Validation) usableAt(i int) bool {
	unconverged := func(outcomes []path.Outcome) bool { return outcomes[i].Result.Status != solvers.Converged }
	return v.allReach(i) && !slices.ContainsFunc(v.Paths, unconverged)
}

// scoreAt averages the metric at the i-th λ over the folds, by their weights.
func (v *Validation) scoreAt(i int) Score {
	var values, shares []float64
	unweighted := 0.0 // the deviance of the folds that have no weight to divide it by, such as those without events
	for fold, share := range v.shares {
		switch {
		case share > 0:
			values = append(values, v.valueOn(fold, i))
			shares = append(shares, share)
		case v.Curve.Metric == response.Loss:
			unweighted += v.valueOn(fold, i)
		}
	}
	mean := floats.Dot(values, shares)
	variance := 0.0
	for k, value := range values {
		variance += shares[k] * (value - mean) * (value - mean)
	}
	return Score{Mean: mean + unweighted, SE: math.Sqrt(variance / float64(len(values)-1))}
}

func (v *Validation) worthExtending() bool {
	last := v.Length - 1
	if !v.usableAt(last) || v.exhausted() {
		return false
	}
	if v.Curve.isStepwise() {
		return last-v.Curve.Best() < patience
	}
	return v.Curve.Scores[last].Mean == v.Curve.Scores[v.Curve.Best()].Mean
}

// exhausted reports whether smaller λ have nothing to add: the rows are fitted,
// or the error has levelled off.
func (v *Validation) exhausted() bool {
	for _, outcomes := range v.Paths {
		if len(outcomes) <= v.Length && outcomes[len(outcomes)-1].Saturated {
			return true
		}
	}
	last := len(v.Curve.Scores) - 1
	if last < patience || v.Curve.isStepwise() {
		return false
	}
	gain := math.Abs(v.Curve.Scores[last-patience].Mean - v.Curve.Scores[last].Mean)
	slight := plateauGain * math.Abs(v.Curve.Scores[last].Mean)
	return gain <= slight && gain*v.varianceRatio(last) <= slight
}

// varianceRatio returns how many times more the columns that are out of the model at
// the i-th λ might gain than those in it. A column gains about λ² over its
// variance, so a plateau says nothing of columns on a much smaller scale.
func (v *Validation) varianceRatio(i int) float64 {
	ratio := 1.0
	for k, problem := range v.fitter.All {
		in := v.Paths[k][i].Predictor.Columns
		leastIn, leastOut := math.Inf(1), math.Inf(1)
		for j := range terms.Coefficients(problem.Data) {
			_, norm := problem.Data.Column(j)
			unit := norm / (terms.Entry(problem.PenaltyScales, j, 1) * terms.Entry(problem.PenaltyWeights, j, 1))
			if !(unit > 0 && linear.Finite(unit)) {
				continue
			}
			if _, found := slices.BinarySearch(in, j); found {
				leastIn = min(leastIn, unit)
			} else {
				leastOut = min(leastOut, unit)
			}
		}
		if linear.Finite(leastIn) {
			ratio = max(ratio, leastIn/leastOut)
		}
	}
	return ratio * ratio
}

// Uncertified counts the fits on folds that did not converge.
func (v *Validation) Uncertified() (count int) {
	for _, ofFold := range v.foldPaths {
		for _, fits := range ofFold {
			for _, point := range fits.points[:min(len(fits.points), v.Length)] {
				if point.uncertified {
					count++
				}
			}
		}
	}
	return count
}
