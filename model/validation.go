package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/solvers"
)

// How a grid is extended.
const (
	// patience is how many λ a metric that moves in jumps may take to do better,
	// and over how many a smooth one is judged to have levelled off.
	patience = 5
	// levelGain is the share of the error that so many λ must gain to be worth more.
	levelGain = 5e-5
	// restingStride is how many λ to add at once when the solvers start afresh each time.
	restingStride = 5
)

// validation is a cross-validation under way.
type validation struct {
	plan   *plan
	metric CVMetric
	folds  [][]int
	shares []float64 // of each fold in the rows' weight

	// The first walks are those on all rows. The rest go fold by fold.
	walks  []*walk
	paths  [][]outcome   // by predictor
	trails [][]foldTrail // by fold and predictor
	// curve has a score for each λ that every walk has reached, up to length.
	curve  []CVScore
	length int
	// spent is what exhausted said when the run ended.
	spent bool
	// abandoned means that the context ended while the grid was worth extending.
	abandoned bool
}

func (p *plan) newValidation(ctx context.Context, cv CVOptions, metric CVMetric, lambdas []float64) (*validation, error) {
	folds, err := p.chooseFolds(cv, metric)
	if err != nil {
		return nil, err
	}
	classes := len(p.problems)
	if err := reserve("the errors of every fold", vectors(len(folds), classes)*(vectors(foldPointWords, len(lambdas))+foldWords)); err != nil {
		return nil, err
	}
	shares, err := p.foldShares(folds, metric)
	if err != nil {
		return nil, err
	}
	floats.Scale(1/floats.Sum(shares), shares)
	v := &validation{plan: p, metric: metric, folds: folds, shares: shares}
	v.walks, v.paths = p.walksOnAllRows(lambdas, cv.Lambdas == nil)
	for fold := range folds {
		v.trails = append(v.trails, make([]foldTrail, classes))
		for class := range classes {
			prepare := func(workers int) (leg, error) { return v.prepareFold(ctx, fold, class, workers) }
			v.walks = append(v.walks, &walk{plan: p, fold: fold + 1, class: class, lambdas: lambdas, prepare: prepare})
		}
	}
	p.progress.folds = len(folds)
	return v, nil
}

// foldShares returns each fold's weight in the metric.
func (p *plan) foldShares(folds [][]int, metric CVMetric) ([]float64, error) {
	if p.cox() {
		return p.eventShares(folds, metric)
	}
	shares := make([]float64, len(folds))
	weights := p.problems[0].Data.Weights()
	for fold, rows := range folds {
		for _, i := range rows {
			shares[fold] += weights[i]
		}
	}
	p.ranks.Sum(shares)
	return shares, nil
}

// run covers the planned λ, and then as many more, up to most, as are worth it.
func (v *validation) run(ctx context.Context, planned, most int) error {
	defer func() {
		for _, w := range v.walks {
			w.rest()
		}
	}()
	stay := most > planned && !v.plan.ranks.Any(!v.plan.allFitAtOnce(len(v.walks)))
	stride := restingStride
	if stay {
		stride = 1
	}
	solved := planned
	if err := v.plan.advanceAll(ctx, v.walks, solved, stay); err != nil {
		return err
	}
	v.cover(planned)
	for v.length < most && v.worthExtending() {
		if ctx.Err() != nil {
			v.abandoned = true
			break
		}
		if solved == v.length {
			solved = min(solved+stride, most)
			if err := v.plan.advanceAll(ctx, v.walks, solved, stay); err != nil {
				return err
			}
		}
		// A λ that nobody asked for must not spoil the status of those that were.
		if !v.soundAt(v.length) {
			v.abandoned = ctx.Err() != nil
			break
		}
		v.cover(v.length + 1)
	}
	v.spent = v.exhausted()
	for class, path := range v.paths {
		v.paths[class] = path[:min(len(path), v.length)]
	}
	return nil
}

