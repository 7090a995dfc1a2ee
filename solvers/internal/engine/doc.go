// Package engine is what the coordinate methods share. They differ in which
// coefficients move, when, and how far: that is a [Schedule]. The rest is here.
//
// An [Engine] repeats one step:
//
//  1. The certifier measures the point. Its gradient chooses a working set: the
//     support and the worst violators.
//  2. A [Model] replaces f on that set by its second-order expansion, with the
//     intercept eliminated. Penalty, bounds and barrier stay exact.
//  3. The schedule sweeps the model. Between sweeps the engine steps again on
//     the coordinates that moved most, extrapolates (Anderson), and,
//     when counted work says they will pay, changes from the
//     residual form to the Gram form and takes Newton steps on the support.
//  4. A line search on the true objective accepts the move: proximal Newton.
//  5. Under constraints the barrier's forces become its new multipliers.
//
// Every decision rests on counted work, never on the clock, so runs repeat.
//
// A [Textbook] is the same Model on all coefficients with none of this, and with
// f exact, for the methods as published.
package engine
