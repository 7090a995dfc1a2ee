// Package solvers is the contract between a problem and the methods that solve
// it. A [Problem] is
//
//	minimise  f(x) + Σ p(s_j·|x_j|; λ·v_j)
//	subject to  A·x ≤ b,  Aeq·x = beq,  lower ≤ x ≤ upper
//
// with f smooth. Each method, in a package below this one, is a [Solver]: it
// takes a Problem and [Settings], and returns a [Result].
//
// No solver vouches for itself. [Certify] measures a point against the
// problem's data, and only a [Certificate] that passes makes a result
// [Converged]. For a convex problem that point is optimal; otherwise it is
// stationary.
package solvers
