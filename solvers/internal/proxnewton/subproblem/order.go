package subproblem

import (
	"math/rand/v2"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/solvers"
)

// Schedule is a coordinate method: it says which blocks move, when and how far.
type Schedule interface {
	// Sweep makes one pass over the model's blocks, and leaves the main view at the result.
	Sweep(m *Model)
}

// Descent is the plainest schedule: each block in turn moves to its minimiser.
// The model must have no barrier.
type Descent solvers.Order

// Sweep implements [Schedule].
func (order Descent) Sweep(m *Model) {
	if m.RowParallel.Pays(solvers.Order(order)) {
		m.RowParallel.Sweep(solvers.Order(order), m.Minimiser)
		return
	}
	m.main.Each(m.Order.Next(solvers.Order(order)), m.main.Minimise)
}

// Order lists the blocks for each epoch.
type Order struct {
	model *Model
	order []int
	keep  bool
}

// Next returns the blocks in the order of one epoch. It is valid until the next call.
func (o *Order) Next(order solvers.Order) []int {
	if o.keep && order == solvers.Shuffled {
		return o.order
	}
	o.order = buffer.Resize(o.order, o.model.Blocks())
	FillOrder(o.order, order, o.model.config.Random)
	return o.order
}

// Keep makes Next repeat its last shuffle, so that several sweeps are one
// map that can be extrapolated.
func (o *Order) Keep(keep bool) { o.keep = keep }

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
