package model

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// partialSeparation says why some coefficients could grow for ever at no cost, although
// the scores as a whole do not separate the rows. It is empty if it finds no such cause.
func partialSeparation(p solvers.Problem, predictor Predictor) (warning string) {
	if p.Data == nil || !trait.OfLoss(p.Data.Loss()).Separates {
		return ""
	}
	restrained := p.Quadratic != nil || p.Groups != nil || !p.Constraints.Empty() || p.Lower != nil || p.Upper != nil
	if restrained {
		return ""
	}
	term, err := termOf(p, coefficientCount(p.Data))
	if err != nil || term.AlwaysGrows() {
		return ""
	}
	const (
		remedy = "; use an l1 or l2 penalty, or bounds"
		ofOne  = ", and the penalty does not grow with its coefficient, whose size is therefore arbitrary" + remedy
	)
	byFeature := featureSeparates(p.Data, term, predictor)
	switch {
	case byFeature && p.Data.RiskSets() != nil:
		return "every event has the most extreme value of one feature among the rows at risk (monotone likelihood)" + ofOne
	case byFeature:
		return "a feature occurs in one class only (quasi-complete separation)" + ofOne
	case p.Data.Outputs() > 1 && classSeparates(p.Data, term, predictor):
		return "one class is separable from the rest (quasi-complete separation), and the penalty does not grow with " +
			"its coefficients, whose size is therefore arbitrary" + remedy
	}
	return ""
}

// growsFreely reports whether the penalty is flat at the coefficient x, numbered j.
func growsFreely(term *separable.Term, j int, x float64) bool {
	coordinate := term.Coordinate(j)
	slope, _ := coordinate.Derivatives(x)
	return slope == 0
}

// classSeparates reports whether the coefficients of one class of a multinomial model
// can grow for free, and score its rows above all the others.
func classSeparates(data *objective.Data, term *separable.Term, predictor Predictor) bool {
	_, cols := data.Matrix().Dims()
	to := 0
	for class := range data.Outputs() {
		from := to
		to, _ = slices.BinarySearch(predictor.Columns, (class+1)*cols)
		free := from < to
		for k := from; free && k < to; k++ {
			free = growsFreely(term, predictor.Columns[k], predictor.Values[k])
		}
		if !free {
			continue
		}
		scores := make([]float64, len(data.Labels()))
		for k := from; k < to; k++ {
			store(data.Matrix()).Line(predictor.Columns[k]%cols).AddTo(predictor.Values[k], scores)
		}
		lowest, highest := scoresAtBorder(data, class, scores)
		if lowest > highest && (data.HasIntercept() || lowest >= 0 && highest <= 0) {
			return true
		}
	}
	return false
}

// scoresAtBorder returns the lowest score in a class, and the highest outside it.
func scoresAtBorder(data *objective.Data, class int, scores []float64) (lowest, highest float64) {
	lowest, highest = math.MaxFloat64, -math.MaxFloat64
	for i, score := range scores {
		switch {
		case data.Weights()[i] == 0:
		case int(data.Labels()[i]) == class:
			lowest = min(lowest, score)
		default:
			highest = max(highest, score)
		}
	}
	for _, border := range ranks.Of(data.Ranks()).Gather(lowest, highest) {
		lowest = min(lowest, border[0])
		highest = max(highest, border[1])
	}
	return lowest, highest
}

// featureSeparates reports whether a coefficient can grow for free while every row that it touches gains.
func featureSeparates(data *objective.Data, term *separable.Term, predictor Predictor) bool {
	gains := everyRowGains
	if data.RiskSets() != nil {
		gains = (&eventRanker{}).everyEventGains
	}
	var objections []float64 // of the ranks, to each coefficient that grows for free
	for k, j := range predictor.Columns {
		x := predictor.Values[k]
		if growsFreely(term, j, x) {
			objections = append(objections, ranks.Flag(!gains(data, j, x)))
		}
	}
	if objections != nil {
		ranks.Of(data.Ranks()).Sum(objections)
	}
	return slices.Contains(objections, 0)
}

// everyRowGains reports whether the coefficient x, numbered j, lowers no row's margin.
func everyRowGains(data *objective.Data, j int, x float64) bool {
	_, cols := data.Matrix().Dims()
	column := store(data.Matrix()).Line(j % cols)
	for k, v := range column.Value {
		i := column.Row(k)
		sign := data.Labels()[i]
		if data.Outputs() > 1 {
			sign = -1
			if int(data.Labels()[i]) == j/cols {
				sign = 1
			}
		}
		if !(x*v*sign*data.Weights()[i] >= 0) {
			return false
		}
	}
	return true
}

// eventRanker has room for a column by rows, which is all 0 between calls.
type eventRanker struct{ values []float64 }

// everyEventGains is everyRowGains for the Cox loss.
func (r *eventRanker) everyEventGains(data *objective.Data, j int, x float64) bool {
	if r.values == nil {
		r.values = make([]float64, len(data.Labels()))
	}
	column := store(data.Matrix()).Line(j)
	column.AddTo(1, r.values)
	defer column.AddTo(-1, r.values)
	return riskSetsOf(data).Ordered(func(i int) float64 { return x * r.values[i] }, false)
}
