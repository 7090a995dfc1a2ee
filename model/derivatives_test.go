package model_test

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// steepLoss is the squared loss with twice its slope, for the labels above a threshold.
type steepLoss struct{ above float64 }

func (l steepLoss) Eval(z, y, w, slope, curvature []float64) float64 {
	value := objective.Squared{}.Eval(z, y, w, slope, curvature)
	for i := range y {
		if y[i] > l.above {
			slope[i] *= 2
		}
	}
	return value
}

// steepPenalty is L1 with twice its slope.
type steepPenalty struct{ objective.L1 }

func (steepPenalty) Derivatives(_, lambda float64) (first, second float64) { return 2 * lambda, 0 }

// steepFunc is ‖x‖²/2 with twice its gradient.
type steepFunc int

func (f steepFunc) Dim() int { return int(f) }

func (steepFunc) Eval(x, gradient []float64) float64 {
	floats.ScaleTo(gradient, 2, x)
	return floats.Dot(x, x) / 2
}

func TestEveryFitRefusesAWrongDerivative(t *testing.T) {
	x, y := sample(27, 40, 5)
	for phrase, o := range map[string]model.Options{
		"the slope of the loss":               {Loss: steepLoss{}},
		"the first derivative of the penalty": {Penalty: steepPenalty{}},
	} {
		_, fitErr := model.Fit(t.Context(), x, y, o)
		_, pathErr := model.FitPath(t.Context(), x, y, o, model.PathOptions{})
		_, cvErr := model.CrossValidate(t.Context(), x, y, o, model.CVOptions{})
		for _, err := range []error{fitErr, pathErr, cvErr} {
			testenv.WantError(t, err, phrase)
		}
	}
}

func TestEverySolverRefusesAWrongDerivative(t *testing.T) {
	x, y := sample(28, 40, 5)
	data, err := objective.NewData(x, y, objective.Squared{}, objective.DataOptions{})
	testenv.Check(t, err)
	for phrase, p := range map[string]solvers.Problem{
		"the gradient of the function":        {Data: data, Func: steepFunc(5)},
		"the first derivative of the penalty": {Data: data, Penalty: steepPenalty{}, Lambda: 0.1},
	} {
		for i, solver := range model.Solvers() {
			_, err := solver.Solve(t.Context(), p, solvers.Settings{})
			if i == 0 || !errors.Is(err, solvers.ErrUnsupported) {
				testenv.WantError(t, err, phrase)
			}
		}
	}
}

func TestRanksAllHearOfAWrongSlopeOnOne(t *testing.T) {
	x, y := sample(29, 40, 5)
	for _, err := range testenv.OnRanks(2, func(c collective.Communicator) error {
		labels := floats.ScaleTo(make([]float64, len(y)), 1+1e6*float64(c.Rank()), y)
		_, err := objective.NewData(x, labels, steepLoss{above: 1e3}, objective.DataOptions{Ranks: c})
		return err
	}) {
		testenv.WantError(t, err, "the slope of the loss")
	}
}
