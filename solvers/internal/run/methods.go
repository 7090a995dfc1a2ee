package run

import "slices"

// Method is the name of an algorithm in solvers.Result.Methods. Callers compare
// these names, so none may change. docs/solvers.md describes each.
type Method string

// The methods of package route, and those to which proximal Newton can switch.
const (
	DualCoordinateDescent Method = "dual coordinate descent"
	PrimalNewton          Method = "primal Newton"
	DirectRidge           Method = "direct ridge"
	ProximalNewton        Method = "proximal Newton"
	Multipliers           Method = "method of multipliers"
	InteriorPoint         Method = "interior point"
	ExtendedInteriorPoint Method = "extended-precision interior point"
)

// The coordinate methods. Each runs alone in its paper preset, and otherwise on
// the subproblems of proximal Newton.
const (
	CoordinateDescent Method = "coordinate descent"
	ATP               Method = "ATP"
	AsyFLEXA          Method = "AsyFLEXA"
	FLEXA             Method = "FLEXA"
	PSCA              Method = "PSCA"
)

// What package atp adds to its sweeps.
const (
	LogBarrier       Method = "log barrier"
	TimePerturbation Method = "time perturbation"
	Continuation     Method = "continuation"
	LocalSearch      Method = "local search"
)

// The methods that always run alone.
const (
	PrimalDual          Method = "primal-dual block coordinate"
	RapGrad             Method = "RapGrad"
	RapDual             Method = "RapDual"
	IALM                Method = "inexact augmented Lagrangian"
	LADMM               Method = "linearised ADMM"
	ADMM                Method = "ADMM"
	AsySPCD             Method = "AsySPCD"
	ARock               Method = "ARock"
	SVRG                Method = "SVRG"
	AcceleratedGradient Method = "accelerated gradient"
)

// Ran records that a method has worked at the present λ. It is cheap enough to
// call at every step, and only the first call for each method has an effect.
func (r *Run) Ran(method Method) {
	if !slices.Contains(r.Methods, string(method)) {
		r.Methods = append(r.Methods, string(method))
	}
}
