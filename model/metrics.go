package model

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model/internal/response"
)

// Metrics say how well a model predicts. Those that do not apply are NaN.
type Metrics struct {
	Rows int
	// Accuracy is for any classifier, AUC for two classes, and LogLoss for a loss with probabilities.
	Accuracy, AUC, LogLoss float64
	// UnknownLabels counts the rows whose label is none of the model's classes.
	// They count as wrong, and are left out of AUC and LogLoss.
	UnknownLabels int
	// RMSE and R2 are for regression.
	RMSE, R2 float64
	// CIndex is Harrell's concordance index within the strata, for a Cox model.
	CIndex float64
}

// Evaluate scores the model on the rows of x and their labels y. A Cox model
// needs [Evaluator.AddSurvival].
func (m *Model) Evaluate(x mat.Matrix, y []float64) (Metrics, error) {
	e := m.NewEvaluator()
	err := e.Add(x, y)
	return e.Metrics(), err
}

// Evaluator is [Model.Evaluate] for rows that come in batches, in constant
// memory. Its AUC is exact up to 262,144 rows, and within about 1e-4 beyond.
type Evaluator struct {
	model *Model
	rows  int

	// For a classifier.
	correct, unknown int
	logLoss          float64
	roc              response.ROC

	// For regression.
	squaredError  float64
	mean, squares float64 // of the labels, by Welford's method

	survivalRows survivalRows // for a Cox model
}

// NewEvaluator returns an Evaluator that has seen no rows.
func (m *Model) NewEvaluator() *Evaluator { return &Evaluator{model: m} }

func (e *Evaluator) scoreBatch(x mat.Matrix, y []float64) (*mat.Dense, error) {
	scores, err := e.model.Scores(x)
	if err != nil {
		return nil, err
	}
	if rows, _ := scores.Dims(); rows != len(y) {
		return nil, notice.BadSize.Errorf("the data has %d rows but there are %d labels", rows, len(y))
	}
	return scores, nil
}

// Add scores one batch, which is as for [Model.Scores].
func (e *Evaluator) Add(x mat.Matrix, y []float64) error {
	scores, err := e.scoreBatch(x, y)
	if err != nil {
		return err
	}
	if e.model.kind().TimeToEvent {
		return notice.Unsupported.Errorf("a Cox model is scored on times and events; use Evaluator.AddSurvival")
	}
	link, err := e.model.link()
	if err != nil {
		return err
	}
	logs := make([]float64, len(e.model.Classes))
	for i, label := range y {
		e.rows++
		row := scores.RawRowView(i)
		if e.model.Classes == nil {
			e.addRegression(link.Predict(e.model.Classes, row), label)
		} else {
			e.addClass(link, row, label, logs)
		}
	}
	return nil
}

func (e *Evaluator) addRegression(predicted, label float64) {
	offset := label - e.mean
	e.mean += offset / float64(e.rows)
	e.squares += offset * (label - e.mean)
	e.squaredError += (predicted - label) * (predicted - label)
}

// addClass uses logs as scratch, with an entry for each class.
func (e *Evaluator) addClass(link response.Link, scores []float64, label float64, logs []float64) {
	m := e.model
	class, known := m.classes().Index(label)
	if !known {
		e.unknown++
		return
	}
	if link.Predict(m.Classes, scores) == label {
		e.correct++
	}
	if link.LogProbability != nil {
		link.LogProbabilities(logs, scores)
		e.logLoss -= logs[class]
	}
	if len(m.Classes) == 2 {
		e.roc = e.roc.Add(response.Margin(scores), class, e.rows)
	}
}

// Metrics returns the scores of all rows so far.
func (e *Evaluator) Metrics() Metrics {
	nan := math.NaN()
	metrics := Metrics{Rows: e.rows, UnknownLabels: e.unknown, Accuracy: nan, AUC: nan, LogLoss: nan, RMSE: nan, R2: nan, CIndex: nan}
	if e.rows == 0 {
		return metrics
	}
	if e.model.kind().TimeToEvent {
		metrics.CIndex = e.survivalRows.concordance()
		return metrics
	}
	rows := float64(e.rows)
	if e.model.Classes == nil {
		metrics.RMSE = math.Sqrt(e.squaredError / rows)
		if e.squares > 0 {
			metrics.R2 = 1 - e.squaredError/e.squares
		}
		return metrics
	}
	metrics.Accuracy = float64(e.correct) / rows
	if link, err := e.model.link(); err == nil && link.LogProbability != nil {
		metrics.LogLoss = e.logLoss / float64(e.rows-e.unknown)
	}
	e.roc = e.roc.Merged(0)
	metrics.AUC = e.roc.AUC()
	return metrics
}
