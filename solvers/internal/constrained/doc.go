// Package constrained is what the constraints A·x ≤ b and Aeq·x = beq add to proximal Newton.
//
// A [Selector] chooses the subproblem solver, and changes it as the solve goes on. The method
// of multipliers (package multipliers) wins while the constraints are few or loosely coupled,
// and nothing tells in advance whether they are. The cost of the interior-point method (package
// ipmstep) is known from its sparsity pattern. So the former goes first, until it has cost a share
// of that. The interior-point method in extended precision is the last resort of every problem.
//
// A [Prover] proves infeasibility by a Farkas certificate, and unboundedness by a feasible point and a ray.
package constrained
