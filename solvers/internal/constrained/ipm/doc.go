// Package ipm is a primal-dual interior-point method for convex problems that are
// piecewise linear and quadratic, but for the norms of groups; see [Problem]. Its steps
// hardly depend on conditioning, so it suits long chains of constraints, linear programs,
// and the hinge and quantile losses.
//
//	solver, err := ipm.Double.Analyse(problem, limits) // once for a pattern
//	cost := solver.Cost()                            // before anything large is allocated
//	result, err := solver.Solve(problem, settings)   // for each set of values
//
// Each variable and each row is a node, with a value v and a shape: bounds on v, and
// a knot at which its slope jumps. A bound is one pair of a slack and a dual, and a
// knot is two. Newton's method drives the products of the pairs to 0 together. The
// pairs fold into a diagonal scaling S for each node, which leaves
//
//	[ Q + S + ρI        Mᵀ     ]
//	[     M        −(S⁻¹ + δI) ]
//
// for the rows M of X and A. Package kkt solves that in its cheapest form. A
// group's norm is a pair in the second-order cone, scaled as in Nesterov and Todd,
// "Self-scaled barriers and interior-point methods for convex programming" (1997).
//
// The steps are those of Mehrotra, "On the implementation of a primal-dual interior
// point method" (1992), with the correctors of Gondzio, "Multiple centrality
// corrections in a primal-dual method for linear programming" (1996). ρ and δ are
// proximal weights, as in Friedlander and Orban, "A primal-dual regularized
// interior-point method for convex quadratic programs" (2012). The departures:
//
//   - ρ·δ falls as far as the solves stay accurate, since no fixed floor suits both
//     chains and degenerate programs. ρ/δ follows whichever side is held back.
//   - Residuals fall no faster than the gap, which keeps the point from drifting
//     along an unbounded face.
//   - A start that stalls is followed by a bolder or a more timid one.
//   - Callers never see an interior point. A candidate is snapped to its bounds and
//     knots, or polished by Newton steps on its active set.
//   - Infeasibility and unboundedness are proved by linear programs of their own.
package ipm
