package model

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/sparsemat"
)

// Scores returns a_i·x + x0 with a row for each row of x and a column for each
// predictor. Columns that x lacks count as 0, and those past the model's are ignored.
func (m *Model) Scores(x mat.Matrix) (*mat.Dense, error) {
	byColumn, err := sparsemat.FromMatrix(x)
	if err != nil {
		return nil, err
	}
	rows, cols := byColumn.Dims()
	if rows == 0 || len(m.Predictors) == 0 {
		return nil, errors.New("there are no rows to predict, or the model has not been fitted")
	}
	scores, z := mat.NewDense(rows, len(m.Predictors), nil), make([]float64, rows)
	for class, p := range m.Predictors {
		clear(z)
		for k, j := range p.Columns {
			if j < cols {
				store(byColumn).Line(j).AddTo(p.Values[k], z)
			}
		}
		floats.AddConst(p.Intercept, z)
		if floats.HasNaN(z) {
			return nil, errors.New("a score overflows: the data has values too large for this model; rescale them as the training data was")
		}
		scores.SetCol(class, z)
	}
	return scores, nil
}

// Predict returns a label for each row of x: a class, the mean of a Poisson
// model, or else the score.
func (m *Model) Predict(x mat.Matrix) ([]float64, error) {
	scores, err := m.Scores(x)
	if err != nil {
		return nil, err
	}
	labels := make([]float64, scores.RawMatrix().Rows)
	for i := range labels {
		labels[i] = m.label(scores.RawRowView(i))
	}
	return labels, nil
}

func (m *Model) label(scores []float64) float64 {
	switch {
	case len(m.Classes) > 2:
		return m.Classes[floats.MaxIdx(scores)]
	case len(m.Classes) == 2 && scores[0] > 0:
		return m.Classes[1]
	case len(m.Classes) == 2:
		return m.Classes[0]
	case m.Loss.Name == "poisson":
		return math.Exp(scores[0])
	}
	return scores[0]
}

// Probabilities returns, for a logistic model, a row for each row of x and a
// column for each of Classes. With more than two classes, the probabilities of
// each against the rest are scaled to add up to 1.
func (m *Model) Probabilities(x mat.Matrix) (*mat.Dense, error) {
	if m.Loss.Name != "logistic" {
		return nil, fmt.Errorf("a model with the %s loss gives no probabilities; fit the logistic loss, or ask for scores", m.Loss.Name)
	}
	scores, err := m.Scores(x)
	if err != nil {
		return nil, err
	}
	probabilities := mat.NewDense(scores.RawMatrix().Rows, len(m.Classes), nil)
	for i := range scores.RawMatrix().Rows {
		row := probabilities.RawRowView(i)
		logProbabilities(row, scores.RawRowView(i))
		for class, v := range row {
			row[class] = math.Exp(v)
		}
	}
	return probabilities, nil
}

func logSigmoid(z float64) float64 {
	return max(min(z, 0), -1e300) - math.Log1p(math.Exp(-math.Abs(z)))
}

func logProbabilities(dst, scores []float64) {
	if len(scores) == 1 {
		dst[0], dst[1] = logSigmoid(-scores[0]), logSigmoid(scores[0])
		return
	}
	for class, z := range scores {
		dst[class] = logSigmoid(z)
	}
	floats.AddConst(-floats.LogSumExp(dst), dst)
}
