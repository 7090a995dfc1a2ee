// Package dualcd solves the problems of package l2 by dual coordinate descent with
// shrinking, as in LIBLINEAR (Hsieh, Chang, Lin, Keerthi and Sundararajan 2008).
//
// Row i has a dual variable α_i, and x = G·Xᵀα/λ. At the solution α_i = −w_i·ℓ′(z_i),
// where the score z_i is the row's linear predictor. A step solves that equation for
// one row: exactly if ℓ′ is a ramp (linear between two bounds, as for the squared,
// squared hinge and hinge losses), and otherwise by Newton's method.
//
// An intercept adds the constraint Σα = 0. A method of multipliers with the penalty
// parameter ρ enforces it, and its multiplier is the intercept. The rows are centred
// implicitly, so that they stay sparse.
//
// Only the run's certificate ends a solve. The solver gives up if its sweeps are slow.
package dualcd
