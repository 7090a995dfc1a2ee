package smooth

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// These are the sizes against which the certificate judges an error.

// Norms returns, for each column, the root of the curvature that it typically
// has. That is 0 for a column in which f is linear.
func (p *Part) Norms() []float64 {
	norms := make([]float64, p.Dim())
	for j := range norms {
		if p.rows != nil {
			_, norms[j] = p.terms.Data.Column(j)
		}
		if p.HasQuadratic() {
			if diagonal := p.terms.Quadratic.Matrix().At(j, j); diagonal != 0 {
				norms[j] = math.Hypot(norms[j], math.Sqrt(math.Abs(diagonal)))
			}
		}
		if p.HasFunc() {
			norms[j] = math.Hypot(norms[j], 1)
		}
	}
	return norms
}

// NullFit returns the data term's value and residual for the best model with x = 0.
// It leaves the part at no point.
func (of Scales) NullFit() (value, residual float64) {
	p := of.part
	if p.rows == nil {
		return 0, 0
	}
	null := p.data.nullFit()
	p.nullValue = null.value
	return null.value, null.residual
}

// AboveNull reports whether the data term's Excess at the last point is more than factor
// times that of the best model with x = 0. NullFit must have been called.
func (of Scales) AboveNull(factor float64) bool {
	p := of.part
	if p.rows == nil {
		return false
	}
	least := p.rows.leastValue()
	if math.IsNaN(least) {
		least = p.nullValue - math.Abs(p.nullValue)
	}
	return !(p.rows.fit.value-least <= factor*(p.nullValue-least))
}

// FuncSlope returns the gradient of the caller's function at x. It leaves the
// part at no point.
func (of Scales) FuncSlope(x []float64) []float64 {
	p := of.part
	clear(p.funcSlope)
	p.terms.Func.Eval(x, p.funcSlope)
	return p.funcSlope
}

// LinearCost returns c[j].
func (p *Part) LinearCost(j int) float64 {
	if !p.HasQuadratic() {
		return 0
	}
	return p.terms.Quadratic.Linear()[j]
}

// LargestTerm returns the largest of what Q, c and the caller's function add to
// entry j of the gradient.
func (of Scales) LargestTerm(j int) (size float64) {
	p := of.part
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
func (of Scales) Excess() float64 {
	p := of.part
	switch {
	case p.rows == nil:
		return 0
	case math.IsNaN(p.rows.leastValue()):
		return p.state.Residual * p.state.Residual / 2
	}
	return max(p.rows.fit.value-p.rows.leastValue(), 0)
}

// Least returns a lower bound on f, or NaN if none is known.
func (of Scales) Least() float64 {
	p := of.part
	if !p.DataAlone() {
		return math.NaN()
	}
	return p.rows.leastValue()
}

// OtherSize returns the size of f's terms other than the data's, before any cancel.
func (of Scales) OtherSize() (size float64) {
	p := of.part
	if p.HasQuadratic() {
		x := p.point.X
		size += math.Abs(kernel.Dot(x, p.product)) / 2
		size += math.Abs(kernel.Dot(x, p.terms.Quadratic.Linear()))
	}
	return size + math.Abs(p.funcValue)
}

// ResidualOfShift returns the residual that changing every prediction by its own
// size would leave. A residual that is a tiny share of it is an exact fit. For a
// piecewise-linear loss it returns the most that the loss would change by.
func (of Scales) ResidualOfShift() float64 {
	p := of.part
	if p.rows == nil {
		return 0
	}
	return p.data.residualOfShift()
}

// Rounding bounds the error of computing the data's part of gradient entry j.
func (of Scales) Rounding(j int) float64 {
	p := of.part
	if p.rows == nil {
		return 0
	}
	mean, norm := p.terms.Data.Column(j)
	if norm == 0 {
		return 0
	}
	ofCentring := Epsilon * p.state.Residual * math.Abs(mean) * math.Sqrt(p.rows.totalWeight)
	return p.state.Noise*norm + ofCentring
}

// InterceptError returns the intercept's gradient beyond rounding, per unit of
// the norm of its column of ones.
func (of Scales) InterceptError() float64 {
	p := of.part
	if p.rows == nil {
		return 0
	}
	return math.Abs(p.state.InterceptGradient)/math.Sqrt(p.rows.totalWeight) - p.state.Noise
}

// TotalWeight returns the sum of the rows' weights.
func (p *Part) TotalWeight() float64 {
	if p.rows == nil {
		return 0
	}
	return p.rows.totalWeight
}
