package trait

import "math"

// The optional methods of a caller's loss. Package objective documents them.
// No built-in loss has them, so none can be inherited by embedding.
type (
	classifier interface{ Classifies() bool }
	linked     interface{ Mean(z float64) float64 }
	probable   interface{ Probability(z float64) float64 }
	deviant    interface{ Deviance(z, y float64) float64 }
	conjugated interface {
		Conjugate(slope, y float64) float64
	}
	bounded     interface{ CurvatureBound() float64 }
	withNullFit interface {
		NullIntercept(y, w []float64) (float64, error)
	}
)

// validator is the optional method of a penalty.
type validator interface{ Validate() error }

// takeOptional adds what the loss says of itself. One that predicts in its own
// way cannot go by a built-in name, from which a model file would predict.
func (l *Loss) takeOptional(loss Evaluator) {
	if own, ok := loss.(classifier); ok {
		if own.Classifies() != l.Classifies {
			l.makeCustom()
		}
		l.Classifies = own.Classifies()
		l.Embeds = ""
	}
	if own, ok := loss.(linked); ok && !l.Classifies {
		l.makeCustom()
		l.Mean = own.Mean
	}
	if own, ok := loss.(probable); ok && l.Classifies {
		l.makeCustom()
		l.LogProbability = func(z, y float64) float64 {
			if y > 0 {
				return math.Log(own.Probability(z))
			}
			return math.Log1p(-own.Probability(z))
		}
	}
	if own, ok := loss.(deviant); ok {
		l.Deviance = own.Deviance
	}
	if own, ok := loss.(conjugated); ok {
		l.Conjugate = own.Conjugate
	}
	if own, ok := loss.(bounded); ok {
		l.CurvatureBound = own.CurvatureBound()
	}
	if own, ok := loss.(withNullFit); ok {
		l.NullIntercept = own.NullIntercept
	}
}

func (l *Loss) makeCustom() {
	l.Name = Custom
	l.Parameters = nil
	l.With = nil
	l.LIBLINEAR = ""
}
