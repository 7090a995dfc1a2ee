package trait

import (
	"reflect"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// Curve has the methods of objective.Penalty.
type Curve interface {
	Value(t, lambda float64) float64
	Derivatives(t, lambda float64) (first, second float64)
	Prox(v, curvature, lambda, lo, hi float64) float64
	Convex() bool
}

// Penalty describes a penalty p(t; λ). The zero value of a field claims nothing.
type Penalty struct {
	// Name, Parameters, With and Err are as in [Loss].
	Name       string
	Parameters Parameters
	With       func(Parameters) Curve
	Err        error

	// Groups means that the command line offers the penalty on groups too.
	Groups bool
	// ElasticNet means that p is at + bt²/2 with a, b ≥ 0, which Derivatives
	// gives at t = 0. No penalty at all is of this family.
	ElasticNet bool
	// Zero means that p is 0 whatever λ is.
	Zero bool
	// Ridge means that p is λt²/2.
	Ridge bool
}

var penalties catalogue[Curve, Penalty]

// AddPenalty lists a built-in penalty, given its method that describes it.
func AddPenalty[T Curve](describe func(T) Penalty) {
	var zero T
	penalties.add(describe(zero).Name, zero, func(penalty Curve) Penalty {
		concrete, _ := penalty.(T) // the catalogue has matched the type
		return describe(concrete)
	})
}

// PenaltyNames returns the names of the built-in penalties, in the order of their list.
func PenaltyNames() []string { return penalties.names() }

// NewPenalty is [NewLoss] for penalties.
func NewPenalty(name string, parameters Parameters) Curve {
	penalty := penalties.named(name)
	if with := OfPenalty(penalty).With; with != nil {
		return with(parameters)
	}
	return penalty
}

// OfPenalty describes a penalty, which may be nil. A pointer to a built-in
// penalty, and a type that embeds one and overrides none of its four methods,
// are that penalty.
func OfPenalty(penalty Curve) Penalty {
	if penalty == nil {
		return Penalty{Name: None, ElasticNet: true, Zero: true}
	}
	p := Penalty{Name: Custom}
	found := penalties.find(reflect.ValueOf(penalty))
	if found.isNil {
		p.Err = notice.BadOption.Errorf("the penalty %T is a nil pointer, or embeds one; pass a value such as objective.L1{}", penalty)
		return p
	}
	if found.builtIn && !found.overridden {
		p = found.traits
	}
	if own, ok := penalty.(validator); ok {
		p.Err = own.Validate()
	}
	return p
}
