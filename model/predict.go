package model

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/sparsemat"
)

var errOverflow = notice.BadValue.Errorf("a score overflows: the data has values too large for this model; rescale them as the training data was")

// WithOffset returns the model that adds offset[i] to the scores of row i, in
// every method that takes rows.
func (m *Model) WithOffset(offset []float64) *Model {
	shifted := *m
	shifted.offset = offset
	return &shifted
}

func (m *Model) checkOffset(rows int) error {
	switch {
	case m.offset == nil && m.NeedsOffset:
		return notice.BadOption.Errorf("the model was fitted with an offset, and needs one for each row that it predicts")
	case m.offset != nil && len(m.offset) != rows:
		return notice.BadSize.Errorf("the data has %d rows but there are %d offsets", rows, len(m.offset))
	case !linear.AllFinite(m.offset):
		return notice.BadValue.Errorf("the offsets must be finite")
	}
	return nil
}

// Scores returns a_i·x + x0 with a row for each row of x and a column for each
// predictor. Columns that x lacks count as 0, and those past the model's are ignored.
//
// A matrix that would fit the model only if transposed is refused: a single row
// in a mat.VecDense is such a one, so pass its T(). A *sparsemat.CSC is never
// refused, because LIBSVM data comes as one, and has whatever width its last
// feature gives it.
func (m *Model) Scores(x mat.Matrix) (*mat.Dense, error) {
	if err := m.checkShape(); err != nil {
		return nil, err
	}
	score, err := m.scoring(x)
	if err != nil {
		return nil, err
	}
	rows, cols := x.Dims()
	_, widthIsOpen := x.(*sparsemat.CSC)
	switch {
	case rows == 0:
		return nil, notice.BadSize.Errorf("there are no rows to predict")
	case rows == m.Columns && cols != m.Columns && !widthIsOpen:
		return nil, notice.BadSize.Errorf("the data is %d×%d but the model has %d columns, so it looks transposed; "+
			"pass its T(), with a row for each sample, or if it is not, convert it with sparsemat.FromMatrix", rows, cols, m.Columns)
	}
	if err := m.checkOffset(rows); err != nil {
		return nil, err
	}
	if err := mem.Reserve("scoring the rows", mem.Vectors(1+len(m.Predictors), rows)); err != nil {
		return nil, err
	}
	scores := mat.NewDense(rows, len(m.Predictors), nil)
	z := make([]float64, rows)
	for class, p := range m.Predictors {
		score(p, z)
		terms.AddOffset(z, m.offset)
		if !linear.AllFinite(z) {
			if err := m.checkPredictors(); err != nil {
				return nil, err
			}
		}
		if floats.HasNaN(z) {
			return nil, errOverflow
		}
		scores.SetCol(class, z)
	}
	return scores, nil
}

// checkShape is the part of checkPredictors that reads no coefficient.
func (m *Model) checkShape() error {
	if m == nil || len(m.Predictors) == 0 {
		return notice.BadModel.Errorf("the model has not been fitted")
	}
	if len(m.Classes) == 1 || m.Classes != nil && len(m.Predictors) != m.predictorCount() {
		return notice.BadModel.Errorf("the model is malformed: it has %d predictors for %d classes", len(m.Predictors), len(m.Classes))
	}
	for class, p := range m.Predictors {
		if len(p.Columns) != len(p.Values) {
			return notice.BadModel.Errorf("predictor %d of the model is malformed: %w", class+1, p.check())
		}
	}
	return nil
}

// checkPredictors guards against a model that was put together by hand.
func (m *Model) checkPredictors() error {
	if err := m.checkShape(); err != nil {
		return err
	}
	for class, p := range m.Predictors {
		if err := p.check(); err != nil {
			return notice.BadModel.Errorf("predictor %d of the model is malformed: %w", class+1, err)
		}
	}
	return nil
}

// checkAscending is checkPredictors for a model that byColumn is to read.
func (m *Model) checkAscending() error {
	if err := m.checkPredictors(); err != nil {
		return err
	}
	for class, p := range m.Predictors {
		if !linear.StrictlyAscending(p.Columns) {
			return notice.BadModel.Errorf("predictor %d of the model is malformed: its columns must ascend", class+1)
		}
	}
	return nil
}

// score sets z to the predictor's value on each row of x.
func (p Predictor) score(z []float64, x *sparsemat.CSC) {
	_, cols := x.Dims()
	clear(z)
	for k, j := range p.Columns {
		if j < cols {
			linear.Storage(x).Vector(j).AddTo(p.Values[k], z)
		}
	}
	floats.AddConst(p.Intercept, z)
}

// Predict returns a label for each row of x, which is as for [Model.Scores]: a
// class; the mean, if the loss has a link as Poisson's has; or else the score.
func (m *Model) Predict(x mat.Matrix) ([]float64, error) {
	scores, err := m.Scores(x)
	if err != nil {
		return nil, err
	}
	link, err := m.link()
	if err != nil {
		return nil, err
	}
	rows, _ := scores.Dims()
	if err := mem.Reserve("the predictions", mem.Words(rows)); err != nil {
		return nil, err
	}
	labels := make([]float64, rows)
	for i := range labels {
		labels[i] = link.Predict(m.Classes, scores.RawRowView(i))
	}
	return labels, nil
}

// Probabilities returns, for a logistic or multinomial model or a caller's loss that
// has them, a row for each row of x and a column for each of Classes. With more than
// two logistic classes, the probabilities of each against the rest are scaled to add up to 1.
func (m *Model) Probabilities(x mat.Matrix) (*mat.Dense, error) {
	if err := m.checkShape(); err != nil {
		return nil, err
	}
	link, err := m.link()
	if err != nil {
		return nil, err
	}
	if link.LogProbability == nil || len(m.Classes) == 0 {
		if err := m.checkPredictors(); err != nil {
			return nil, err
		}
		return nil, notice.Unsupported.Errorf("a model with the %s loss gives no probabilities; fit the logistic loss, or ask for scores", m.Loss.Name)
	}
	scores, err := m.Scores(x)
	if err != nil {
		return nil, err
	}
	rows, _ := scores.Dims()
	if err := mem.Reserve("the probabilities", mem.Vectors(len(m.Classes), rows)); err != nil {
		return nil, err
	}
	probabilities := mat.NewDense(rows, len(m.Classes), nil)
	for i := range rows {
		link.Probabilities(probabilities.RawRowView(i), scores.RawRowView(i))
	}
	return probabilities, nil
}
