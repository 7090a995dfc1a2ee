package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Metrics say how well a model predicts. Those that do not apply are NaN.
type Metrics struct {
	Rows int
	// Accuracy is for any classifier, AUC for two classes, and LogLoss for the logistic loss.
	Accuracy, AUC, LogLoss float64
	// UnknownLabels counts the rows whose label is none of the model's classes.
	// They count as wrong, and are left out of AUC and LogLoss.
	UnknownLabels int
	// RMSE and R2 are for regression.
	RMSE, R2 float64
}

// Evaluate scores the model on the rows of x and their labels y.
func (m *Model) Evaluate(x mat.Matrix, y []float64) (Metrics, error) {
	e := m.NewEvaluator()
	err := e.Add(x, y)
	return e.Metrics(), err
}

// Evaluator is [Model.Evaluate] for rows that come in batches, in constant
// memory. Its AUC is exact up to 262,144 rows, and within about 1e-4 beyond.
type Evaluator struct {
	model                  *Model
	rows, correct, unknown int
	logLoss, squaredError  float64
	mean, spread           float64 // of the labels, by Welford's method
	ranks                  []rank
}

// rank is the rows of each class at about one score.
type rank struct{ score, positives, negatives float64 }

const mostRanks = 1 << 18

// NewEvaluator returns an Evaluator that has seen no rows.
func (m *Model) NewEvaluator() *Evaluator { return &Evaluator{model: m} }

// Add scores one batch.
func (e *Evaluator) Add(x mat.Matrix, y []float64) error {
	scores, err := e.model.Scores(x)
	if err != nil {
		return err
	}
	if rows, _ := scores.Dims(); rows != len(y) {
		return fmt.Errorf("the data has %d rows but there are %d labels", rows, len(y))
	}
	logs := make([]float64, len(e.model.Classes))
	for i, label := range y {
		e.addRow(scores.RawRowView(i), label, logs)
	}
	return nil
}

func (e *Evaluator) addRow(scores []float64, label float64, logs []float64) {
	e.rows++
	m := e.model
	predicted := m.label(scores)
	if m.Classes == nil {
		offset := label - e.mean
		e.mean += offset / float64(e.rows)
		e.spread += offset * (label - e.mean)
		e.squaredError += (predicted - label) * (predicted - label)
		return
	}
	class, known := slices.BinarySearch(m.Classes, label)
	if !known {
		e.unknown++
		return
	}
	if predicted == label {
		e.correct++
	}
	logProbabilities(logs, scores)
	if e.logLoss -= logs[class]; len(m.Classes) > 2 {
		return
	}
	if len(e.ranks) == mostRanks {
		e.mergeRanks(float64(e.rows) * 8 / mostRanks)
	}
	e.ranks = append(e.ranks, rank{scores[0], float64(class), float64(1 - class)})
}

// mergeRanks sorts the ranks, and joins equal scores, and neighbours up to size rows.
func (e *Evaluator) mergeRanks(size float64) {
	slices.SortFunc(e.ranks, func(a, b rank) int { return cmp.Compare(a.score, b.score) })
	merged := e.ranks[:0]
	for _, r := range e.ranks {
		if n := len(merged); n > 0 {
			last := &merged[n-1]
			rows := last.positives + last.negatives + r.positives + r.negatives
			if last.score == r.score || rows <= size {
				if last.score != r.score {
					last.score += (r.score - last.score) * (r.positives + r.negatives) / rows
				}
				last.positives, last.negatives = last.positives+r.positives, last.negatives+r.negatives
				continue
			}
		}
		merged = append(merged, r)
	}
	e.ranks = merged
}

// Metrics returns the scores of all rows so far.
func (e *Evaluator) Metrics() Metrics {
	nan, rows := math.NaN(), float64(e.rows)
	metrics := Metrics{Rows: e.rows, UnknownLabels: e.unknown, Accuracy: nan, AUC: nan, LogLoss: nan, RMSE: nan, R2: nan}
	if e.model.Classes == nil {
		if metrics.RMSE = math.Sqrt(e.squaredError / rows); e.spread > 0 {
			metrics.R2 = 1 - e.squaredError/e.spread
		}
		return metrics
	}
	if metrics.Accuracy = float64(e.correct) / rows; e.model.Loss.Name == "logistic" {
		metrics.LogLoss = e.logLoss / float64(e.rows-e.unknown)
	}
	e.mergeRanks(0)
	var ordered, positives, negatives float64
	for _, r := range e.ranks {
		ordered += r.positives * (negatives + r.negatives/2)
		positives, negatives = positives+r.positives, negatives+r.negatives
	}
	metrics.AUC = ordered / (positives * negatives)
	return metrics
}
