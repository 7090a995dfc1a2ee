package run

import (
	"fmt"
	"strings"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
)

// Feature is something in a problem that not every solver takes.
type Feature string

// The features.
const (
	Constraints Feature = "linear constraints"
	Groups      Feature = "group penalties"
	Quadratic   Feature = "a quadratic or linear term"
	Func        Feature = "a custom function"
	NoData      Feature = "problems without data"
)

// Refuse returns an error if p has any of the features, none of which solver takes.
func Refuse(solver string, p solvers.Problem, features ...Feature) error {
	has := map[Feature]bool{Constraints: !p.Constraints.Empty(), Groups: p.Groups != nil,
		Quadratic: p.Quadratic != nil, Func: p.Func != nil, NoData: p.Data == nil}
	var found []string
	for _, feature := range features {
		if has[feature] {
			found = append(found, string(feature))
		}
	}
	if found == nil {
		return nil
	}
	return Unsupported("%s does not take %s", solver, strings.Join(found, " or "))
}

// RefuseNonsmooth returns an error if p's loss is not differentiable.
func RefuseNonsmooth(p solvers.Problem) error {
	if p.Data == nil {
		return nil
	}
	if loss := trait.OfLoss(p.Data.Loss()); !loss.Smooth() {
		return Unsupported("the %s loss is not smooth, and needs the interior-point method", loss.Name)
	}
	return nil
}

// refuseCoupled returns an error for data that only proximal Newton takes: the other
// methods step along one row or score at a time.
func refuseCoupled(p solvers.Problem) error {
	if p.Data == nil {
		return nil
	}
	if p.Data.Ranks() != nil {
		return Unsupported("a fit across ranks needs the default preset of atp, bcd, asyflexa or psca")
	}
	if loss := trait.OfLoss(p.Data.Loss()); loss.CouplesScores() {
		return Unsupported("the %s loss needs the default preset of atp, bcd, asyflexa or psca", loss.Name)
	}
	return nil
}

// Unsupported returns the error for a problem that a solver cannot take.
func Unsupported(format string, args ...any) error {
	return fmt.Errorf("%w: %s; use atp", solvers.ErrUnsupported, fmt.Sprintf(format, args...))
}
