package response

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// foldRows computes the scores of one fold's rows, under one problem's solutions.
type foldRows struct {
	data *objective.Data
	rows []int
	y, w []float64
	// least is the part of the loss that no prediction can remove. It differs
	// from fold to fold, and would pass for noise in the standard error.
	least float64

	// placeOf gives each row's place in rows, and slotOf each column's in kept,
	// from 1; 0 is for one that has none.
	placeOf, slotOf []int32
	kept            []kernel.Column
	room            mem.Counter
	full            bool

	// index and values hold the column that cut returns.
	index  []int32
	values []float64

	z, derivative, curvature []float64
}

// columnWords is the size of a kernel.Column without its entries.
const columnWords = 6

func (held *rowsHeldOut) newFoldRows(fold, k int) *foldRows {
	data, rows := held.folds.Problems[k].Data, held.folds.Rows[fold]
	_, cols := data.Matrix().Dims()
	vector := func() []float64 { return make([]float64, len(rows)) }
	table := func() []float64 { return make([]float64, data.Outputs()*len(rows)) }
	f := &foldRows{
		data:       data,
		rows:       rows,
		y:          vector(),
		w:          vector(),
		placeOf:    make([]int32, len(data.Labels())),
		slotOf:     make([]int32, cols),
		index:      make([]int32, len(rows)),
		values:     vector(),
		z:          table(),
		derivative: table(),
		curvature:  table(),
	}
	for n, i := range rows {
		f.placeOf[i] = int32(n + 1)
		f.y[n] = data.Labels()[i]
		f.w[n] = data.Weights()[i]
		f.least += f.w[n] * held.rows.Traits.Least(f.y[n])
	}
	if !linear.Finite(f.least) {
		f.least = 0 // it is not known
	}
	return f
}

// scores returns the point's score on each of the fold's rows, one output after
// another, until the next call.
func (f *foldRows) scores(point solvers.Point) []float64 {
	clear(f.z)
	coefficients := softmax.TableOf(point.X, f.data.Outputs())
	for output, z := range softmax.TableOf(f.z, f.data.Outputs()) {
		for j, v := range coefficients[output] {
			if v != 0 {
				f.column(j).AddTo(v, z)
			}
		}
		floats.AddConst(terms.Entry(point.Intercepts, output, point.Intercept), z)
	}
	if offset := f.data.Offset(); offset != nil {
		for n, i := range f.rows {
			f.z[n] += offset[i]
		}
	}
	return f.z
}

// column returns the fold's part of a column. It keeps that for the next λ while
// memory allows, since a product with all rows costs a good share of a solve.
func (f *foldRows) column(j int) kernel.Column {
	if slot := f.slotOf[j]; slot > 0 {
		return f.kept[slot-1]
	}
	part := f.cut(linear.Storage(f.data.Matrix()).Vector(j))
	f.full = f.full || f.room.Add("a fold's columns", mem.Vectors(2, part.Len())+columnWords) != nil
	if !f.full {
		f.kept = append(f.kept, part.Clone())
		f.slotOf[j] = int32(len(f.kept))
	}
	return part
}

// cut returns the entries of a column in the fold's rows, until the next call.
func (f *foldRows) cut(whole kernel.Column) kernel.Column {
	if whole.Len() == len(f.placeOf) {
		dense := whole.Values()
		for n, i := range f.rows {
			f.values[n] = dense[i]
		}
		return kernel.Column{Value: f.values}
	}
	part := kernel.Column{Index: f.index[:0], Value: f.values[:0]}
	for i, v := range whole.Entries {
		if place := f.placeOf[i]; place > 0 {
			part.Append(int(place-1), v)
		}
	}
	return part
}

// meanLoss is the metric Loss for one problem.
func (f *foldRows) meanLoss(scores []float64, all *Rows) float64 {
	total := 0.0
	if deviance := all.Traits.Deviance; deviance == nil {
		total = f.data.Loss().Eval(scores, f.y, f.w, f.derivative, f.curvature) - f.least
	} else {
		for n, z := range scores {
			total += f.w[n] * deviance(z, f.y[n])
		}
	}
	weight := floats.Sum(f.w)
	all.Ranks.SumEach(&total, &weight)
	return total / weight
}
