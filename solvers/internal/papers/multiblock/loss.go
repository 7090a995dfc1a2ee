package multiblock

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/objective"
)

// lastLoss is f_m for a data term. It gathers a column's rows, so that the loss runs on vectors.
type lastLoss struct {
	data                            *objective.Data
	labels, weights, slope, scratch []float64
}

func newLastLoss(data *objective.Data) *lastLoss {
	vector := func() []float64 { return make([]float64, len(data.Labels())) }
	return &lastLoss{data: data, labels: vector(), weights: vector(), slope: vector(), scratch: vector()}
}

// slopes replaces the predictions z on the rows of column by the loss's weighted derivatives.
// An empty column stands for all the rows.
func (l *lastLoss) slopes(column kernel.Column, z []float64) {
	labels, weights := l.data.Labels(), l.data.Weights()
	if column.Len() > 0 && !column.Full() {
		for k := range column.Len() {
			i := column.Row(k)
			l.labels[k] = labels[i]
			l.weights[k] = weights[i]
		}
		labels, weights = l.labels, l.weights
	}
	n := len(z)
	l.data.Loss().Eval(z, labels[:n], weights[:n], l.slope[:n], l.scratch[:n])
	copy(z, l.slope)
}
