// Package ldl solves sparse symmetric quasi-definite systems, such as
//
//	[ Q+ρI   Aᵀ ]
//	[ A     −δI ]
//
// Such a matrix has a factorisation L·D·Lᵀ in every order of its rows, with the
// sign of each pivot known beforehand (Vanderbei, "Symmetric quasidefinite
// matrices", 1995). So the order is chosen once, for sparsity alone:
//
//	analysis, err := ldl.Analyse(pattern, signs, limits) // order, and predict the cost
//	factor, err := analysis.NewFactor(workers)           // allocate
//	replaced, err := factor.Factorise(values, rule, stop) // for each set of values
//	err := factor.Solve(x, b, stop)                      // for each right side
//
// The numeric phase is the left-looking supernodal method of Ng and Peyton (1993).
// Neighbouring columns with nearly the same rows form a dense panel; short
// columns stay alone, and take a scalar path. Results do not depend on the number
// of workers.
//
// A stop function may be nil. It is called now and then, on the caller's
// goroutine only, and when it returns true the call ends with ErrStopped.
package ldl
