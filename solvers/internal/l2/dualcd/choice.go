package dualcd

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/primalnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// problem is one that has a dual of this kind.
type problem struct {
	data smooth.ByRows
	// give is λ over each column's curvature under the penalty, and 0 where the coefficient stays at 0.
	give []float64
}

// problemOf reads no data.
func problemOf(r *run.Run) (p problem, ok bool) {
	term, loss := r.Term, r.Smooth.Loss()
	ridge := term.Lambda > 0 && term.Members == nil && trait.OfPenalty(term.Curve).Ridge
	restricted := r.System != nil || term.Lower != nil || term.Upper != nil
	hasStep := loss.Ramp != nil || loss.Derivatives != nil || loss.Hinge()
	if !ridge || restricted || !hasStep {
		return p, false
	}
	p.data, ok = r.Smooth.ByRows()
	if !ok {
		return p, false
	}
	p.give = slices.Repeat([]float64{1}, len(r.X))
	if term.Weights == nil && term.Scales == nil {
		return p, true
	}
	for j := range p.give {
		c := term.Coordinate(j)
		p.give[j] = 0
		if _, norm, _ := p.data.Column(j); norm > 0 && !c.Bounded() {
			p.give[j] = term.Lambda / (c.Lambda * c.Scale * c.Scale)
		}
		if !(p.give[j] <= math.MaxFloat64) {
			return p, false // a column that matters is not penalised
		}
	}
	return p, true
}

// plan is the ways to try before the engine's.
type plan struct {
	// sweeps is how many λ to sweep, and budget the work that each may take.
	sweeps int
	budget float64
	form   form
	// newton has package tall take the λ that are left.
	newton bool
}

// costs is the work of the parts of each way.
type estimates struct {
	rows, cols float64
	sparse     bool
	scan       float64 // a certificate
	sweep      float64 // of all the rows
	// The products of the columns with each other and of the rows, and a factor of each.
	columnGram, columnFactor float64
	rowGram, rowFactor       float64
	// coupling, over λ, is the move of a typical row's score under the force of its own weight.
	coupling float64
}

func costsOf(r *run.Run, p problem) estimates {
	c := estimates{rows: float64(len(p.data.Labels)), scan: float64(r.Smooth.Cost())}
	entries := float64(p.data.Entries())
	var columnSquares float64
	for j, give := range p.give {
		if _, norm, length := p.data.Column(j); length > 0 {
			c.cols++
			columnSquares += float64(length) * float64(length)
			c.coupling += give * norm * norm / c.rows
		}
	}
	c.sparse = entries*costs.DenseSpeedUp < c.rows*c.cols
	c.sweep = dualCostOfRow*c.rows + 2*entries
	c.columnGram = entries * entries / c.rows
	c.rowGram = columnSquares / 2
	if p.data.Full() {
		c.sweep = dualCostOfRow*c.rows + 2*entries/costs.DenseSpeedUp
		c.columnGram = c.columnGram/2/costs.BlockedSpeedUp + entries/costs.PackingSpeedUp
		c.rowGram = c.rowGram/costs.BlockedSpeedUp + entries/costs.PackingSpeedUp
	}
	factor := func(order float64) float64 {
		return order * order * (order/costs.CholeskySpeedUp + costs.CostOfFactorEntry)
	}
	c.columnFactor = factor(float64(len(p.give)))
	c.rowFactor = factor(c.rows)
	return c
}

// choose compares the ways by counted work.
func choose(r *run.Run, p problem, lambdas []float64) plan {
	c := costsOf(r, p)
	kinked := r.Smooth.PiecewiseLinear()
	found := plan{sweeps: len(lambdas)}
	if c.sparse && dualPackedMargin*p.data.PackedError() <= r.Settings.Tolerance {
		found.form = packedRows
	}
	step := min(c.columnGram+c.columnFactor, c.rowGram+c.rowFactor)
	switch {
	case suitsTall(r, p, c):
		return c.chooseForTall(r, lambdas)
	case kinked:
		found.budget = costs.BriefWork + dualBarrierSteps*(step+dualScansOfBarrierStep*c.scan)
		sweeps := dualKinkedSweeps * float64(len(lambdas))
		if c.rows <= costs.LargestGram && c.rowGram+sweeps*c.rows*c.rows/costs.DenseSpeedUp < sweeps*c.sweep {
			found.form = gramRows
		}
	case c.sparse && step > dualLeastScans*c.scan:
		found.budget = dualNewtonSteps * step
	default:
		return plan{}
	}
	return found
}

// suitsTall leaves a curved loss on full columns to the engine: no row can be
// skipped, so a copy of the rows would buy nothing.
func suitsTall(r *run.Run, p problem, c estimates) bool {
	if p.data.Full() && r.Smooth.Loss().Derivatives != nil {
		return false
	}
	return primalnewton.Takes(r) && c.cols <= c.rows && len(p.give) <= costs.LargestGram
}

// chooseForTall gives the sweeps the λ that are large enough for them to beat Newton steps.
func (c estimates) chooseForTall(r *run.Run, lambdas []float64) plan {
	steps, sweeps := float64(tallSmoothSteps), float64(dualLeastSweeps)
	if r.Smooth.PiecewiseLinear() {
		steps = tallKinkedSteps
		sweeps = dualLeastKinkedSweeps
	}
	found := plan{newton: true}
	found.budget = steps*c.columnFactor + c.columnGram/float64(len(lambdas)) + tallScans*c.scan
	for _, lambda := range lambdas {
		if !((sweeps+c.coupling/lambda)*c.sweep < found.budget) {
			break
		}
		found.sweeps++
	}
	return found
}
