package objective

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// Tracker follows a [Data] term while coefficients change one at a time. A
// gradient or a move costs time in proportion to the column's nonzeros. It is
// for people who write coordinate methods, and serves one goroutine.
type Tracker struct {
	data *Data
	all  rowState
	// some holds the rows of one column, gathered so that the loss runs on vectors.
	some rowState
}

type rowState struct{ z, y, w, slope, curvature []float64 }

func (s *rowState) eval(loss Loss, n int) float64 {
	return loss.Eval(s.z[:n], s.y[:n], s.w[:n], s.slope[:n], s.curvature[:n])
}

// trackerVectors is how many vectors as long as the labels a Tracker owns.
const trackerVectors = 8

// Track returns a Tracker at the point (x, intercept); x has an entry for each column.
func (d *Data) Track(x []float64, intercept float64) (*Tracker, error) {
	if d.matrix == nil {
		return nil, notice.BadOption.Errorf("the data term was not built by objective.NewData")
	}
	if d.traits.CouplesScores() {
		return nil, notice.Unsupported.Errorf("a tracker cannot follow the %s loss, in which one score moves the slopes of others", d.traits.Name)
	}
	if err := mem.Check("a tracker", wordSize*trackerVectors*int64(len(d.labels))); err != nil {
		return nil, err
	}
	vector := func() []float64 { return make([]float64, len(d.labels)) }
	t := &Tracker{
		data: d,
		all:  rowState{z: vector(), y: d.labels, w: d.weights, slope: vector(), curvature: vector()},
		some: rowState{z: vector(), y: vector(), w: vector(), slope: vector(), curvature: vector()},
	}
	if err := d.matrix.MulVec(t.all.z, x); err != nil {
		return nil, err
	}
	kernel.Axpy(1, d.offset, t.all.z)
	t.MoveIntercept(intercept)
	return t, nil
}

// Clone returns an independent Tracker at the same point.
func (t *Tracker) Clone() *Tracker {
	clone := &Tracker{data: t.data, all: t.all.clone(), some: t.some.clone()}
	// Only the gathered labels and weights are ever written.
	clone.some.y = slices.Clone(t.some.y)
	clone.some.w = slices.Clone(t.some.w)
	return clone
}

// clone shares the labels and weights.
func (s *rowState) clone() rowState {
	return rowState{z: slices.Clone(s.z), y: s.y, w: s.w, slope: slices.Clone(s.slope), curvature: slices.Clone(s.curvature)}
}

// CopyFrom moves t to the point of other, which must follow the same term.
func (t *Tracker) CopyFrom(other *Tracker) {
	copy(t.all.z, other.all.z)
	copy(t.all.slope, other.all.slope)
	copy(t.all.curvature, other.all.curvature)
}

func (t *Tracker) column(j int) kernel.Column { return (*storage.Matrix)(t.data.matrix).Vector(j) }

// Value returns the value of the term, in time proportional to the rows.
func (t *Tracker) Value() float64 { return t.all.eval(t.data.loss, len(t.all.z)) }

// Gradient returns the derivative in coefficient j.
func (t *Tracker) Gradient(j int) float64 { return t.column(j).Dot(t.all.slope) }

// InterceptDerivatives returns the first and second derivatives in the intercept.
func (t *Tracker) InterceptDerivatives() (first, second float64) {
	return floats.Sum(t.all.slope), floats.Sum(t.all.curvature)
}

// Change returns how much the term would change if coefficient j moved by delta.
func (t *Tracker) Change(j int, delta float64) float64 {
	column := t.column(j)
	return t.evalColumn(column, delta) - t.evalColumn(column, 0)
}

// Move adds delta to coefficient j.
func (t *Tracker) Move(j int, delta float64) {
	column := t.column(j)
	t.evalColumn(column, delta)
	for k := range column.Len() {
		i := column.Row(k)
		t.all.z[i] = t.some.z[k]
		t.all.slope[i] = t.some.slope[k]
		t.all.curvature[i] = t.some.curvature[k]
	}
}

// MoveIntercept adds delta to the intercept.
func (t *Tracker) MoveIntercept(delta float64) {
	floats.AddConst(delta, t.all.z)
	t.Value()
}

func (t *Tracker) evalColumn(column kernel.Column, delta float64) float64 {
	for k, v := range column.Values() {
		i := column.Row(k)
		t.some.z[k] = t.all.z[i] + delta*v
		t.some.y[k] = t.all.y[i]
		t.some.w[k] = t.all.w[i]
	}
	return t.some.eval(t.data.loss, column.Len())
}
