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
	of      *Expansion
	terms   Terms
	tracker *objective.Tracker
	x       []float64 // by problem column
	square  []float64 // Q·x + c

	// A Func's value and gradient are kept until x moves.
	funcValue             float64
	funcSlope, trialSlope []float64
	evaluated             bool
}

// Track returns a Tracked form at the point of a fresh Recentre. Until the next
// one, the expansion has no base and leaves the intercept alone, and its
// diagonal is a curvature that holds over a whole step.
func (e *Expansion) Track() *Tracked {
	p := e.part
	x := p.point.X
	f := &Tracked{of: e, terms: p.terms, x: slices.Clone(x)}
	if p.rows != nil {
		f.tracker, _ = p.terms.Data.Track(x, p.point.Intercept) // the terms agree on the size
	}
	if p.HasQuadratic() {
		f.square = slices.Clone(p.product)
		kernel.Axpy(1, p.terms.Quadratic.Linear(), f.square)
	}
	if p.HasFunc() {
		f.funcSlope = make([]float64, len(x))
		f.trialSlope = make([]float64, len(x))
	}
	e.interceptStep = 0
	e.interceptGain = 0
	clear(e.base)
	clear(e.mean)
	for k := range e.columns {
		e.diagonal[k] = e.squaresDiagonal(k) + e.dataCurvatureBound(k)
	}
	return f
}

func (e *Expansion) dataCurvatureBound(k int) float64 {
	if e.length(k) == 0 {
		return 0
	}
	weights := kernel.Weights{Each: e.part.terms.Data.Weights()}
	bound := e.part.loss.CurvatureBound
	if math.IsInf(bound, 0) {
		// Without a bound, twice the present curvature has to do.
		weights = e.weights
		bound = 2
	}
	_, squares := e.data[k].Spread(weights, false)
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
	j := f.of.columns[k]
	if f.of.length(k) > 0 {
		gradient = f.tracker.Gradient(j)
	}
	if f.square != nil {
		gradient += f.square[j]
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
	j := f.of.columns[k]
	f.x[j] = f.moved(j, delta)
	f.evaluated = false
	if f.tracker != nil {
		f.tracker.Move(j, delta)
	}
	if f.square != nil {
		columnsOf(f.terms.Quadratic.Matrix()).Vector(j).AddTo(delta, f.square)
	}
}

// Change returns how much f would change if coordinate k moved by delta.
func (f *Tracked) Change(k int, delta float64) (change float64) {
	j := f.of.columns[k]
	if f.tracker != nil {
		change = f.tracker.Change(j, delta)
	}
	if f.square != nil {
		change += delta * (f.square[j] + f.terms.Quadratic.Matrix().At(j, j)*delta/2)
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
	if f.square != nil {
		value += (kernel.Dot(f.x, f.square) + kernel.Dot(f.x, f.terms.Quadratic.Linear())) / 2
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
	step := -first / max(second, leastShare*f.of.weights.Total)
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
	clone.square = slices.Clone(f.square)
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
	copy(f.square, source.square)
	f.evaluated = false
	if f.tracker != nil {
		f.tracker.CopyFrom(source.tracker)
	}
	return true
}
