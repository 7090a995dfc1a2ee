package subproblem

import (
	"context"
	"math"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Distributed sweeps on data that is spread over ranks, each of which holds the same
// model. In the Gram form it then needs no messages. In the residual form every gradient
// is a sum over the ranks, so coordinates move in batches, as in PSCA: all of a batch from
// one state, with a proximal weight that a line search keeps just large enough.
type Distributed struct {
	model *Model
	// inflation is the factor on the diagonal that the last batch needed.
	inflation float64
}

// HasRoom is [smooth.Part.HasRoom].
func (m *Model) HasRoom(what string, bytes int64) bool { return m.config.Smooth.HasRoom(what, bytes) }

// Active reports whether reading a gradient takes a sum over ranks. Sweep
// must then take the place of a schedule.
func (d *Distributed) Active() bool {
	return !d.model.Gram.InUse() && d.model.config.Smooth.Distributed()
}

// SumSmallGram completes the Gram matrix of a small model on distributed data, which
// spares the many messages of its sweeps. It reports whether it did.
func (d *Distributed) SumSmallGram(ctx context.Context) bool {
	m := d.model
	if !d.Active() || m.Size() > smallSummedGram {
		return false
	}
	plan := m.Gram.Plan()
	return plan.Cost() <= sweepsWorthSummedGram*m.SweepCost()+costs.UninterruptedWork && m.Gram.Complete(ctx, plan)
}

// Sweep makes one pass over the blocks. Each try of a batch's step takes one
// sum, which also brings the next batch's gradient.
func (d *Distributed) Sweep() {
	m := d.model
	order := m.Order.Next(solvers.Shuffled)
	batches := min(summedBatches, len(order))
	batch := func(number int) []int {
		from, to := parallel.Share(len(order), number, batches)
		return order[min(from, len(order)):min(to, len(order))]
	}
	var coordinates []int
	for number := range batches {
		coordinates = d.appendCoordinates(coordinates[:0], batch(number))
		smooth.Fetch(m.main.form, coordinates)
		coordinates = d.appendCoordinates(coordinates, batch(number+1))
		m.main.stepTogether(batch(number), coordinates)
	}
	m.Charge(m.PassCost() + batches*costOfSum)
}

func (d *Distributed) appendCoordinates(coordinates, blocks []int) []int {
	for _, block := range blocks {
		for k, end := d.model.Span(block); k < end; k++ {
			coordinates = append(coordinates, k)
		}
	}
	return coordinates
}

// stepTogether is StepBlocks that reads no gradient between the moves. After them it
// fetches those of the wanted coordinates, which begin with the blocks' own.
func (v *View) stepTogether(blocks, wanted []int) {
	if !v.readBlocks(blocks) {
		return
	}
	m, b := v.model, &v.joint
	before := make([]float64, len(b.coordinates))
	for i, k := range b.coordinates {
		before[i] = v.SmoothGradient(k)
	}
	convex := m.Grouped() || m.Convex()
	factor := max(1, m.Distributed.inflation*inflationDecay)
	for range mostBacktracks {
		v.proposeBlocks(blocks, factor)
		t := v.applyTogether(before, wanted)
		t.excess *= blockCaution
		if UsualLineSearch.accepts(t, convex) {
			m.Distributed.inflation = factor
			return
		}
		v.undoBlocks()
		growth := UsualLineSearch.Growth
		if needed := 2 * t.excess / (blockCaution * t.size); needed > growth && needed <= math.MaxFloat64 {
			growth = needed // the curvature that the step met, over that which it assumed
		}
		factor *= growth
	}
}

// applyTogether is applyBlocks, given the gradient of f before the step.
func (v *View) applyTogether(before []float64, wanted []int) (t trial) {
	b := &v.joint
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
