package primaldual

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
)

const (
	// betaOfCurvature is the share of f's curvature that the rows should add. It
	// needed the fewest epochs on quadratic programs.
	betaOfCurvature = 0.1
	// betaOfSlope is its counterpart for basis pursuit, where f has no curvature.
	betaOfSlope = 30
	// mostProbingWork is a few seconds of reading the Hessian entry by entry.
	mostProbingWork = 1 << 32
)

// defaultBeta is in proportion to f's curvature over the rows'. Where f has none
// it is in proportion to the objective's slope over the largest Aᵀb.
func (m *method) defaultBeta() float64 {
	if m.run.System == nil {
		return 1
	}
	var curvature, squares float64
	for _, b := range m.blocks {
		curvature += b.smoothness
		squares += b.squaredNorm
	}
	var slope, correlation float64
	weightedRHS := m.rows.weighted(m.run.System.RHS())
	for k := range m.model.Size() {
		slope = max(slope, m.model.Coordinate(k).SlopeAtZero+math.Abs(m.model.Main().SmoothGradient(k)))
		correlation = max(correlation, math.Abs(m.column(k).Dot(weightedRHS)))
	}
	for _, beta := range []float64{betaOfCurvature * curvature / squares, betaOfSlope * slope / correlation} {
		if beta > 0 && beta <= math.MaxFloat64 {
			return beta
		}
	}
	return 1
}

// delayTerm bounds what (43), with α = 1, adds to P_i: L_c + (τL_c + (κ + 2)L_r·τ²)/m,
// where L_c is the largest L_i, L_r the largest norm of a block of Hessian
// columns, and κ their ratio.
func (m *method) delayTerm(curvature curvatureBound) float64 {
	blockwise := 0.0
	for _, b := range m.blocks {
		blockwise = max(blockwise, b.smoothness)
	}
	if blockwise == 0 {
		return 0
	}
	var columnwise float64
	if float64(m.model.Size())*float64(m.model.SweepCost()) <= mostProbingWork {
		columnwise = m.probeColumns()
	} else {
		// The Hessian is semidefinite, so its square is at most its norm times itself.
		columnwise = math.Sqrt(blockwise * curvature(m.model.Order.Next(solvers.Cyclic)))
	}
	tau := float64(m.options.Delay)
	kappa := columnwise / blockwise
	return blockwise + (tau*blockwise+(kappa+2)*columnwise*tau*tau)/float64(len(m.blocks))
}

// probeColumns returns the largest Frobenius norm of a block of Hessian columns.
func (m *method) probeColumns() (largest float64) {
	main := m.model.Main()
	probe := main.Replica()
	for _, b := range m.blocks {
		squares := 0.0
		for k := b.from; k < b.to && m.run.Going(); k++ {
			probe.Set(k, main.X[k]+1)
			for other := range m.model.Size() {
				entry := probe.SmoothGradient(other) - main.SmoothGradient(other)
				squares += entry * entry
			}
			probe.Set(k, main.X[k])
		}
		largest = max(largest, math.Sqrt(squares))
	}
	return largest
}

// weighWholeRows sets the rows' weights and β before there is a working set.
// A β of the caller's is for rows of unit norm.
func (m *method) weighWholeRows(beta float64) {
	m.rows.weighByNorms()
	m.rows.beta = cmp.Or(beta, betaOfCurvature)
	if beta == 0 && m.run.System != nil {
		m.rows.weighByColumns(m.allColumns, m.run.Units)
	}
}

// fitRowsToModel is weighByNorms and defaultBeta on the model's columns, each
// scaled by its norm, and with a factor on β.
func (m *method) fitRowsToModel(factor float64) {
	weighed := m.rows.weighByColumns(slices.Values(m.model.Columns()), m.run.Units)
	curvature := 0.0
	for k := range m.model.Size() {
		norm := m.model.Norm(k)
		curvature += m.model.Main().Curvature(k) / (norm * norm)
	}
	m.rows.beta = factor * betaOfCurvature * cmp.Or(curvature, 1) / float64(max(weighed, 1))
}

func (m *method) allColumns(yield func(int) bool) {
	for j := range m.run.X {
		if !yield(j) {
			return
		}
	}
}
