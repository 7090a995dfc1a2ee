package smooth

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Scales has the sizes against which the certificate judges an error.
type Scales struct {
	part      *Part
	nullValue float64 // of the data term, once NullFit has found it
}

// NullFit returns the data term's value and residual for the best model with x = 0.
// It leaves the part at no point.
func (s *Scales) NullFit() (value, residual float64) {
	null := s.part.data.NullFit()
	s.nullValue = null.Value
	return null.Value, null.Residual
}

// AboveNull reports whether the data term's Excess at the last point is more than factor
// times that of the best model with x = 0. NullFit must have been called.
func (s *Scales) AboveNull(factor float64) bool {
	p := s.part
	least := p.rows.Least()
	if math.IsNaN(least) {
		least = s.nullValue - math.Abs(s.nullValue)
	}
	return !(p.fit.Value-least <= factor*(s.nullValue-least))
}

// FuncSlope returns the gradient of the caller's function at x. It leaves the
// part at no point.
func (s *Scales) FuncSlope(x []float64) []float64 {
	p := s.part
	clear(p.funcSlope)
	p.terms.Func.Eval(x, p.funcSlope)
	return p.funcSlope
}

// LargestTerm returns the largest of what Q, c and the caller's function add to
// entry j of the gradient.
func (s *Scales) LargestTerm(j int) (size float64) {
	p := s.part
	if p.HasQuadratic() {
		size = max(math.Abs(p.product[j]), math.Abs(p.terms.Quadratic.Linear()[j]))
	}
	if p.HasFunc() {
		size = max(size, math.Abs(p.funcSlope[j]))
	}
	return size
}

// Excess returns how far the data term is above its least possible value. Where
// that is not known it estimates it from the residual.
func (s *Scales) Excess() float64 {
	p := s.part
	if math.IsNaN(p.rows.Least()) {
		return p.state.Residual * p.state.Residual / 2
	}
	return max(p.fit.Value-p.rows.Least(), 0)
}

// Least returns a lower bound on f, or NaN if none is known.
func (s *Scales) Least() float64 {
	p := s.part
	if !p.DataAlone() {
		return math.NaN()
	}
	return p.rows.Least()
}

// OtherSize returns the size of f's terms other than the data's, before any cancel.
func (s *Scales) OtherSize() (size float64) {
	p := s.part
	if p.HasQuadratic() {
		x := p.point.X
		size += math.Abs(kernel.Dot(x, p.product)) / 2
		size += math.Abs(kernel.Dot(x, p.terms.Quadratic.Linear()))
	}
	return size + math.Abs(p.funcValue)
}

// ResidualOfShift returns the residual that changing every score by its own
// size would leave. A residual that is a tiny share of it is an exact fit. For a
// piecewise-linear loss it returns the most that the loss would change by.
func (s *Scales) ResidualOfShift() float64 { return s.part.data.ResidualOfShift() }

// Rounding bounds the error of computing the data's part of gradient entry j.
func (s *Scales) Rounding(j int) float64 {
	p := s.part
	mean, norm := p.moments(j)
	if norm == 0 {
		return 0
	}
	ofCentring := Epsilon * p.state.Residual * math.Abs(mean) * math.Sqrt(p.rows.TotalWeight)
	return p.state.Noise*norm + ofCentring
}

// InterceptError returns the intercept's gradient beyond rounding, per unit of
// the norm of its column of ones.
func (s *Scales) InterceptError() float64 {
	p := s.part
	if !p.hasData() {
		return 0
	}
	return math.Abs(p.state.InterceptGradient)/math.Sqrt(p.rows.TotalWeight) - p.state.Noise
}

// ValueNoise bounds the rounding error in the value at the last point.
func (s *Scales) ValueNoise() float64 {
	p := s.part
	state := &p.state
	if p.PiecewiseLinear() {
		return Epsilon*math.Abs(state.Value) + p.fit.ScoreError*math.Sqrt(p.rows.TotalWeight)
	}
	return Epsilon*math.Abs(state.Value) + state.Noise*(state.Residual+state.Noise)
}
