package objective

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Multinomial is −log softmax: log Σ exp(z[c]) − z[y], for a score z[c] of each
// class. The labels of a [Data] term number the classes from 0. Its x holds the
// coefficients of class 0, then those of class 1, and so on, and each class has
// an intercept.
type Multinomial struct{}

// Eval is that of [Loss], but z, slope and curvature hold all the rows for class
// 0, then for class 1, and so on. The curvature is the Hessian's diagonal. The
// result is NaN if a label is not one of those classes.
func (Multinomial) Eval(z, y, w, slope, curvature []float64) float64 {
	if len(y) == 0 {
		return 0
	}
	classes := len(z) / len(y)
	if slices.ContainsFunc(y, func(label float64) bool { return !(label >= 0 && label < float64(classes)) }) {
		return math.NaN()
	}
	rows := softmax.Rows{
		Labels:      y,
		Weights:     w,
		Score:       softmax.TableOf(z, classes),
		Probability: softmax.NewTable(classes, len(y)),
		Slope:       softmax.TableOf(slope, classes),
		Curvature:   softmax.TableOf(curvature, classes),
	}
	return rows.Evaluate(0, len(y))
}

func (Multinomial) traits() trait.Loss {
	return trait.Loss{
		Name:       "multinomial",
		Shape:      trait.ScoreForEachClass,
		CheckLabel: checkClassNumber,
		// Scaled to add up to 1 over the classes, these are the softmax.
		LogProbability: func(z, _ float64) float64 { return z },
		Saturation:     classifierSaturation,
		Curved:         true,
		Separates:      true,
	}
}

func checkClassNumber(y float64) error {
	if y < 0 || y != math.Floor(y) {
		return notice.BadLabels.Errorf("the multinomial loss takes labels that number the classes 0, 1, 2, …")
	}
	return nil
}

// classWeights returns the total weight of each class.
func (d *Data) classWeights() ([]float64, error) {
	totals := make([]float64, d.classCount())
	for i, y := range d.labels {
		if y < float64(len(totals)) {
			totals[int(y)] += d.weights[i]
		}
	}
	d.ranks.Sum(totals)
	if empty := slices.Index(totals, 0); empty >= 0 {
		return nil, notice.BadLabels.Errorf("class %d has no row with weight; give it some, or number the classes without it", empty)
	}
	if len(totals) < 2 {
		return nil, notice.BadLabels.Errorf("all rows are of one class; give rows of at least two classes")
	}
	return totals, nil
}

// fitNullClasses is fitNullModel and measureColumns for the multinomial loss.
func (d *Data) fitNullClasses(workers int) error {
	if d.offset != nil {
		return notice.BadOption.Errorf("an offset adds the same to every class, and so cannot change a multinomial fit; leave it out")
	}
	totals, err := d.classWeights()
	if err != nil {
		return err
	}
	d.outputs = len(totals)
	rows, cols := d.matrix.Dims()
	const tables = 2 // the slopes, by class and by row
	words := int64(d.outputs) * (tables*int64(rows) + int64(cols))
	if err := mem.Check(fmt.Sprintf("a fit to %d classes", d.outputs), wordSize*words); err != nil {
		return err
	}
	if words > math.MaxInt32 {
		return notice.BadSize.Errorf("%d classes are too many for %d rows and %d columns; are the labels classes?", d.outputs, rows, cols)
	}
	slope := d.nullClassSlopes(totals)
	if err := d.measureColumns(slope[0], workers); err != nil {
		return err
	}
	d.nullGradient = mem.Make[float64](d.outputs * cols)
	var panels softmax.Panels
	panels.Load(slope)
	panels.Multiply((*storage.Matrix)(d.matrix), softmax.TableOf(d.nullGradient, d.outputs), workers)
	d.poolNullGradient()
	return nil
}

// nullClassSlopes sets the null intercepts, and returns the slopes there.
func (d *Data) nullClassSlopes(totals []float64) softmax.Table {
	whole := 0.0
	for _, total := range totals {
		whole += total
	}
	slope := softmax.NewTable(d.outputs, len(d.labels))
	for c, total := range totals {
		share := 1 / float64(d.outputs)
		if d.intercept {
			share = total / whole
			d.nullIntercepts = append(d.nullIntercepts, math.Log(share))
		}
		for i, w := range d.weights {
			slope[c][i] = w * share
		}
	}
	for i, y := range d.labels {
		slope[int(y)][i] -= d.weights[i]
	}
	softmax.Centre(d.nullIntercepts)
	return slope
}
