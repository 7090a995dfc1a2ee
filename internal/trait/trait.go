// Package trait says what is known of a loss or a penalty beyond its values, so
// that no other package has to ask for a term's type.
//
// A built-in term describes itself in its own file of package objective, which
// lists it here. A caller's term describes itself through the optional methods
// that package objective documents. [OfLoss] and [OfPenalty] give either kind
// one shape. They use reflection: ask once for a solve, not in a loop.
//
// A score is a row's linear predictor z, and a slope is the loss's derivative in z.
package trait

// The names of what is not a built-in term.
const (
	Custom = "custom" // the caller's own
	None   = "none"   // no term at all
)

// Parameters are a term's settings, by their names in the model file.
type Parameters map[string]float64
