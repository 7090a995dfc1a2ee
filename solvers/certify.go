package solvers

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/objective"
)

// Certificate says how nearly a point solves a problem. KKT and Violation are
// relative: rescaling a column, a constraint row or the labels leaves them unchanged.
type Certificate struct {
	// Objective is f plus the penalty, with no barrier term.
	Objective float64
	// KKT is the largest distance from −∇f − Aᵀy to the subdifferential of the
	// penalty plus the normal cone of the bounds, per unit of column norm and of
	// residual; or the failure of complementarity, if that is larger.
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
	// scaled up at no cost, so that the logistic loss has no finite minimiser.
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
	if certificate, err = c.Measure(point); err == nil {
		certificate.Gap = c.Gap()
	}
	return certificate, err
}

// Certifier is [Certify] for many points of one problem, on one goroutine. It
// reads nothing of a solver but the point. A solver may read from it, so that
// one pass over the data serves to certify a point and to leave it.
type Certifier struct {
	problem Problem
	workers int
	term    *separable.Term
	system  *constraints.System // nil without constraints
	scales  scales

	point       Point // the last one measured
	derivatives Derivatives
	data        dataState
	lagrangian  []float64 // ∇f + Aᵀy
	product     []float64 // Q·x
	funcSlope   []float64
	pull        []float64 // scratch for Gap
	slack       []float64
	rowSize     []float64
	certificate Certificate
}

// Derivatives is what [Certifier.Measure] found at a point. Its slices are
// overwritten by the next measurement, and must not be changed.
type Derivatives struct {
	// Smooth is the value of f.
	Smooth float64
	// Gradient is ∇f, as if the data's columns were centred when it has an intercept.
	Gradient          []float64
	InterceptGradient float64
	// RowCurvature is the weighted second derivative of the loss in each row.
	RowCurvature []float64
	// Units holds a positive norm for each column, and Scale the size of the
	// residual: Stationarity is the largest distance/(Units[j]·Scale).
	Units []float64
	Scale float64
	// KKT is the larger of these two.
	Stationarity, Complementarity float64
}

// NewCertifier validates p. Measurements use at most workers threads; 0 means all.
func NewCertifier(p Problem, workers int) (*Certifier, error) {
	dim, err := p.Dim()
	if err != nil {
		return nil, err
	}
	c := &Certifier{problem: p, workers: parallel.Cores(workers)}
	if c.term, err = p.term(dim); err != nil {
		return nil, err
	}
	c.derivatives.Gradient = make([]float64, dim)
	c.lagrangian = c.derivatives.Gradient
	if !p.Constraints.Empty() {
		if c.system, err = p.Constraints.Compile(dim); err != nil {
			return nil, err
		}
		rows := len(c.system.RHS())
		c.lagrangian, c.slack, c.rowSize = make([]float64, dim), make([]float64, rows), make([]float64, rows)
	}
	if p.Data != nil {
		if _, hinge := p.Data.Loss().(objective.Hinge); hinge {
			return nil, fmt.Errorf("%w: the hinge loss is not smooth; model.Fit solves it through its dual", ErrUnsupported)
		}
		c.data = newDataState(p.Data)
		c.derivatives.RowCurvature = c.data.curvature
	}
	if p.Quadratic != nil {
		c.product = make([]float64, dim)
	}
	if p.Func != nil {
		c.funcSlope = make([]float64, dim)
	}
	c.findScales(dim)
	return c, nil
}

// System returns the problem's compiled constraints, or nil if it has none.
func (c *Certifier) System() *constraints.System { return c.system }

// Derivatives returns what the last measurement found. Units is set from the start.
func (c *Certifier) Derivatives() *Derivatives { return &c.derivatives }

// SetLambda changes the problem's λ.
func (c *Certifier) SetLambda(lambda float64) error {
	c.problem.Lambda = lambda
	return c.term.SetLambda(lambda)
}

// Measure returns the certificate of a point, but for its Gap, which costs more.
// A point at which anything is not finite has an infinite KKT.
func (c *Certifier) Measure(point Point) (Certificate, error) {
	if err := c.checkPoint(point); err != nil {
		return Certificate{}, err
	}
	c.point = point
	c.differentiate()
	penalty := c.term.Value(point.X)
	c.certificate = Certificate{Objective: c.derivatives.Smooth + penalty, Gap: math.NaN()}
	c.measureScale()
	c.measureConstraints(penalty)
	c.measureStationarity()
	c.certificate.KKT = max(c.derivatives.Stationarity, c.derivatives.Complementarity)
	if math.IsNaN(c.certificate.KKT+c.certificate.Violation) || !(math.Abs(c.certificate.Objective) <= math.MaxFloat64) {
		c.certificate.KKT = math.Inf(1)
	}
	if !c.term.Contains(point.X) {
		c.certificate.Violation = math.Inf(1)
	}
	c.certificate.Separated = c.separated()
	return c.certificate, nil
}

