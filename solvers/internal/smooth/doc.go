// Package smooth is the smooth part of a problem,
//
//	f(x, b) = L(Xx + b + offset) + ½xᵀQx + c·x + F(x),
//
// where L is the loss on the data's rows and F is a caller's function. An entry of
// Xx + b + offset, the linear predictor, is called a score, and the derivative of L in it a slope.
//
// A [Part] gives the value and the gradient at a point. An [Expansion] is the second-order
// Taylor model of f about that point, on the working set, with the intercept b eliminated. It
// gives Hessian products through a [Form], and blocks of the Hessian as Gram matrices.
//
// This package knows L only as a [DataTerm] and its [Hessian]. Each kind of loss has a
// package below this directory, and package dataterm lists them.
package smooth
