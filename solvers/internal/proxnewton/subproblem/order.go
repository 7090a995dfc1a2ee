package subproblem

import (
	"math/rand/v2"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/solvers"
)

// Schedule is a coordinate method: it says which units move, when and how far.
type Schedule interface {
	// Sweep makes one pass over the model's units, and leaves the main view at the result.
	Sweep(m *Model)
}

// Descent is the plainest schedule: each unit in turn moves to its minimiser.
// The model must have no barrier.
type Descent solvers.Order

// Sweep implements [Schedule].
func (order Descent) Sweep(m *Model) {
	if m.RowsRepayDividing(solvers.Order(order)) {
		m.SweepDivided(solvers.Order(order), m.Minimiser)
		return
	}
	m.main.Each(m.Order(solvers.Order(order)), m.main.Minimise)
}

// Order returns the units in the order of one epoch. It is valid until the next call.
func (m *Model) Order(order solvers.Order) []int {
	if m.keepOrder && order == solvers.Shuffled {
		return m.order
	}
	m.order = buffer.Resize(m.order, m.Units())
	FillOrder(m.order, order, m.config.Random)
	return m.order
}

// KeepOrder makes Order repeat its last shuffle, so that several sweeps are one
// map that can be extrapolated.
func (m *Model) KeepOrder(keep bool) { m.keepOrder = keep }

// FillOrder fills items with numbers below its length, in the order of one epoch.
func FillOrder(items []int, order solvers.Order, random *rand.Rand) {
	for i := range items {
		switch order {
		case solvers.Random:
			items[i] = random.IntN(len(items))
		case solvers.Shuffled:
			other := random.IntN(i + 1)
			items[i] = items[other]
			items[other] = i
		default:
			items[i] = i
		}
	}
}
