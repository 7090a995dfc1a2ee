package dualcd

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// block is a few rows whose forces move together, by Newton steps. Long rows that
// nearly repeat each other pass force back and forth for thousands of single steps.
// The loss must be a ramp.
type block struct {
	state *state
	rows  []int
	// products is the lower triangle of the centred rows' products under G.
	products [][]float64
	spread   []float64 // zeros over the slots

	// factor is for the places in factored, at the state's λ.
	factor   cholesky.Factor
	factored []int

	free              []int
	pull, move, delta []float64
}

// admit adds a row, and returns the work.
func (b *block) admit(i int) (work int) {
	s := b.state
	if b.spread == nil {
		b.spread = make([]float64, s.lines.width)
	}
	s.lines.add(i, 1, s.slotGive, b.spread)
	products := make([]float64, 0, len(b.rows)+1)
	for _, other := range b.rows {
		centring := s.centre.meanSquare - s.rows[i].toMean - s.rows[other].toMean
		products = append(products, s.lines.dot(other, b.spread)+centring)
		work += s.lines.cost(other) / 2
	}
	clear(b.spread)
	b.products = append(b.products, append(products, s.rows[i].square))
	b.rows = append(b.rows, i)
	return work + s.lines.cost(i) + len(b.spread)/dualClearSpeedUp
}

func (b *block) empty() {
	b.rows = b.rows[:0]
	b.products = b.products[:0]
	b.factored = b.factored[:0]
}

// reach returns the move of one row's score for a unit of the other's force.
func (b *block) reach(k, l int) float64 {
	return (b.products[max(k, l)][min(k, l)] + b.state.centre.stiffness) * b.state.inverse
}

// step raises the dual objective over the block's forces, and returns the work.
func (b *block) step() (work int) {
	s := b.state
	b.pull = b.pull[:0]
	b.free = b.free[:0]
	for k, i := range b.rows {
		r := &s.rows[i]
		pull := 0.0
		if r.low < r.force && r.force < r.high { // the sweeps release the others
			pull = r.root - s.score(r, s.lines.dot(i, s.sum)) - r.run*r.force
			b.free = append(b.free, k)
			work += s.lines.cost(i)
		}
		b.pull = append(b.pull, pull)
	}
	if len(b.free) < 2 {
		return work
	}
	if !slices.Equal(b.free, b.factored) {
		work += costs.FactorCost(len(b.free))
		if !b.decompose() {
			return work
		}
	}
	b.delta = buffer.Zeros(b.delta, len(b.rows))
	for range dualBlockBounds {
		work += len(b.factored) * len(b.factored)
		if !b.advance() {
			break
		}
	}
	for k, i := range b.rows {
		if r := &s.rows[i]; b.delta[k] != 0 {
			s.setForce(i, clip(r.force+b.delta[k], r.low, r.high))
		}
	}
	return work
}

func (b *block) decompose() bool {
	const damping = 1e-9 // under a kink equal rows would make the matrix singular
	b.factor.Resize(len(b.free))
	for n, k := range b.free {
		row := b.factor.Row(n)
		for m, l := range b.free[:n+1] {
			row[m] = b.reach(k, l)
		}
		row[n] += damping*row[n] + b.state.rows[b.rows[k]].run
	}
	b.factored = b.factored[:0]
	if !b.factor.Decompose(func() bool { return false }) {
		return false
	}
	b.factored = append(b.factored, b.free...)
	return true
}

// advance adds a Newton step to delta. It reports true if a force met its limit
// first, and has then taken that row out of the factor.
func (b *block) advance() bool {
	b.move = b.move[:0]
	for _, k := range b.factored {
		b.move = append(b.move, b.pull[k])
	}
	b.factor.Solve(b.move)
	if size := kernel.Dot(b.move, b.move); !(size <= math.MaxFloat64) {
		return false
	}
	share, blocking := 1.0, -1
	for n, k := range b.factored {
		r := &b.state.rows[b.rows[k]]
		from := r.force + b.delta[k]
		to := from + share*b.move[n]
		if limit := clip(to, r.low, r.high); limit != to && b.move[n] != 0 {
			share = max((limit-from)/b.move[n], 0)
			blocking = n
		}
	}
	for n, k := range b.factored {
		b.delta[k] += share * b.move[n]
		b.pull[k] *= 1 - share
	}
	if blocking < 0 {
		return false
	}
	b.factor.Remove(blocking)
	b.factored = slices.Delete(b.factored, blocking, blocking+1)
	return true
}
