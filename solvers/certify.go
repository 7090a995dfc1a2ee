package solvers

import (
	"math"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/certify"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Certificate says how nearly a point solves a problem. KKT and Violation are
// relative: rescaling a column, a constraint row or the labels leaves them unchanged.
type Certificate struct {
	// Objective is f plus the penalty, with no barrier term.
	Objective float64
	// KKT is the largest distance from −∇f − Aᵀy to the subdifferential of the
	// penalty plus the normal cone of the bounds, per unit of column norm and of
	// residual. It is raised to the failure of complementarity, and to a hundredth
	// of the relative gap or its estimate, if those are larger.
	KKT float64
	// Violation is the worst constraint row's excess, relative to its size.
	// It is +Inf if a bound is broken at all.
	Violation float64
	// Gap bounds Objective less the optimum. It is NaN unless the problem is
	// convex and a feasible dual point is at hand.
	Gap float64
	// ActiveRows counts the inequalities that hold with equality, to 1e-6 of their size.
	ActiveRows int
	// Separated is true if the point classifies every row correctly and can be
	// scaled up at no cost, so that the logistic or multinomial loss has no finite
	// minimiser. Under the Cox loss the point ranks every event above the rows at risk.
	Separated bool
}

// Passes reports whether the point is a solution at the given tolerance.
func (c Certificate) Passes(tolerance float64) bool {
	return c.KKT <= tolerance && c.Violation <= tolerance && !c.Separated
}

// Certify measures a point against a problem, starting from its data.
func Certify(p Problem, point Point) (certificate Certificate, err error) {
	defer parallel.Recover(&err)
	c, err := NewCertifier(p, 0)
	if err != nil {
		return Certificate{}, err
	}
	certificate, err = c.Measure(point)
	if err != nil {
		return Certificate{}, err
	}
	certificate.Gap = c.Gap()
	return certificate, nil
}

// Certifier is [Certify] for many points of one problem, on one goroutine. It
// reads nothing of a solver but the point. A solver may read from it, so that
// one pass over the data serves to certify a point and to leave it.
type Certifier struct {
	parts       certify.Parts
	derivatives Derivatives
	gap         float64
}

// Derivatives is what [Certifier.Measure] found at a point. Its slices are
// overwritten by the next measurement, and must not be changed.
type Derivatives struct {
	// Smooth is the value of f.
	Smooth float64
	// Gradient is ∇f, as if the data's columns were centred when it has an intercept.
	Gradient []float64
	// InterceptGradient is, for the intercepts of several classes, the norm of their gradient.
	InterceptGradient float64
	// RowCurvature is the weighted second derivative of the loss in each row. It is
	// nil for the multinomial and Cox losses.
	RowCurvature []float64
	// Units holds the column scales, a positive norm for each column, and Scale the size of the
	// residual: Stationarity is the largest distance/(Units[j]·Scale).
	Units []float64
	Scale float64
	// KKT is at least the larger of these two.
	Stationarity, Complementarity float64
}

// NewCertifier validates p. Measurements use at most workers threads; 0 means all.
func NewCertifier(p Problem, workers int) (_ *Certifier, err error) {
	defer parallel.Recover(&err)
	dim, err := p.Dim()
	if err != nil {
		return nil, err
	}
	parts, err := certify.Compile(certify.Problem(p), dim, parallel.Cores(workers))
	if err != nil {
		return nil, err
	}
	c := &Certifier{parts: parts, gap: math.NaN()}
	c.derivatives = Derivatives{
		Gradient:     parts.Smooth.State().Gradient,
		RowCurvature: parts.Smooth.RowCurvature(),
		Units:        parts.Certifier.Units(),
	}
	return c, nil
}

// System returns the problem's compiled constraints, or nil if it has none.
func (c *Certifier) System() *constraints.System { return c.parts.System }

// Derivatives returns what the last measurement found. Units is set from the start.
func (c *Certifier) Derivatives() *Derivatives { return &c.derivatives }

// SetLambda changes the problem's λ.
func (c *Certifier) SetLambda(lambda float64) error { return c.parts.Certifier.SetLambda(lambda) }

// Measure returns the certificate of a point, but for its Gap, which [Certifier.Gap]
// gives. A point at which anything is not finite has an infinite KKT.
func (c *Certifier) Measure(point Point) (_ Certificate, err error) {
	if c.parts.Smooth.Distributed() {
		defer parallel.Recover(&err) // a sum may fail
	}
	certifier := c.parts.Certifier
	if err := certifier.CheckSizes(smooth.Point(point)); err != nil {
		return Certificate{}, err
	}
	certifier.Measure(smooth.Point(point))
	certificate := Certificate(certifier.Confirm(certify.Strictest))
	c.gap = certificate.Gap
	certificate.Gap = math.NaN()

	state := c.parts.Smooth.State()
	c.derivatives.Smooth = state.Value
	c.derivatives.InterceptGradient = state.InterceptGradient
	errors := certifier.Errors()
	c.derivatives.Scale = errors.Scale
	c.derivatives.Stationarity = errors.Stationarity
	c.derivatives.Complementarity = errors.Complementarity
	return certificate, nil
}

// Gap returns the duality gap at the last point measured, or NaN if no feasible
// dual point is at hand.
func (c *Certifier) Gap() float64 { return c.gap }
