// Package primalnewton fits a classifier under the L2 penalty by Newton steps, where the
// columns are few enough for a dense Hessian.
//
// It reads the data by rows, so that it can skip most of them. The first steps see
// a sample, the later ones the rows near the margin, and the Hessian takes in only
// the rows whose curvature has changed.
//
// The hinge loss is rounded over a band of margins, which narrows until the duality
// gap is small enough (Madsen and Nielsen 1993). A method of multipliers finishes,
// once the band holds the right rows.
//
// The package only proposes points. The run's certificate judges them.
package primalnewton
