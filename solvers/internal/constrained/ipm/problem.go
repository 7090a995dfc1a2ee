package ipm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Problem is to minimise
//
//	½xᵀQx + Σ_j (Linear·x_j + SlopeAtZero·|x_j| + ½Ridge·x_j²) + Σ_i φ_i(X_i·x) + Σ Groups
//
// subject to the rows of A and the bounds. Matrices are lists of columns, one for
// each variable, with indices ascending; nil means that the part is absent.
// Nothing in a Problem is changed.
type Problem struct {
	Variables []Variable
	Groups    []Group
	// Q is positive semidefinite, with both triangles.
	Q []kernel.Column
	// X has a row for each of Losses.
	X      []kernel.Column
	Losses []Loss
	// A has a row for each of B. The first Inequalities rows say A·x ≤ B, and the
	// others A·x = B.
	A            []kernel.Column
	B            []float64
	Inequalities int
}

// Variable is the part of the problem that concerns one x_j alone.
type Variable struct {
	Linear, SlopeAtZero, Ridge float64
	// Lower and Upper are infinite where there is no bound.
	Lower, Upper float64
}

// Free returns a variable with no cost and no bounds.
func Free() Variable { return Variable{Lower: math.Inf(-1), Upper: math.Inf(1)} }

// Group is the term SlopeAtZero·‖Scales∘x‖ on some variables. Members ascend, and are in
// no other group. Scales are positive.
type Group struct {
	Members     []int
	Scales      []float64
	SlopeAtZero float64
}

// Loss is φ(z) = Slope·z + ½Curvature·z² + Jump·max(z − Knot, 0). Curvature and
// Jump are not negative, and one of them is 0.
type Loss struct {
	Slope, Curvature float64
	Knot, Jump       float64
}

// Point is a value for the variables and their duals.
type Point struct {
	X []float64
	// Multipliers has an entry y for each row of A, not negative for an inequality,
	// and Slopes a subgradient of each φ_i. At a solution Qx + XᵀSlopes + Aᵀy
	// balances the variables' own terms.
	Multipliers, Slopes []float64
}

func newPoint(p *Problem) Point {
	return Point{
		X:           make([]float64, len(p.Variables)),
		Multipliers: make([]float64, len(p.B)),
		Slopes:      make([]float64, len(p.Losses)),
	}
}

func (p *Point) copyFrom(other Point) {
	copy(p.X, other.X)
	copy(p.Multipliers, other.Multipliers)
	copy(p.Slopes, other.Slopes)
}

// column returns column j of a matrix that may be absent.
func column(matrix []kernel.Column, j int) kernel.Column {
	if j >= len(matrix) {
		return kernel.Column{}
	}
	return matrix[j]
}

func finite(values ...float64) bool {
	for _, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

func (p *Problem) validate() error {
	n := len(p.Variables)
	if n == 0 {
		return errors.New("interior: the problem has no variables")
	}
	if n+len(p.Groups)+len(p.Losses)+len(p.B) >= math.MaxInt32 {
		return errors.New("interior: the problem has more rows and columns than 32-bit indices can hold")
	}
	for j, v := range p.Variables {
		if !finite(v.Linear, v.SlopeAtZero, v.Ridge) || v.SlopeAtZero < 0 || v.Ridge < 0 {
			return fmt.Errorf("interior: the terms of variable %d are not finite and convex: %+v", j, v)
		}
		if !(v.Lower <= v.Upper) || math.IsInf(v.Lower, 1) || math.IsInf(v.Upper, -1) {
			return fmt.Errorf("interior: no value of variable %d lies between %v and %v", j, v.Lower, v.Upper)
		}
	}
	for i, l := range p.Losses {
		if !finite(l.Slope, l.Curvature, l.Knot, l.Jump) || min(l.Curvature, l.Jump) != 0 {
			return fmt.Errorf("interior: loss %d is neither a convex quadratic nor two linear pieces: %+v", i, l)
		}
	}
	if !finite(p.B...) || p.Inequalities < 0 || p.Inequalities > len(p.B) {
		return fmt.Errorf("interior: the %d right-hand sides must be finite, and cover %d inequalities", len(p.B), p.Inequalities)
	}
	return errors.Join(
		p.validateGroups(),
		validateMatrix("Q", p.Q, n, n),
		validateMatrix("X", p.X, len(p.Losses), n),
		validateMatrix("A", p.A, len(p.B), n),
	)
}

func (p *Problem) validateGroups() error {
	if len(p.Groups) == 0 {
		return nil
	}
	taken := make([]bool, len(p.Variables))
	for g, group := range p.Groups {
		sized := len(group.Members) > 0 && len(group.Scales) == len(group.Members)
		if !sized || !finite(group.Scales...) || slices.Min(group.Scales) <= 0 || !finite(group.SlopeAtZero) || group.SlopeAtZero < 0 {
			return fmt.Errorf("interior: group %d needs a kink that is not negative, and a positive scale for each member", g)
		}
		last := -1
		for _, j := range group.Members {
			if j <= last || j >= len(taken) || taken[j] {
				return fmt.Errorf("interior: the members of group %d must be ascending variables that are in no other", g)
			}
			taken[j] = true
			last = j
		}
	}
	return nil
}

func validateMatrix(name string, matrix []kernel.Column, rows, columns int) error {
	if matrix != nil && len(matrix) != columns {
		return fmt.Errorf("interior: %s has %d columns for %d variables", name, len(matrix), columns)
	}
	for j, c := range matrix {
		if !finite(c.Values()...) {
			return fmt.Errorf("interior: column %d of %s needs finite values", j, name)
		}
		last := -1
		for i := range c.Entries {
			if i <= last || i >= rows {
				return fmt.Errorf("interior: the rows in column %d of %s must ascend, and stay below %d", j, name, rows)
			}
			last = i
		}
	}
	return nil
}

// fits reports whether a point can start a solve. Its duals may be nil.
func (p *Problem) fits(point *Point) bool {
	return len(point.X) == len(p.Variables) &&
		(point.Multipliers == nil || len(point.Multipliers) == len(p.B)) &&
		(point.Slopes == nil || len(point.Slopes) == len(p.Losses)) &&
		finite(slices.Concat(point.X, point.Multipliers, point.Slopes)...)
}
