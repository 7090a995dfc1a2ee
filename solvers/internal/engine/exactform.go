package engine

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/objective"
)

// exactForm evaluates f itself, where the other forms evaluate its expansion.
type exactForm struct {
	model   *Model
	tracker *objective.Tracker
	x       []float64 // by problem column
	// square is Q·x + c. A Func's value and gradient are kept until x moves.
	square, slope, trial []float64
	value                float64
	evaluated            bool
}

func newExactForm(m *Model) *exactForm {
	r, p := m.Run, &m.Run.Problem
	f := &exactForm{model: m, x: slices.Clone(r.X)}
	if p.Data != nil {
		f.tracker, _ = p.Data.Track(r.X, r.Intercept) // the run has sized x
	}
	if p.Quadratic != nil {
		f.square = make([]float64, len(r.X))
		_ = p.Quadratic.Matrix().MulVec(f.square, r.X)
		kernel.Axpy(1, p.Quadratic.Linear(), f.square)
	}
	if p.Func != nil {
		f.slope, f.trial = make([]float64, len(r.X)), make([]float64, len(r.X))
	}
	return f
}

func (f *exactForm) prefetch(int) {}

func (f *exactForm) evaluate() {
	if !f.evaluated {
		clear(f.slope)
		f.value, f.evaluated = f.model.Run.Problem.Func.Eval(f.x, f.slope), true
	}
}

func (f *exactForm) pull(k int) (gradient float64) {
	j := f.model.Columns[k]
	if len(f.model.data[k].Value) > 0 {
		gradient = f.tracker.Gradient(j)
	}
	if f.square != nil {
		gradient += f.square[j]
	}
	if f.slope != nil {
		f.evaluate()
		gradient += f.slope[j]
	}
	return gradient
}

// moved returns x[j] after a move, kept within the bounds despite rounding.
func (f *exactForm) moved(k int, delta float64) float64 {
	return f.model.Coords[k].Clip(f.x[f.model.Columns[k]] + delta)
}

func (f *exactForm) move(k int, delta float64) {
	j := f.model.Columns[k]
	if f.x[j], f.evaluated = f.moved(k, delta), false; f.tracker != nil {
		f.tracker.Move(j, delta)
	}
	if f.square != nil {
		store(f.model.Run.Problem.Quadratic.Matrix()).Line(j).AddTo(delta, f.square)
	}
}

func (f *exactForm) change(k int, delta float64) (change float64) {
	j, p := f.model.Columns[k], &f.model.Run.Problem
	if f.tracker != nil {
		change = f.tracker.Change(j, delta)
	}
	if f.square != nil {
		change += delta * (f.square[j] + p.Quadratic.Matrix().At(j, j)*delta/2)
	}
	if f.slope != nil {
		f.evaluate()
		from := f.x[j]
		f.x[j] = f.moved(k, delta)
		change += p.Func.Eval(f.x, f.trial) - f.value
		f.x[j] = from
	}
	return change
}

func (f *exactForm) beyondLinear([]float64) (value float64) {
	if f.tracker != nil {
		value = f.tracker.Value()
	}
	if f.square != nil {
		value += (kernel.Dot(f.x, f.square) + kernel.Dot(f.x, f.model.Run.Problem.Quadratic.Linear())) / 2
	}
	if f.slope != nil {
		f.evaluate()
		value += f.value
	}
	return value
}

// stepIntercept takes a damped Newton step in the intercept, and returns it.
func (f *exactForm) stepIntercept() float64 {
	first, second := f.tracker.InterceptDerivatives()
	before, step := f.tracker.Value(), -first/max(second, 1e-3*f.model.weights.Total)
	for range 20 {
		if f.tracker.MoveIntercept(step); f.tracker.Value() <= before+1e-14*math.Abs(before) {
			return step
		}
		f.tracker.MoveIntercept(-step)
		step /= 4
	}
	return 0
}

func (f *exactForm) clone() form {
	clone := *f
	for _, v := range []*[]float64{&clone.x, &clone.square, &clone.slope, &clone.trial} {
		*v = slices.Clone(*v)
	}
	if f.tracker != nil {
		clone.tracker = f.tracker.Clone()
	}
	return &clone
}

func (f *exactForm) copyFrom(other form) {
	source := other.(*exactForm)
	copy(f.x, source.x)
	copy(f.square, source.square)
	if f.evaluated = false; f.tracker != nil {
		f.tracker.CopyFrom(source.tracker)
	}
}
