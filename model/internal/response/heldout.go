package response

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// Metric is what to measure on held-out rows. The constants of model.CVMetric define each.
type Metric string

// The metrics.
const (
	Loss   Metric = "loss"
	AUC    Metric = "auc"
	Error  Metric = "error"
	MAE    Metric = "mae"
	CIndex Metric = "c-index"
)

// Metrics lists them all.
var Metrics = []Metric{Loss, AUC, Error, MAE, CIndex}

// Folds is the rows to hold out in turn, and what to measure on them.
type Folds struct {
	Rows     [][]int // of each fold, in order
	Metric   Metric
	Problems []solvers.Problem // on all rows
}

// HeldOut measures fits on the rows that they did not see.
type HeldOut interface {
	// Weights returns each fold's weight in the mean of the metric.
	Weights() []float64
	// Scorer is for the solutions of the k-th problem, with the data term that leaves out a fold.
	Scorer(fold, k int, training *objective.Data) Scorer
	// Value returns the metric on a fold, given a measure from each problem.
	Value(fold int, measures []Measure) float64
}

// Scorer measures one solution on one fold.
type Scorer func(solvers.Point) (Measure, error)

// Measure is a problem's part in the metric, or the scores to compute that from.
type Measure struct {
	value  float64
	scores []float64
}

// additive is the part of a HeldOut whose metric is a sum over the problems.
type additive struct{ weights []float64 }

func (a additive) Weights() []float64 { return a.weights }

func (additive) Value(_ int, measures []Measure) (value float64) {
	for _, m := range measures {
		value += m.value
	}
	return value
}

// rowsHeldOut is for a metric that needs only the scores of the fold's own rows.
type rowsHeldOut struct {
	additive
	rows  *Rows
	folds Folds
}

func (g glm) HoldOut(folds Folds) (HeldOut, error) { return g.holdOutRows(folds), nil }

func (g glm) holdOutRows(folds Folds) *rowsHeldOut {
	totals := make([]float64, len(folds.Rows))
	weights := folds.Problems[0].Data.Weights()
	for fold, rows := range folds.Rows {
		for _, i := range rows {
			totals[fold] += weights[i]
		}
	}
	g.rows.Ranks.Sum(totals)
	return &rowsHeldOut{additive{totals}, g.rows, folds}
}

func (h *rowsHeldOut) Scorer(fold, k int, _ *objective.Data) Scorer {
	rows := h.newFoldRows(fold, k)
	return func(point solvers.Point) (Measure, error) {
		scores := rows.scores(point)
		if h.folds.Metric == Loss {
			return Measure{value: rows.meanLoss(scores, h.rows)}, nil
		}
		return Measure{value: h.measure(fold, softmax.TableOf(scores, rows.data.Outputs()))}, nil
	}
}

// measure returns a metric other than Loss on a fold, given each predictor's scores there.
func (h *rowsHeldOut) measure(fold int, scores [][]float64) float64 {
	metric, classes, link := h.folds.Metric, h.rows.Classes, LinkOf(h.rows.Traits)
	weights := h.folds.Problems[0].Data.Weights()
	var (
		total, weight float64
		roc           ROC
	)
	row := make([]float64, len(scores))
	probabilities := make([]float64, len(classes.Labels))
	for n, i := range h.folds.Rows[fold] {
		for class := range row {
			row[class] = scores[class][n]
		}
		w, label := weights[i], h.rows.Y[i]
		weight += w
		class, _ := classes.Index(label)
		switch {
		case metric == AUC:
			roc = append(roc, bin{score: Margin(row), positives: w * float64(class), negatives: w * float64(1-class)})
		case metric == Error:
			if link.Predict(classes.Labels, row) != label {
				total += w
			}
		case classes.Labels == nil:
			total += w * math.Abs(link.Predict(nil, row)-label)
		default:
			// What the row's own class lacks, the others have too much.
			link.Probabilities(probabilities, row)
			total += w * 2 * (1 - probabilities[class])
		}
	}
	if metric == AUC {
		return roc.Pooled(h.rows.Ranks).Merged(0).AUC()
	}
	h.rows.Ranks.SumEach(&total, &weight)
	return total / weight
}
