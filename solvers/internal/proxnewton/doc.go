// Package proxnewton drives a coordinate method to a certified point. The methods
// differ in which coefficients move, when, and how far: that is a
// [local.Schedule]. An [Engine] joins the other parts, and repeats:
//
//  1. Measure the point (package certify, on package smooth).
//  2. Choose a working set from its gradient (package workset).
//  3. Expand f to second order on that set (package local).
//  4. Minimise that model (package inner, with package newton).
//  5. Search the line to its minimiser on the true objective: proximal Newton.
//
// A constraint handler (package shifted) updates the multipliers in between.
// Every decision rests on counted work, never on the clock, so runs repeat. The
// constants behind them are in package tuning.
package proxnewton
