// Package dualcd solves problems whose only penalty is L2 by coordinate Solver on
// their dual (Hsieh, Chang, Lin, Keerthi and Sundararajan 2008).
//
// Each row has a force α: its weighted slope, negated. The coefficients are
// G·Xᵀα/λ, where the diagonal G is each column's give under the penalty. A step
// sets one force to what the row's own score then calls for.
//
// An intercept demands that the forces add up to 0. The rows are centred, in
// scalars beside the sparse sums, which frees the other directions from that one.
// A method of multipliers does the rest, and its multiplier is the intercept.
//
// The package only proposes points. The run's certificate judges them, and the
// engine goes on from the best if the sweeps crawl.
package dualcd
