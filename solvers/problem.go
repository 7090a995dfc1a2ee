package solvers

import (
	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/objective"
)

// Problem is what a solver minimises. Every part may be left out, as long as
// some term or constraint gives the number of coefficients. Solvers do not
// change it.
type Problem struct {
	// The smooth part f is the sum of these three.
	Data      *objective.Data
	Quadratic *objective.Quadratic
	Func      objective.Func

	Penalty objective.Penalty // p; nil for none
	Lambda  float64           // λ
	// PenaltyWeights are v: 0 leaves a coefficient free, and +Inf holds it at 0.
	// Like PenaltyScales, Lower and Upper, it has an entry for each
	// coefficient, or one for all, or is nil.
	PenaltyWeights []float64
	// PenaltyScales are s; standardising sets them to the columns' deviations.
	PenaltyScales []float64
	// Groups, if not nil, gives each coefficient a group number. The penalty
	// then applies to each group's Euclidean norm, with λ·√(group size) for λ.
	Groups []int

	// Lower and Upper need not contain 0. A size of 1e20 or more means no bound.
	Lower, Upper []float64
	Constraints  constraints.Set
}

// Dim returns the number of coefficients, or an error if the parts disagree on it.
func (p Problem) Dim() (int, error) {
	dim := -1
	source := "" // the first term to give it
	var err error
	agree := func(name string, n int) {
		if dim < 0 {
			dim = n
			source = name
		} else if n != dim && err == nil {
			err = notice.BadSize.Errorf("%s has %d columns but %s has %d", source, dim, name, n)
		}
	}
	if p.Data != nil {
		if p.Data.Matrix() == nil {
			return 0, notice.BadOption.Errorf("the data term was not built by objective.NewData")
		}
		_, cols := p.Data.Matrix().Dims()
		agree("the data", cols*p.Data.Outputs())
	}
	if p.Quadratic != nil {
		agree("the quadratic term", len(p.Quadratic.Linear()))
	}
	if p.Func != nil {
		agree("the function", p.Func.Dim())
	}
	if dim < 0 && !p.Constraints.Empty() {
		system, err := p.Constraints.Compile(-1)
		if err != nil {
			return 0, err
		}
		_, dim = system.Matrix().Dims()
	}
	if dim <= 0 && err == nil {
		err = notice.BadSize.Errorf("the problem has no coefficients; give it data with features, a quadratic term, a function or constraints")
	}
	return dim, err
}

// Convex reports whether the problem is known to be convex, so that a certified
// point is optimal. One with a Func never is.
func (p Problem) Convex() bool {
	return p.Func == nil && (p.Penalty == nil || p.Lambda == 0 || p.Penalty.Convex()) &&
		(p.Quadratic == nil || p.Quadratic.Convex())
}

// Point is a value for everything that a solver chooses.
type Point struct {
	X         []float64
	Intercept float64
	// Multipliers has an entry y for each constraint row, rows of A first, such
	// that ∇f + Aᵀy balances the penalty. Those of A are not negative. Nil means 0.
	// For the hinge and quantile losses an entry for each row of the data follows:
	// the row's weighted slope, negated, and for the hinge loss times its label.
	Multipliers []float64
	// Intercepts takes the place of Intercept under the multinomial loss, with one
	// for each class. A solver's add up to 0. Nil means 0.
	Intercepts []float64
}

// Nonzeros counts the coefficients that are not 0.
func (p Point) Nonzeros() (count int) { return kernel.CountNonzeros(p.X) }

// Clone returns a copy that shares no memory.
func (p Point) Clone() Point {
	p.X = append([]float64(nil), p.X...)
	p.Multipliers = append([]float64(nil), p.Multipliers...)
	p.Intercepts = append([]float64(nil), p.Intercepts...)
	return p
}
