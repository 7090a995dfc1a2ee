package dualcd

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// block is a few rows whose dual variables move together, by Newton steps. Long rows that
// nearly repeat each other would need thousands of single steps.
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

	free                  []int
	gradient, move, delta []float64
}

// admit adds a row, and returns the work.
func (b *block) admit(i int) (work int) {
	s := b.state
	if b.spread == nil {
		b.spread = make([]float64, s.store.width)
	}
	s.store.add(i, 1, s.slotWeights, b.spread)
	products := make([]float64, 0, len(b.rows)+1)
	for _, other := range b.rows {
		centring := s.centre.meanSquare - s.rows[i].toMean - s.rows[other].toMean
		products = append(products, s.store.dot(other, b.spread)+centring)
		work += s.store.cost(other) / 2
	}
	clear(b.spread)
	b.products = append(b.products, append(products, s.rows[i].square))
	b.rows = append(b.rows, i)
	return work + s.store.cost(i) + len(b.spread)/clearSpeedUp
}

func (b *block) empty() {
	b.rows = b.rows[:0]
	b.products = b.products[:0]
	b.factored = b.factored[:0]
}

// hessian returns an entry of the dual's Hessian.
func (b *block) hessian(k, l int) float64 {
	return (b.products[max(k, l)][min(k, l)] + b.state.centre.rho) * b.state.inverse
}

// step raises the dual objective over the block's dual variables, and returns the work.
func (b *block) step() (work int) {
	s := b.state
	b.gradient = b.gradient[:0]
	b.free = b.free[:0]
	for k, i := range b.rows {
		r := &s.rows[i]
		gradient := 0.0
		if r.low < r.alpha && r.alpha < r.high { // the sweeps release the others
			gradient = r.root - s.score(r, s.store.dot(i, s.sum)) - r.run*r.alpha
			b.free = append(b.free, k)
			work += s.store.cost(i)
		}
		b.gradient = append(b.gradient, gradient)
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
	for range blockBounds {
		work += len(b.factored) * len(b.factored)
		if !b.advance() {
			break
		}
	}
	for k, i := range b.rows {
		if r := &s.rows[i]; b.delta[k] != 0 {
			s.setAlpha(i, clip(r.alpha+b.delta[k], r.low, r.high))
		}
	}
	return work
}

func (b *block) decompose() bool {
	const damping = 1e-9 // under the hinge loss equal rows would make the matrix singular
	b.factor.Resize(len(b.free))
	for n, k := range b.free {
		row := b.factor.Row(n)
		for m, l := range b.free[:n+1] {
			row[m] = b.hessian(k, l)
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

// advance adds a Newton step to delta. It reports true if a dual variable met its bound
// first, and has then taken that row out of the factor.
func (b *block) advance() bool {
	b.move = b.move[:0]
	for _, k := range b.factored {
		b.move = append(b.move, b.gradient[k])
	}
	b.factor.Solve(b.move)
	if size := kernel.Dot(b.move, b.move); !(size <= math.MaxFloat64) {
		return false
	}
	share, blocking := 1.0, -1
	for n, k := range b.factored {
		r := &b.state.rows[b.rows[k]]
		from := r.alpha + b.delta[k]
		to := from + share*b.move[n]
		if limit := clip(to, r.low, r.high); limit != to && b.move[n] != 0 {
			share = max((limit-from)/b.move[n], 0)
			blocking = n
		}
	}
	for n, k := range b.factored {
		b.delta[k] += share * b.move[n]
		b.gradient[k] *= 1 - share
	}
	if blocking < 0 {
		return false
	}
	b.factor.Remove(blocking)
	b.factored = slices.Delete(b.factored, blocking, blocking+1)
	return true
}
