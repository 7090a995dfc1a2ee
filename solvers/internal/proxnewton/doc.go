// Package proxnewton minimises f(x) + g(x), for a smooth f and a separable penalty g with
// bounds, by a proximal Newton method on a working set, as glmnet and LIBLINEAR's newGLMNET do.
// An [Engine] repeats:
//
//  1. Certify the point x (package certify).
//  2. Choose a working set W from the violations of the KKT conditions (package workset).
//  3. Form the subproblem: minimise ∇f(x)ᵀd + dᵀHd/2 + g(x + d) over d on W (package subproblem).
//  4. Minimise it by a [subproblem.Solver], which package constrained selects.
//  5. Search the line x + t·d on the true objective.
//
// The coordinate methods differ only in their [subproblem.Schedule]. Every decision
// rests on counted work, never on the clock, so runs repeat.
package proxnewton
