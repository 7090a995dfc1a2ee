package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Answers are judged by the plain formulas, which owe nothing to the code being timed.

// accurate reports whether an answer is near the optimum at every λ. It starts from
// the last, which is the likeliest to fail.
func (t *task) accurate(all answer) bool {
	for k, optimum := range slices.Backward(t.optima) {
		if !(t.objective(all, k)-optimum <= t.accuracy*math.Abs(optimum)) {
			return false
		}
	}
	return true
}

func (t *task) objectives(all answer) []float64 {
	values := make([]float64, len(t.lambdas))
	for k := range values {
		values[k] = t.objective(all, k)
	}
	return values
}

// objective is that at the kth λ. A point that is missing or breaks a constraint gets an infinite one.
func (t *task) objective(all answer, k int) float64 {
	if k >= len(all) {
		return math.Inf(1)
	}
	rows, cols := t.x.Dims()
	penalty := 0.0
	scores := make([][]float64, len(all[k]))
	for class, p := range all[k] {
		x := p.Dense(cols)
		if !t.feasible(x) {
			return math.Inf(1)
		}
		scores[class] = make([]float64, rows)
		check(t.x.MulVec(scores[class], x))
		floats.AddConst(p.Intercept, scores[class])
		penalty += t.penalty(p, t.lambdas[k])
	}
	if t.options.SumLoss {
		return t.loss(scores) + penalty
	}
	return t.loss(scores)/float64(rows) + penalty
}

func (t *task) feasible(x []float64) bool {
	set := t.options.Constraints
	if set.A == nil {
		return true
	}
	values := make([]float64, len(set.B))
	check(must(sparsemat.FromMatrix(set.A)).MulVec(values, x))
	return slices.Max(floats.SubTo(values, values, set.B)) <= 1e-6*max(1, floats.Norm(set.B, math.Inf(1)))
}

func (t *task) penalty(p model.Predictor, lambda float64) (sum float64) {
	for k, v := range p.Values {
		if !t.options.Penalty.Convex() { // these are standardised, and their data dense
			_, column := t.x.Col(p.Columns[k])
			v *= stat.PopStdDev(column, nil)
		}
		sum += t.options.Penalty.Value(math.Abs(v), lambda)
	}
	return sum
}

// loss is the sum over the rows, given each predictor's scores.
func (t *task) loss(scores [][]float64) float64 {
	switch trait.OfLoss(t.options.Loss).Name {
	case "multinomial":
		return t.multinomialLoss(scores)
	case "cox":
		return t.coxLoss(scores[0])
	case "logistic":
		return t.sumOverRows(scores, func(z, y float64) float64 { return math.Log1p(math.Exp(-y * z)) })
	case "hinge":
		return t.sumOverRows(scores, func(z, y float64) float64 { return max(0, 1-y*z) })
	case "squared-hinge":
		return t.sumOverRows(scores, func(z, y float64) float64 { return max(0, 1-y*z) * max(0, 1-y*z) })
	}
	return t.sumOverRows(scores, func(z, y float64) float64 { return (z - y) * (z - y) / 2 })
}

// sumOverRows takes each of many classes against the rest.
func (t *task) sumOverRows(scores [][]float64, loss func(z, y float64) float64) (sum float64) {
	for class, z := range scores {
		labels := t.y
		if t.classes != nil {
			labels = signs(t.y, t.classes[class])
		}
		for i, y := range labels {
			sum += loss(z[i], y)
		}
	}
	return sum
}

func (t *task) multinomialLoss(scores [][]float64) (sum float64) {
	row := make([]float64, len(scores))
	for i, y := range t.y {
		for class := range row {
			row[class] = scores[class][i]
		}
		sum += floats.LogSumExp(row) - row[slices.Index(t.classes, y)]
	}
	return sum
}

// coxLoss is for times without ties.
func (t *task) coxLoss(scores []float64) (sum float64) {
	byTime := make([]int, len(t.y))
	floats.Argsort(slices.Clone(t.y), byTime)
	risk := 0.0
	for _, i := range slices.Backward(byTime) {
		risk += math.Exp(scores[i])
		if t.options.Events[i] {
			sum += math.Log(risk) - scores[i]
		}
	}
	return sum
}
