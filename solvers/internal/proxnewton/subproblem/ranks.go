package subproblem

import (
	"context"
	"math"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// On data that is divided among ranks, each of them holds the same model. In the
// Gram form it then needs no messages. In the residual form every gradient is a sum
// over the ranks, so coordinates move in blocks, as in PSCA: all of a block from one
// state, with a proximal weight that a line search keeps just large enough.

// HasRoom is [smooth.Part.HasRoom].
func (m *Model) HasRoom(what string, bytes int64) bool { return m.config.Smooth.HasRoom(what, bytes) }

// SumsPulls reports whether reading a gradient takes a sum over ranks. SweepBlocks
// must then take the place of a schedule.
func (m *Model) SumsPulls() bool { return !m.inGram && m.config.Smooth.Distributed() }

// SumSmallGram completes the Gram matrix of a small model on divided data, which
// spares the many messages of its sweeps. It reports whether it did.
func (m *Model) SumSmallGram(ctx context.Context) bool {
	if !m.SumsPulls() || m.Size() > smallSummedGram {
		return false
	}
	plan := m.PlanGram()
	return plan.Cost() <= sweepsWorthSummedGram*m.SweepCost()+costs.UninterruptedWork && m.CompleteGram(ctx, plan)
}

// SweepBlocks makes one pass over the units. Each try of a block's step takes one
// sum, which also brings the next block's gradient.
func (m *Model) SweepBlocks() {
	order := m.Order(solvers.Shuffled)
	blocks := min(summedBlocks, len(order))
	block := func(number int) []int {
		from, to := parallel.Share(len(order), number, blocks)
		return order[min(from, len(order)):min(to, len(order))]
	}
	var coordinates []int
	for number := range blocks {
		coordinates = m.appendCoordinates(coordinates[:0], block(number))
		smooth.Fetch(m.main.form, coordinates)
		coordinates = m.appendCoordinates(coordinates, block(number+1))
		m.main.stepTogether(block(number), coordinates)
	}
	m.Charge(m.PassCost() + blocks*costOfSum)
}

func (m *Model) appendCoordinates(coordinates, units []int) []int {
	for _, unit := range units {
		for k, end := m.Span(unit); k < end; k++ {
			coordinates = append(coordinates, k)
		}
	}
	return coordinates
}

// stepTogether is StepBlock that reads no gradient between the moves. After them it
// fetches those of the wanted coordinates, which begin with the units' own.
func (v *View) stepTogether(units, wanted []int) {
	if !v.readBlock(units) {
		return
	}
	m, b := v.model, &v.block
	before := make([]float64, len(b.coordinates))
	for i, k := range b.coordinates {
		before[i] = v.SmoothGradient(k)
	}
	convex := m.Grouped() || m.Convex()
	factor := max(1, m.blockInflation*inflationDecay)
	for range mostBacktracks {
		v.proposeBlock(units, factor)
		t := v.applyTogether(before, wanted)
		t.excess *= blockCaution
		if UsualLineSearch.accepts(t, convex) {
			m.blockInflation = factor
			return
		}
		v.undoBlock()
		growth := UsualLineSearch.Growth
		if needed := 2 * t.excess / (blockCaution * t.size); needed > growth && needed <= math.MaxFloat64 {
			growth = needed // the curvature that the step met, over that which it assumed
		}
		factor *= growth
	}
}

// applyTogether is applyBlock, given the gradient of f before the step.
func (v *View) applyTogether(before []float64, wanted []int) (t trial) {
	b := &v.block
	for i, k := range b.coordinates {
		delta := b.values[i] - b.from[i]
		if delta == 0 {
			continue
		}
		if v.barrier != nil {
			t.excess += v.barrier.Change(v.model.columns[k], delta) - (b.gradient[i]-before[i])*delta
		}
		t.size += b.scaled[i] * delta * delta
		t.linear += math.Abs(b.gradient[i] * delta)
		if !(t.excess <= math.MaxFloat64) {
			return t
		}
		v.Set(k, b.values[i])
	}
	smooth.Fetch(v.form, wanted)
	for i, k := range b.coordinates {
		t.excess += (b.values[i] - b.from[i]) * (v.SmoothGradient(k) - before[i]) / 2
	}
	return t
}