// cover sets the length of the grid, and brings the curve up to it.
func (v *validation) cover(length int) {
	v.length = length
	for len(v.curve) < length && v.allReach(len(v.curve)) {
		v.curve = append(v.curve, v.scoreAt(len(v.curve)))
	}
}

func (v *validation) allReach(i int) bool {
	for _, path := range v.paths {
		if len(path) <= i {
			return false
		}
	}
	for _, trails := range v.trails {
		for _, trail := range trails {
			if !trail.reaches(i) {
				return false
			}
		}
	}
	return true
}

// soundAt reports whether the i-th λ has a score, and a converged fit on all rows.
func (v *validation) soundAt(i int) bool {
	if !v.allReach(i) {
		return false
	}
	for _, path := range v.paths {
		if path[i].result.Status != solvers.Converged {
			return false
		}
	}
	return true
}

// scoreAt averages the metric at the i-th λ over the folds, by their weights.
func (v *validation) scoreAt(i int) CVScore {
	var values, shares []float64
	eventless := 0.0 // the deviance of the Cox folds that have no event to divide it by
	for fold, share := range v.shares {
		switch {
		case share > 0:
			values = append(values, v.valueOn(fold, i))
			shares = append(shares, share)
		case v.metric == CVLoss:
			eventless += v.valueOn(fold, i)
		}
	}
	mean := floats.Dot(values, shares)
	variance := 0.0
	for k, value := range values {
		variance += shares[k] * (value - mean) * (value - mean)
	}
	return CVScore{Mean: mean + eventless, SE: math.Sqrt(variance / float64(len(values)-1))}
}

func (v *validation) worthExtending() bool {
	last := v.length - 1
	if !v.soundAt(last) || v.exhausted() {
		return false
	}
	if v.metric.counts() {
		return last-v.best() < patience
	}
	return v.curve[last].Mean == v.curve[v.best()].Mean
}

// exhausted reports whether smaller λ have nothing to add: the rows are fitted,
// or the error has levelled off.
func (v *validation) exhausted() bool {
	for _, path := range v.paths {
		if len(path) <= v.length && path[len(path)-1].saturated {
			return true
		}
	}
	last := len(v.curve) - 1
	if last < patience || v.metric.counts() {
		return false
	}
	gain := math.Abs(v.curve[last-patience].Mean - v.curve[last].Mean)
	slight := levelGain * math.Abs(v.curve[last].Mean)
	return gain <= slight && gain*v.untapped(last) <= slight
}

// untapped returns how many times more the columns that are out of the model at
// the i-th λ might gain than those in it. A column gains about λ² over its
// variance, so a plateau says nothing of columns on a much smaller scale.
func (v *validation) untapped(i int) float64 {
	ratio := 1.0
	for class, problem := range v.plan.problems {
		in := v.paths[class][i].predictor.Columns
		leastIn, leastOut := math.Inf(1), math.Inf(1)
		for j := range coefficientCount(problem.Data) {
			_, norm := problem.Data.Column(j)
			unit := norm / (entry(problem.PenaltyScales, j, 1) * entry(problem.PenaltyWeights, j, 1))
			if !(unit > 0 && finite(unit)) {
				continue
			}
			if _, found := slices.BinarySearch(in, j); found {
				leastIn = min(leastIn, unit)
			} else {
				leastOut = min(leastOut, unit)
			}
		}
		if finite(leastIn) {
			ratio = max(ratio, leastIn/leastOut)
		}
	}
	return ratio * ratio
}

// best returns the first λ with the best score.
func (v *validation) best() (best int) {
	for i, score := range v.curve {
		if v.metric.badness(score.Mean) < v.metric.badness(v.curve[best].Mean) {
			best = i
		}
	}
	return best
}

// uncertified counts the fits on folds that did not converge.
func (v *validation) uncertified() (count int) {
	for _, trails := range v.trails {
		for _, trail := range trails {
			for _, point := range trail.points[:min(len(trail.points), v.length)] {
				if point.uncertified {
					count++
				}
			}
		}
	}
	return count
}
