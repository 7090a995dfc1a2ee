package smooth

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/objective"
)

// Tracked is the Form that evaluates f itself, where the others evaluate its
// expansion. The methods as published need it for every f that is not quadratic.
type Tracked struct {
	of        *Expansion
	terms     Terms
	tracker   *objective.Tracker
	x         []float64      // by problem column
	quadratic []float64      // Q·x + c
	weights   kernel.Weights // the rows' curvature at the origin

	// A Func's value and gradient are kept until x moves.
	funcValue             float64
	funcSlope, trialSlope []float64
	evaluated             bool
}

// Track returns a Tracked form at the point of a fresh Recentre. Until the next
// one, the expansion has no base and leaves the intercept alone, and its
// diagonal is a curvature that holds over a whole step.
func (e *Expansion) Track() *Tracked {
	p := e.frame.Part
	x := p.point.X
	f := &Tracked{of: e, terms: p.terms, x: slices.Clone(x)}
	if p.hasData() {
		f.tracker, _ = p.terms.Data.Track(x, p.point.Intercept) // the terms agree on the size
	}
	if hessian, ok := e.hessian.(RowWeighted); ok {
		_, f.weights = hessian.RowWeights()
	}
	if p.HasQuadratic() {
		f.quadratic = slices.Clone(p.product)
		kernel.Axpy(1, p.terms.Quadratic.Linear(), f.quadratic)
	}
	if p.HasFunc() {
		f.funcSlope = make([]float64, len(x))
		f.trialSlope = make([]float64, len(x))
	}
	e.frame.InterceptStep = 0
	e.frame.InterceptGain = 0
	clear(e.frame.Base)
	clear(e.frame.Means)
	for k := range e.frame.Columns {
		e.frame.Diagonal[k] = e.frame.Others.diagonal(k) + f.dataCurvatureBound(k)
	}
	return f
}

func (f *Tracked) dataCurvatureBound(k int) float64 {
	column := f.of.frame.Data[k]
	if column.Len() == 0 {
		return 0
	}
	weights := kernel.Weights{Each: f.terms.Data.Weights()}
	bound := f.of.frame.Part.Loss().CurvatureBound
	if math.IsInf(bound, 0) {
		// Without a bound, twice the present curvature has to do.
		weights = f.weights
		bound = 2
	}
	_, squares := column.Spread(weights, false)
	return bound * squares
}

// Prefetch implements [Form].
func (f *Tracked) Prefetch(int) {}

func (f *Tracked) evaluateFunc() {
	if f.evaluated {
		return
	}
	clear(f.funcSlope)
	f.funcValue = f.terms.Func.Eval(f.x, f.funcSlope)
	f.evaluated = true
}

// Increment implements [Form]. It is the whole derivative.
func (f *Tracked) Increment(k int) (gradient float64) {
	j := f.of.frame.Columns[k]
	if f.of.frame.Data[k].Len() > 0 {
		gradient = f.tracker.Gradient(j)
	}
	if f.quadratic != nil {
		gradient += f.quadratic[j]
	}
	if f.terms.Func != nil {
		f.evaluateFunc()
		gradient += f.funcSlope[j]
	}
	return gradient
}

// moved returns x[j] after a move, kept within the bounds despite rounding.
func (f *Tracked) moved(j int, delta float64) float64 {
	lower, upper := f.of.bounds(j)
	return min(max(f.x[j]+delta, lower), upper)
}

// Move implements [Form].
func (f *Tracked) Move(k int, delta float64) {
	j := f.of.frame.Columns[k]
	f.x[j] = f.moved(j, delta)
	f.evaluated = false
	if f.tracker != nil {
		f.tracker.Move(j, delta)
	}
	if f.quadratic != nil {
		columnsOf(f.terms.Quadratic.Matrix()).Vector(j).AddTo(delta, f.quadratic)
	}
}

// Change returns how much f would change if coordinate k moved by delta.
func (f *Tracked) Change(k int, delta float64) (change float64) {
	j := f.of.frame.Columns[k]
	if f.tracker != nil {
		change = f.tracker.Change(j, delta)
	}
	if f.quadratic != nil {
		change += delta * (f.quadratic[j] + f.terms.Quadratic.Matrix().At(j, j)*delta/2)
	}
	if f.terms.Func != nil {
		f.evaluateFunc()
		from := f.x[j]
		f.x[j] = f.moved(j, delta)
		change += f.terms.Func.Eval(f.x, f.trialSlope) - f.funcValue
		f.x[j] = from
	}
	return change
}

// BeyondLinear implements [Form]. It is the whole value.
func (f *Tracked) BeyondLinear([]float64) (value float64) {
	if f.tracker != nil {
		value = f.tracker.Value()
	}
	if f.quadratic != nil {
		value += (kernel.Dot(f.x, f.quadratic) + kernel.Dot(f.x, f.terms.Quadratic.Linear())) / 2
	}
	if f.terms.Func != nil {
		f.evaluateFunc()
		value += f.funcValue
	}
	return value
}

// StepIntercept takes a damped Newton step in the intercept, and returns it.
func (f *Tracked) StepIntercept() float64 {
	const (
		leastShare = 1e-3 // of the curvature at the origin, which keeps the step finite
		tries      = 20
		backOff    = 4
		rounding   = 1e-14
	)
	first, second := f.tracker.InterceptDerivatives()
	step := -first / max(second, leastShare*f.weights.Total)
	before := f.tracker.Value()
	for range tries {
		f.tracker.MoveIntercept(step)
		if f.tracker.Value() <= before+rounding*math.Abs(before) {
			return step
		}
		f.tracker.MoveIntercept(-step)
		step /= backOff
	}
	return 0
}

// Clone implements [Form].
func (f *Tracked) Clone() Form {
	clone := *f
	clone.x = slices.Clone(f.x)
	clone.quadratic = slices.Clone(f.quadratic)
	clone.funcSlope = slices.Clone(f.funcSlope)
	clone.trialSlope = slices.Clone(f.trialSlope)
	if f.tracker != nil {
		clone.tracker = f.tracker.Clone()
	}
	return &clone
}

// CopyFrom implements [Form].
func (f *Tracked) CopyFrom(other Form) bool {
	source, ok := other.(*Tracked)
	if !ok {
		return false
	}
	copy(f.x, source.x)
	copy(f.quadratic, source.quadratic)
	f.evaluated = false
	if f.tracker != nil {
		f.tracker.CopyFrom(source.tracker)
	}
	return true
}
