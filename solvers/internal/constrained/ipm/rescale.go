package ipm

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/cgls"
)

// scaling is a way to take the problem's units out of a model.
type scaling int

const (
	// byPasses is cheap, but carries a scale only a few rows along a chain.
	byPasses scaling = iota
	// byLeastSquares finds the sizes of a solution that grows from row to row.
	byLeastSquares
	// byColumnNorms gives the data's columns a norm of 1, whatever the constraints look
	// like. The regularisation must be small beside that to leave a near-null direction open.
	byColumnNorms
)

// fitUnits brings the logarithms of all entries nearest to 0 by least squares, as in
// Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination"
// (1972). The objective and the bounds count for little, but settle the scales of
// parts that share no row.
func (m *model) fitUnits(roots []float64) {
	const (
		sideWeight, boundWeight = 0.1, 0.01
		mostSteps, reduction    = 2000, 1e-8
	)
	objective := m.nodes
	var logs cgls.System
	// equate asks that size, times the scales to the given powers, be 1.
	equate := func(weight, size float64, powers ...cgls.Term) {
		if size == 0 || !finite(size) {
			return
		}
		for k := range powers {
			powers[k].Value *= weight
		}
		logs.Add(-weight*math.Log2(math.Abs(size)), powers...)
	}
	power := func(node int, exponent float64) cgls.Term { return cgls.Term{Column: node, Value: exponent} }
	for j, root := range roots {
		s := &m.shapes[j]
		equate(sideWeight, math.Abs(m.linear[j])+s.right, power(j, 1), power(objective, 1))
		equate(sideWeight, root, power(j, 1), power(objective, 0.5))
		equate(boundWeight, s.lower, power(j, -1))
		equate(boundWeight, s.upper, power(j, -1))
	}
	for k := m.n; k < m.nodes; k++ {
		if m.squared[k] {
			continue
		}
		s := &m.shapes[k]
		for _, side := range [...]float64{s.lower, s.upper, s.knot} {
			equate(sideWeight, side, power(k, 1))
		}
		equate(sideWeight, s.right-s.left, power(k, -1), power(objective, 1))
		index, value := m.matrix.Line(k)
		for q, j := range index {
			equate(1, value[q], power(k, 1), power(int(j), 1))
		}
	}
	// No scale may overflow when it is squared.
	const mostBits = 400
	for k, log := range logs.Solve(m.nodes+1, mostSteps, reduction)[:m.nodes] {
		m.scale[k] *= math.Exp2(clamp(log, -mostBits, mostBits))
	}
}

// normaliseColumns is the scaling byColumnNorms. Each row then gets a largest entry of 1.
func (m *model) normaliseColumns(roots []float64) {
	m.objectiveScale = 1
	for j, root := range roots {
		m.curved = m.curved || root > 0
		index, value := m.matrix.Line(j)
		for q, k := range index {
			if s := &m.shapes[k]; int(k) >= m.n && s.hasKnot() {
				root = math.Hypot(root, value[q]*math.Sqrt(s.right-s.left))
			}
		}
		if root > 0 {
			m.scale[j] = powerOfTwo(1 / root)
		}
	}
	for k := m.n; k < m.nodes; k++ {
		if largest := m.largestEntry(k); largest > 0 {
			m.scale[k] = powerOfTwo(1 / largest)
		}
	}
	m.applyScales()
}

// gradientNoise returns the error that rounding a state's x leaves in the gradient, where
// the scaling makes that known. Far along a near-null direction it would hide all progress.
func (m *model) gradientNoise(s *state) float64 {
	const rounding = 4e-15
	if m.scaling != byColumnNorms || !m.curved {
		return 0
	}
	return rounding * s.size.primal
}

// solveRescaled follows a solve that stalled, if least squares scales the problem
// much otherwise. It returns the better result, with the counts of both.
func (s *Solver) solveRescaled(first *run, stalled *Result, settings Settings) (*Result, error) {
	m, err := newModel(s.layout, first.model.problem, byLeastSquares)
	if err != nil || !scaledOtherwise(m, first.model) {
		return stalled, err
	}
	settings.Start = nil
	settings.MaxSteps = cmp.Or(settings.MaxSteps, stalled.Steps+defaultMaxSteps)
	second := newRun(s, m, settings)
	second.steps = stalled.Steps
	second.otherWork = stalled.Work - float64(stalled.Steps)*second.stepWork
	result, err := second.solve()
	if err != nil {
		return nil, err
	}
	unsettled := result.Status == Stalled || result.Status == Stopped
	if unsettled && first.bestScore <= second.bestScore {
		result.Point = stalled.Point
		result.Error = stalled.Error
	}
	return result, nil
}

// scaledOtherwise reports whether two models differ by much in the relative scales of their variables.
func scaledOtherwise(m, other *model) bool {
	const much = 100
	least, most := math.Inf(1), 0.0
	for j, scale := range m.scale[:m.n] {
		least = min(least, scale/other.scale[j])
		most = max(most, scale/other.scale[j])
	}
	return most > much*least
}
