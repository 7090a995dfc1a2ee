// Package model is the statistician's view of the solvers: labels and classes,
// an intercept, standardising, the choice of λ and of solver, prediction, and
// the model file.
//
// [Fit] solves for one λ, [FitPath] for many, and [CrossValidate] chooses among
// them. Each returns a [Model]. A fit that ends early, as when its context does,
// is not an error: look at Model.Status.
//
// The objective is
//
//	Σ w_i·loss(a_i·x + x0, y_i) + ½xᵀQx + cᵀx + Σ p(s_j·|x_j|; λ·v_j)
//
// with the weights w adding up to 1. Coefficients, bounds and constraints are
// always in the data's own units: standardising only sets s.
//
// A row's score is its linear predictor, a_i·x + x0 plus any offset. Errors and
// warnings have codes: see package diagnostic.
package model
