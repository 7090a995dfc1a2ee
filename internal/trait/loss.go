package trait

import (
	"math"
	"reflect"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// Evaluator has the method of objective.Loss.
type Evaluator interface {
	Eval(z, y, w, slope, curvature []float64) float64
}

// Loss describes a loss ℓ(z, y). The zero value of a field claims nothing.
type Loss struct {
	// Name is the loss's name on the command line and in the model file.
	Name string
	// Parameters has the defaults filled in.
	Parameters Parameters
	// With builds the same kind of loss from parameters, of which 0 selects the
	// default. It is nil if there are none.
	With func(Parameters) Evaluator
	// Err says why the loss cannot be used.
	Err error
	// Embeds names the built-in loss whose Eval a caller's type overrides, unless
	// that type says for itself whether it classifies.
	Embeds string

	// Shape says what the loss is a function of.
	Shape Shape
	// Classifies means that the labels are −1 and +1, and the sign of z predicts them.
	Classifies bool
	// CheckLabel returns an error for a finite label that the loss does not take.
	CheckLabel func(y float64) error
	// Mean is the inverse of the link: the label that a score predicts.
	Mean func(z float64) float64
	// LogProbability is the logarithm of the chance of the class y, −1 or +1.
	LogProbability func(z, y float64) float64
	// Deviance is one row's error in cross-validation, where that is not ℓ itself.
	Deviance func(z, y float64) float64
	// Saturation is the share of the null model's loss below which the rows are
	// fitted all but exactly.
	Saturation float64
	// NullIntercept returns the constant z with the least weighted loss.
	NullIntercept func(y, w []float64) (float64, error)
	// LIBLINEAR is the solver_type under which that program predicts alike.
	LIBLINEAR string

	// Quadratic means that ℓ is ½(z − y)², so that its expansion is exact.
	Quadratic bool
	// Curved means that ℓ has curvature wherever it has slope, so that a Newton
	// step is finite without damping.
	Curved bool
	// Entropic means that ℓ is the likelihood of a Bernoulli or Poisson label, so
	// that its curvature is the variance and its conjugate an entropy.
	Entropic bool
	// Separates means that ℓ falls for ever as y·z grows, so that no finite
	// model is best for separable classes.
	Separates bool
	// CurvatureBound is the largest second derivative in z. [OfLoss] turns 0 into +Inf.
	CurvatureBound float64
	// Majoriser is set for a smooth loss with stretches of no curvature. It
	// returns the curvature of a parabola that touches ℓ at z and lies above it.
	Majoriser func(z, y float64) float64
	// Pieces is set for a loss that is not smooth.
	Pieces func(y float64) Pieces
	// Ramp is set for a smooth loss whose slope is linear in z between two limits.
	Ramp func(y float64) Ramp
	// Derivatives is set for a loss of bounded slope whose curvature is positive,
	// and changes by a factor of at most e when z changes by 1.
	Derivatives func(z, y float64) (slope, curvature float64)
	// Conjugate is the convex conjugate in z, and +Inf outside its domain.
	Conjugate func(slope, y float64) float64
}

// Shape is the way in which a loss depends on the rows' scores.
type Shape int

// The shapes. The functions of z in a [Loss] are for the first alone.
const (
	OneScore          Shape = iota // a sum over the rows, each with one score
	ScoreForEachClass              // a sum over the rows, each with several
	RiskSets                       // one score for each row, compared with those of later rows
)

// Pieces is the loss max(Left·(z − Kink), Right·(z − Kink)), with Left ≤ 0 ≤ Right.
type Pieces struct{ Kink, Left, Right float64 }

// Smooth reports whether the loss is differentiable.
func (l Loss) Smooth() bool { return l.Pieces == nil }

// Flat reports whether the loss is known to have stretches of no curvature, and
// so has a Majoriser.
func (l Loss) Flat() bool { return l.Majoriser != nil }

// Hinge reports whether the loss is max(0, 1 − yz), the one classifier with a kink.
func (l Loss) Hinge() bool { return l.Classifies && !l.Smooth() }

// CouplesScores reports whether the loss has a Hessian in the scores that is not
// diagonal.
func (l Loss) CouplesScores() bool { return l.Shape != OneScore }

// Least returns the infimum of the loss over z for a label, or NaN if it is not known.
func (l Loss) Least(y float64) float64 {
	switch {
	case !l.Smooth():
		return 0
	case l.Conjugate == nil:
		return math.NaN()
	}
	return 0 - l.Conjugate(0, y) // never −0
}

var losses catalogue[Evaluator, Loss]

// AddLoss lists a built-in loss, given its method that describes it.
func AddLoss[T Evaluator](describe func(T) Loss) {
	var zero T
	losses.add(describe(zero).Name, zero, func(loss Evaluator) Loss {
		concrete, _ := loss.(T) // the catalogue has matched the type
		return describe(concrete)
	})
}

// LossNames returns the names of the built-in losses, in the order of their list.
func LossNames() []string { return losses.names() }

// NewLoss returns the built-in loss of that name, or nil. Parameters that it
// has no use for are ignored.
func NewLoss(name string, parameters Parameters) Evaluator {
	loss := losses.named(name)
	if with := OfLoss(loss).With; with != nil {
		return with(parameters)
	}
	return loss
}

// OfLoss describes a loss, which may be nil. A pointer to a built-in loss, and
// a type that embeds one and leaves its Eval alone, are that loss.
func OfLoss(loss Evaluator) Loss {
	if loss == nil {
		return Loss{Name: None, CurvatureBound: math.Inf(1)}
	}
	l := Loss{Name: Custom}
	switch found := losses.find(reflect.ValueOf(loss)); {
	case found.isNil:
		l.Err = notice.BadOption.Errorf("the loss %T is a nil pointer, or embeds one; pass a value such as objective.Squared{}", loss)
	case found.overridden:
		l.Embeds = found.traits.Name
		l.takeOptional(loss)
		if found.traits.CouplesScores() {
			l.Err = notice.BadOption.Errorf("the loss %T overrides the Eval of the %s loss, which solvers do not call; use that loss as it is", loss, found.traits.Name)
		}
	case found.traits.CouplesScores():
		l = found.traits
	case found.builtIn:
		l = found.traits
		l.takeOptional(loss)
	default:
		l.takeOptional(loss)
	}
	if !(l.CurvatureBound > 0) {
		l.CurvatureBound = math.Inf(1)
	}
	return l
}

// Ramp is the slope (z − Root)/Run, kept between Left ≤ 0 and Right ≥ 0.
type Ramp struct{ Root, Run, Left, Right float64 }
