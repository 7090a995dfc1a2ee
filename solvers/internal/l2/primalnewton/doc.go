// Package primalnewton solves the problems of package l2 for a classifier whose columns
// are few enough for a dense Hessian, by Newton steps with a line search:
//
//	(XᵀDX + λG⁻¹)·d = −gradient,   D the weighted second derivatives of the loss
//
// It reads the data by rows, so that it can skip most of them. The first steps see
// a sample, the later ones the rows near the margin, and the Hessian is updated only
// for the rows whose curvature has changed.
//
// The hinge loss is Huberised: it is made quadratic over an interval of margins, whose
// width falls until the duality gap is small enough (the finite smoothing of Madsen and
// Nielsen 1993). A method of multipliers finishes, once the interval holds the right rows.
//
// Only the run's certificate ends a solve.
package primalnewton
