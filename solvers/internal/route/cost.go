package route

import (
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/direct"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/dualcd"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/primalnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// plan says which of the methods for the L2 penalty to try. Its zero value tries none.
type plan struct {
	// dualLambdas is how many λ dual coordinate descent takes, and budget the work that each may cost.
	dualLambdas int
	budget      float64
	form        dualcd.Form

	primalNewton, direct bool
}

// estimates are the work of the parts of each method, in the units of package costs.
type estimates struct {
	rows, cols float64
	sparse     bool
	scan       float64 // a certificate
	sweep      float64 // of all the rows
	// The Gram matrices of the columns and of the rows, and a factorisation of each.
	columnGram, columnFactor float64
	rowGram, rowFactor       float64
	// coupling, over λ, is the mean of w_i·‖a_i‖²/λ: the usual condition number of dual coordinate descent.
	coupling float64
}

func estimate(r *run.Run, p l2.Problem) estimates {
	c := estimates{rows: float64(len(p.Data.Labels)), scan: float64(r.Smooth.Cost())}
	entries := float64(p.Data.Entries())
	var columnSquares float64
	for j, g := range p.InverseWeights {
		if _, norm, length := p.Data.Column(j); length > 0 {
			c.cols++
			columnSquares += float64(length) * float64(length)
			c.coupling += g * norm * norm / c.rows
		}
	}
	c.sparse = entries*costs.DenseSpeedUp < c.rows*c.cols
	c.sweep = costOfDualStep*c.rows + 2*entries
	c.columnGram = entries * entries / c.rows
	c.rowGram = columnSquares / 2
	if p.Data.Full() {
		c.sweep = costOfDualStep*c.rows + 2*entries/costs.DenseSpeedUp
		c.columnGram = c.columnGram/2/costs.BlockedSpeedUp + entries/costs.PackingSpeedUp
		c.rowGram = c.rowGram/costs.BlockedSpeedUp + entries/costs.PackingSpeedUp
	}
	factor := func(order float64) float64 {
		return order * order * (order/costs.CholeskySpeedUp + costs.CostOfFactorEntry)
	}
	c.columnFactor = factor(float64(len(p.InverseWeights)))
	c.rowFactor = factor(c.rows)
	return c
}

// choose makes the plan, if the run's only penalty is L2.
func (p *l2Path) choose(lambdas []float64) {
	r := p.run
	problem, ok := l2.Of(r)
	if !ok {
		return
	}
	p.problem = problem
	if dualcd.Takes(r) {
		p.plan = planByRows(r, problem, lambdas)
	}
	p.plan.direct = !r.Smooth.PiecewiseLinear()
}

// planByRows compares dual coordinate descent and primal Newton with the methods after them.
func planByRows(r *run.Run, p l2.Problem, lambdas []float64) plan {
	c := estimate(r, p)
	found := plan{dualLambdas: len(lambdas)}
	if c.sparse && packedMargin*p.Data.PackedError() <= r.Settings.Tolerance {
		found.form = dualcd.PackedRows
	}
	step := min(c.columnGram+c.columnFactor, c.rowGram+c.rowFactor)
	switch {
	case suitsPrimalNewton(r, p, c):
		return c.planWithPrimalNewton(r, lambdas)
	case r.Smooth.PiecewiseLinear():
		found.budget = costs.BriefWork + interiorPointSteps*(step+scansOfInteriorPointStep*c.scan)
		sweeps := hingeSweeps * float64(len(lambdas))
		if c.rows <= costs.LargestGram && c.rowGram+sweeps*c.rows*c.rows/costs.DenseSpeedUp < sweeps*c.sweep {
			found.form = dualcd.GramRows
		}
	case c.sparse && step > leastDualScans*c.scan:
		found.budget = proximalNewtonSteps * step
	default:
		return plan{}
	}
	return found
}

// suitsPrimalNewton leaves a loss such as the logistic on dense data to proximal
// Newton: no row can be skipped, so a copy of the rows would gain nothing.
func suitsPrimalNewton(r *run.Run, p l2.Problem, c estimates) bool {
	if p.Data.Full() && r.Smooth.Loss().Derivatives != nil {
		return false
	}
	return primalnewton.Takes(r) && c.cols <= c.rows && len(p.InverseWeights) <= costs.LargestGram
}

// planWithPrimalNewton gives dual coordinate descent the λ that are large enough for it to be the cheaper.
func (c estimates) planWithPrimalNewton(r *run.Run, lambdas []float64) plan {
	steps, sweeps := float64(primalSmoothSteps), float64(leastSweeps)
	if r.Smooth.PiecewiseLinear() {
		steps = primalHingeSteps
		sweeps = leastHingeSweeps
	}
	found := plan{primalNewton: true}
	found.budget = steps*c.columnFactor + c.columnGram/float64(len(lambdas)) + primalScans*c.scan
	for _, lambda := range lambdas {
		if !((sweeps+c.coupling/lambda)*c.sweep < found.budget) {
			break
		}
		found.dualLambdas++
	}
	return found
}

// directPays compares the direct solver with proximal Newton, over so many solves.
func directPays(r *run.Run, solver *direct.Solver, solves int) bool {
	return solver.Cost() <= (proximalNewtonScans+warmProximalNewtonScans*solves)*r.Smooth.Cost()
}
