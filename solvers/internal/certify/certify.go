// Package certify measures how nearly a point solves a problem. It reads nothing
// of a solver but the point, so that a solver's bug cannot grant convergence.
//
// One rule serves every problem. [Certifier.Measure] tests that all values are
// finite, that the constraints hold, and the first-order conditions. On an
// ill-conditioned problem those can hold far from the optimum, so [Certifier.Confirm]
// then demands that the duality gap, or an estimate of it, agrees. A test that
// cannot be made fails, and [Errors] says why.
package certify

import (
	"math"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Certificate has the fields of solvers.Certificate, and converts to it.
type Certificate struct {
	Objective  float64
	KKT        float64
	Violation  float64
	Gap        float64
	ActiveRows int
	Separated  bool
}

// Errors are the parts of a certificate's KKT, which is the largest of them.
type Errors struct {
	// Scale is the size of the terms that must cancel in the gradient.
	Scale float64
	// Stationarity is the largest distance from stationarity over Units[j]·Scale.
	Stationarity    float64
	Complementarity float64
	// GapError is the least tolerance with which the gap agrees. It is 0 until Confirm.
	GapError float64
	// Withheld is empty unless the point fails because it could not be tested.
	Withheld Reason
}

// Reason says why a point could not be tested.
type Reason string

// The reasons.
const (
	Overflowed        Reason = "the objective or its gradient overflows"
	RoundingDominates Reason = "its coefficients are so large that rounding swamps the predictions"
	Unchecked         Reason = "neither its duality gap nor an estimate of that could be computed"
)

// Certifier measures many points of one problem, on one goroutine.
type Certifier struct {
	f     *smooth.Part
	term  *separable.Term
	rows  *constraintRows // nil without constraints
	units []float64
	floor floors

	point        smooth.Point // the last one measured
	penalty      float64
	ridge        plainRidge // the term, if isRidge
	isRidge      bool
	extent       float64 // the largest Units[j]·|x[j]|
	exact        bool    // the point fits the data exactly
	lagrangian   []float64
	dualGradient []float64 // the gradient of the Lagrangian at the dual point
	multipliers  []float64 // of the dual point
	candidates   []int     // scratch for penaltyGap
	errors       Errors
	certificate  Certificate
}

// New returns a certifier that evaluates f and owns term. System may be nil.
func New(f *smooth.Part, term *separable.Term, system *constraints.System) *Certifier {
	c := &Certifier{f: f, term: term, units: findUnits(f, term, system), lagrangian: f.State().Gradient}
	c.floor = findFloors(f, term, c.units)
	if system != nil {
		c.rows = newConstraintRows(system, c.units)
		c.lagrangian = make([]float64, f.Dim())
	}
	return c
}

// Screen lets the measurements skip the columns that are provably within the threshold. The
// certificates stay the same, but parts of f's gradient may be out of date.
func (c *Certifier) Screen() {
	if c.rows == nil {
		c.f.Screen(c.term)
	}
}

// Units returns a positive norm for each column.
func (c *Certifier) Units() []float64 { return c.units }

// Errors returns the parts of the last certificate.
func (c *Certifier) Errors() Errors { return c.errors }

// SetLambda changes the problem's λ.
func (c *Certifier) SetLambda(lambda float64) error { return c.term.SetLambda(lambda) }

// CheckSizes returns an error unless the point fits the problem.
func (c *Certifier) CheckSizes(point smooth.Point) error {
	rows := c.f.RowMultipliers()
	if c.rows != nil {
		rows += len(c.rows.slack)
	}
	switch {
	case len(point.X) != c.f.Dim():
		return notice.BadSize.Errorf("the point has %d coefficients but the problem has %d", len(point.X), c.f.Dim())
	case point.Multipliers != nil && len(point.Multipliers) != rows:
		return notice.BadSize.Errorf("the point has %d multipliers but the problem has %d constraint rows", len(point.Multipliers), rows)
	case len(point.Intercepts) != 0 && len(point.Intercepts) != len(c.f.NullIntercepts()):
		return notice.BadSize.Errorf("the point has intercepts for %d classes but the problem has %d", len(point.Intercepts), len(c.f.NullIntercepts()))
	case point.Intercept != 0 && !c.f.HasIntercept():
		return notice.BadSize.Errorf("the point has intercept %v but the problem has none", point.Intercept)
	}
	return nil
}

// Measure returns the first-order certificate of a point of the right sizes, and
// leaves f evaluated there. A point at which anything is not finite has an
// infinite KKT.
func (c *Certifier) Measure(point smooth.Point) Certificate {
	c.point = point
	c.f.Evaluate(point)
	c.ridge, c.isRidge = asPlainRidge(c.term)
	c.penalty = c.penaltyValue(point.X)
	c.certificate = Certificate{Objective: c.f.State().Value + c.penalty, Gap: math.NaN()}
	c.exact = c.fitsExactly()
	c.errors = Errors{Scale: c.measureScale()}
	if c.rows != nil {
		c.measureConstraints()
	}
	if c.f.PiecewiseLinear() && c.exact {
		c.errors.Complementarity = 0 // multipliers of 0 certify it, whichever it came with
	} else {
		c.errors.Stationarity = c.measureStationarity()
		c.errors.Complementarity += relative(c.f.Dual.SlopeMismatch()-c.f.Scales.ValueNoise(), c.objectiveSize())
	}

	result := &c.certificate
	result.KKT = max(c.errors.Stationarity, c.errors.Complementarity)
	if math.IsNaN(result.KKT+result.Violation) || c.overflows() {
		c.errors.Withheld = Overflowed
		result.KKT = math.Inf(1)
	}
	if !c.term.Contains(point.X) {
		result.Violation = math.Inf(1)
	}
	result.Separated = c.separated()
	return *result
}

// overflows covers the sizes that errors are divided by, where an infinity would pass
// anything. A row whose exponential has been clamped overflows the residual.
func (c *Certifier) overflows() bool {
	return !isFinite(c.certificate.Objective) || !isFinite(c.errors.Scale) || !isFinite(c.f.Scales.ValueNoise()) || !isFinite(c.objectiveSize())
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// relative is size/scale, where nothing over nothing is nothing.
func relative(size, scale float64) float64 {
	if size <= 0 {
		return 0
	}
	return size / scale
}

func (c *Certifier) measureStationarity() float64 {
	// Nothing but the data acts on an intercept, so no other term's size may excuse it.
	ofIntercept := relative(c.f.Scales.InterceptError(), c.dataScale())
	return max(relative(c.worstDistance(), c.errors.Scale), ofIntercept, c.ownCostError())
}

// rounding bounds the error of computing entry j of the Lagrangian's gradient.
func (c *Certifier) rounding(j int) float64 {
	return c.f.Scales.Rounding(j) + smooth.Epsilon*c.sizeOfRowTerms(j)
}

// sizeOfRowTerms returns Σ|a·y| over the constraints in column j.
func (c *Certifier) sizeOfRowTerms(j int) (size float64) {
	if c.rows == nil || c.point.Multipliers == nil {
		return 0
	}
	for i, a := range c.rows.columns.Vector(j).Entries {
		size += math.Abs(a * c.point.Multipliers[i])
	}
	return size
}

// ownCostError holds each linear cost against its own column's terms. In a program the
// Units are a guess, and must not excuse a cost that nothing balances at all.
func (c *Certifier) ownCostError() (worst float64) {
	if !c.f.HasLinear() {
		return 0
	}
	c.term.Distances(c.point.X, c.lagrangian, func(j int, distance float64) {
		if c.f.LinearCost(j) != 0 && distance > lostDigits*c.units[j]*c.errors.Scale {
			terms := c.f.Scales.LargestTerm(j) + c.sizeOfRowTerms(j) + c.term.Coordinate(j).SlopeAtZero + c.f.State().Residual*c.units[j]
			worst = max(worst, ownTermsShare*distance/terms)
		}
	})
	return worst
}

func (c *Certifier) measureConstraints() {
	c.rows.evaluate(c.point.X, c.leastExtent())
	c.certificate.Violation, c.certificate.ActiveRows = c.rows.violation(c.mostExtent())
	copy(c.lagrangian, c.f.State().Gradient)
	if y := c.point.Multipliers; y != nil {
		c.rows.addGradient(y, c.lagrangian)
		c.errors.Complementarity = relative(c.rows.mismatch(y), c.objectiveSize())
	}
}

// separated reports whether scaling the point up would lower the loss for free.
func (c *Certifier) separated() bool {
	if !c.f.Separates() {
		return false
	}
	x := c.point.X
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		if !c.growsFreely(j, x[j]) {
			return false
		}
	}
	if c.rows != nil && !c.rows.allowScalingUp() {
		return false
	}
	doubled := make([]float64, len(x))
	kernel.Axpy(2, x, doubled)
	return c.term.Value(doubled) <= c.penalty
}

// growsFreely reports whether neither a bound nor its own penalty holds x[j] back.
func (c *Certifier) growsFreely(j int, x float64) bool {
	coordinate := c.term.Coordinate(j)
	if slope, _ := coordinate.Derivatives(x); slope != 0 && c.term.Members == nil {
		return false
	}
	if x > 0 {
		return math.IsInf(coordinate.Upper, 0)
	}
	return math.IsInf(coordinate.Lower, 0)
}
