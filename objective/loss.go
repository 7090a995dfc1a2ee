package objective

// Loss is a convex, differentiable function ℓ(z, y) of a prediction z and a label y.
//
// A caller's own loss may say more of itself, with any of these methods:
//
//	Classifies() bool
//	Probability(z float64) float64
//	Mean(z float64) float64
//	Deviance(z, y float64) float64
//	Conjugate(slope, y float64) float64
//	CurvatureBound() float64
//	NullIntercept(y, w []float64) (float64, error)
//
// If Classifies returns true, Eval is given the labels −1 and +1 whatever the
// classes are called, and a model predicts classes. Probability is then the
// chance of +1 at the score z. For any other loss, Mean is the inverse of the
// link: what a model predicts at z. A model file cannot hold either function, so
// a model read from one gives classes or scores, and refuses the rest.
//
// Deviance is a held-out row's error in cross-validation, in place of ℓ. It
// should be 0 for a perfect prediction: a term in y alone inflates the standard
// error. Conjugate is the largest slope·z − ℓ(z, y) over z, which may be +Inf,
// and gives a duality gap. CurvatureBound is the largest second derivative in z,
// which solvers with fixed steps need. NullIntercept is the z with the least
// Σ w[i]·ℓ(z, y[i]), in place of a search; it must not change its arguments.
type Loss interface {
	// Eval returns Σ w[i]·ℓ(z[i], y[i]), and sets slope[i] and curvature[i] to
	// w[i] times the first and second derivatives of ℓ in z. The slices have
	// one length, and may cover any subset of the rows.
	Eval(z, y, w, slope, curvature []float64) float64
}

// The shares of the null model's loss below which a path has saturated. A
// classifier's is larger, since its loss falls only as its coefficients grow.
const (
	regressionSaturation = 1e-5
	classifierSaturation = 1e-3
)
