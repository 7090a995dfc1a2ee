// Package objective holds the terms of the function to be minimised.
//
// The smooth part is a sum of up to three terms: a [Data] term, which applies a
// [Loss] to the predictions of a linear model; a [Quadratic]; and the caller's
// own [Func]. The first two are built once, validated and immutable, so any
// number of solves may share them.
//
// The nonsmooth part is a [Penalty] on the size of each coefficient or group.
//
// Loss, Penalty and Func are small interfaces that a caller may implement.
// Solvers may call them from several goroutines at once. [Loss] lists the
// optional methods by which a caller's loss classifies, or has a link.
//
// A pointer to a built-in term is that term, and so is a type that embeds one
// and overrides none of the interface's methods. A type that overrides any, or
// is generic, is the caller's own: it keeps nothing of the built-in term's name,
// labels, link or conjugate, since its override may have made them false.
package objective
