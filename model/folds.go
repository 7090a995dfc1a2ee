package model

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// foldStream keeps the folds' random numbers apart from the solvers'.
const foldStream = 0xf01d

// drawFolds deals the rows that have weight, shuffled and then ordered by
// class, round the folds. Each fold lists its rows in order.
func (p *plan) drawFolds(count int) ([][]int, error) {
	if err := reserve("drawing the folds", vectors(3, len(p.y))); err != nil {
		return nil, err
	}
	rows := make([]int, 0, len(p.y))
	for i, w := range p.problems[0].Data.Weights() {
		if w > 0 {
			rows = append(rows, i)
		}
	}
	if count < 2 || count > len(rows) {
		return nil, fmt.Errorf("%d folds for %d rows; give from 2 to the number of rows", count, len(rows))
	}
	random := rand.New(rand.NewPCG(p.options.Settings.Seed, foldStream))
	random.Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
	if p.model.Classes != nil {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(p.y[a], p.y[b]) })
		if err := p.refuseLoneRows(rows); err != nil {
			return nil, err
		}
	}
	folds := make([][]int, count)
	for n, i := range rows {
		folds[n%count] = append(folds[n%count], i)
	}
	for _, fold := range folds {
		slices.Sort(fold)
	}
	return folds, nil
}

// refuseLoneRows takes rows that are ordered by class.
func (p *plan) refuseLoneRows(rows []int) error {
	y := p.y
	for n, i := range rows {
		first := n == 0 || y[rows[n-1]] != y[i]
		last := n == len(rows)-1 || y[rows[n+1]] != y[i]
		if first && last {
			return fmt.Errorf("class %s has only one row, so one fold would train without it; give each class at least two", p.model.quote(y[i]))
		}
	}
	return nil
}

// foldScore is one predictor's mean error on one fold, at each λ it reached.
type foldScore struct {
	errors      []float64
	weight      float64 // of the fold's rows
	complete    bool    // the last error stands for all smaller λ
	uncertified int
}

// foldScoreWords is the size of a foldScore without its errors.
const foldScoreWords = 6

// scoreFold fits one predictor along the path without the fold's rows, and scores it on them.
func (p *plan) scoreFold(ctx context.Context, fold []int, class int, lambdas []float64, workers int) (foldScore, error) {
	all := p.problems[class].Data
	if err := reserve("holding out a fold", vectors(2, len(p.y))+vectors(5, len(fold))); err != nil {
		return foldScore{}, err
	}
	problem, err := p.problem(class, weightsWithout(fold, all.Weights()), workers)
	if err != nil {
		return foldScore{}, err
	}
	limit, err := newSaturation(problem, p.loss.Saturation)
	if err != nil {
		return foldScore{}, err
	}
	settings := p.options.Settings
	settings.Workers = workers
	settings.Start = nil
	settings.Recorder = nil

	held := holdOut(fold, all, p.loss)
	score := foldScore{weight: held.weight}
	err = solvePath(ctx, p.options.Solver, problem, lambdas, settings, func(result solvers.Result) bool {
		if ctx.Err() != nil || result.Status == solvers.Infeasible {
			return false
		}
		score.errors = append(score.errors, held.meanError(result.Point))
		if result.Status != solvers.Converged && !result.Separated {
			score.uncertified++
		}
		score.complete = limit.reached(result)
		return !score.complete
	})
	return score, err
}

// weightsWithout gives the fold's weight to the other rows. A summed loss so
// keeps its total, and λ means the same in every fold.
func weightsWithout(fold []int, all []float64) []float64 {
	weights := slices.Clone(all)
	for _, i := range fold {
		weights[i] = 0
	}
	floats.Scale(floats.Sum(all)/floats.Sum(weights), weights)
	return weights
}

// heldOut scores points on the rows of one fold.
type heldOut struct {
	data   *objective.Data
	loss   trait.Loss
	rows   []int
	y, w   []float64
	weight float64
	// least is the part of the loss that no prediction can remove. It differs
	// from fold to fold, and would pass for noise in the standard error.
	least float64

	products            []float64 // scratch, for all rows
	z, slope, curvature []float64 // scratch, for the fold's
}

func holdOut(fold []int, data *objective.Data, loss trait.Loss) *heldOut {
	vector := func() []float64 { return make([]float64, len(fold)) }
	h := &heldOut{
		data:      data,
		loss:      loss,
		rows:      fold,
		y:         vector(),
		w:         vector(),
		products:  make([]float64, len(data.Labels())),
		z:         vector(),
		slope:     vector(),
		curvature: vector(),
	}
	for n, i := range fold {
		h.y[n] = data.Labels()[i]
		h.w[n] = data.Weights()[i]
		h.least += h.w[n] * loss.Least(h.y[n])
	}
	if !finite(h.least) {
		h.least = 0 // it is not known
	}
	h.weight = floats.Sum(h.w)
	return h
}

func (h *heldOut) meanError(point solvers.Point) float64 {
	_ = h.data.Matrix().MulVec(h.products, point.X) // the sizes are the problem's
	for n, i := range h.rows {
		h.z[n] = h.products[i] + point.Intercept
	}
	total := 0.0
	if h.loss.Deviance == nil {
		total = h.data.Loss().Eval(h.z, h.y, h.w, h.slope, h.curvature) - h.least
	} else {
		for n, z := range h.z {
			total += h.w[n] * h.loss.Deviance(z, h.y[n])
		}
	}
	return total / h.weight
}
