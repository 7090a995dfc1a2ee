// Package smooth is the smooth part f of a problem: the data's rows, Q and c,
// and a caller's function. Neither the certifier nor the engine reads a row of
// the data but through it.
//
// A [Part] gives the value and the gradient at a point. An [Expansion] is f to
// second order about that point, on some columns, with the intercept
// eliminated. It gives Hessian products through a [Form], and Gram blocks.
//
// The data term has three kinds: rows with one score each (plain.go), rows with a
// score for each class (classes.go), and rows in risk sets (risks.go). In the last
// two the Hessian in the scores is not diagonal; joint.go has what they share.
// The first two may be divided among ranks: see ranks.go.
package smooth
