package main

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The rows are 1 and 2, so the answers below have scores that can be worked out by hand.
func TestAnswersAreJudgedByThePlainFormulas(t *testing.T) {
	const lambda = 0.25
	x, err := sparsemat.FromEntries(2, 1, []sparsemat.Entry{{Row: 0, Value: 1}, {Row: 1, Value: 2}})
	testenv.Check(t, err)
	for _, c := range []struct {
		loss       objective.Loss
		y, classes []float64
		numbers    []float64 // an intercept and a coefficient for each predictor
		want       float64
	}{
		{objective.Squared{}, []float64{0, 0}, nil, []float64{1, 1}, (4 + 9) / 2.0},
		{objective.Logistic{}, []float64{1, -1}, nil, []float64{0, 1}, math.Log1p(math.Exp(-1)) + math.Log1p(math.Exp(2))},
		{objective.Hinge{}, []float64{5, 7}, []float64{5, 6, 7}, []float64{0, 1, 0, 0, -1, 0}, 3 + 2 + 2},
		{objective.Multinomial{}, []float64{5, 7}, []float64{5, 7}, []float64{0, 0, 0, 1}, math.Log1p(math.E) + math.Log1p(math.Exp(-2))},
		{objective.Cox{}, []float64{1, 2}, nil, []float64{0, 1}, math.Log1p(math.E)},
	} {
		o := model.Options{Loss: c.loss, Penalty: objective.L1{}, Events: []bool{true, true}}
		job := &task{x: x, y: c.y, classes: c.classes, options: o, lambdas: []float64{lambda, lambda / 2}}
		got := job.objectives(job.denseAnswer(c.numbers))
		testenv.Near(t, "the objective", got[0], c.want/2+lambda, 1e-12)
		if !math.IsInf(got[1], 1) {
			t.Errorf("%T: a lambda without an answer has the objective %v", c.loss, got[1])
		}
	}
}