func (c *Certifier) checkPoint(point Point) error {
	switch {
	case len(point.X) != len(c.lagrangian):
		return fmt.Errorf("the point has %d coefficients but the problem has %d", len(point.X), len(c.lagrangian))
	case point.Multipliers != nil && len(point.Multipliers) != len(c.slack):
		return fmt.Errorf("the point has %d multipliers but the problem has %d constraint rows", len(point.Multipliers), len(c.slack))
	case point.Intercept != 0 && (c.problem.Data == nil || !c.problem.Data.HasIntercept()):
		return fmt.Errorf("the point has intercept %v but the problem has none", point.Intercept)
	}
	return nil
}

// relative is size/scale, where nothing over nothing is nothing.
func relative(size, scale float64) float64 {
	if size <= 0 {
		return 0
	}
	return size / scale
}

func (c *Certifier) measureStationarity() {
	d, worst := &c.derivatives, 0.0
	c.term.Distances(c.point.X, c.lagrangian, func(j int, distance float64) {
		if !(distance <= worst*d.Units[j]) {
			worst = max(worst, (distance-c.data.rounding(j))/d.Units[j])
		}
	})
	if c.problem.Data != nil {
		worst = max(worst, math.Abs(d.InterceptGradient)/math.Sqrt(c.data.totalWeight)-c.data.noise)
	}
	d.Stationarity = relative(worst, d.Scale)
}

func (c *Certifier) measureConstraints(penalty float64) {
	if c.system == nil {
		return
	}
	d, y := &c.derivatives, c.point.Multipliers
	copy(c.lagrangian, d.Gradient)
	_ = c.system.Slack(c.slack, c.point.X) // checkPoint has checked the sizes
	c.measureRowSizes()
	mismatch := 0.0
	for i, slack := range c.slack {
		excess := math.Abs(slack)
		if i < c.system.Inequalities() {
			if excess = -slack; slack <= 1e-6*c.rowSize[i] {
				c.certificate.ActiveRows++
			}
			if y != nil && y[i] < 0 {
				mismatch = math.Inf(1)
			}
		}
		c.certificate.Violation = max(c.certificate.Violation, relative(excess, c.rowSize[i]))
		if y != nil {
			mismatch += math.Abs(y[i]) * max(math.Abs(slack)-epsilon*c.rowSize[i], 0)
		}
	}
	if y != nil {
		for j, column := range store(c.system.Matrix()).NonEmpty {
			c.lagrangian[j] += column.Dot(y)
		}
	}
	// Σ|y·slack| is, to first order, the error that the rows leave in the objective.
	d.Complementarity = relative(mismatch, c.objectiveSize(penalty))
}

// separated reports whether scaling the point up would lower the loss for free.
func (c *Certifier) separated() bool {
	p := &c.problem
	if p.Data == nil || p.Quadratic != nil || p.Func != nil {
		return false
	}
	if _, logistic := p.Data.Loss().(objective.Logistic); !logistic {
		return false
	}
	for i, y := range p.Data.Labels() {
		if !(y*c.data.predictions[i] > 0) && p.Data.Weights()[i] > 0 {
			return false
		}
	}
	for _, j := range c.data.support {
		x, coordinate := c.point.X[j], c.term.Coordinate(j)
		if slope, _ := coordinate.Derivatives(x); slope != 0 && c.term.Members == nil ||
			x > 0 && !math.IsInf(coordinate.Upper, 0) || x < 0 && !math.IsInf(coordinate.Lower, 0) {
			return false
		}
	}
	for i, slack := range c.slack {
		value := (c.system.RHS()[i] - slack) / c.rowSize[i]
		if value > 1e-6 || i >= c.system.Inequalities() && value < -1e-6 {
			return false
		}
	}
	return c.term.Value(floats.ScaleTo(make([]float64, len(c.point.X)), 2, c.point.X)) <= c.term.Value(c.point.X)
}
