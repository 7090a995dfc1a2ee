package subproblem

import (
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// Work returns the cost of everything done on the model, in the units of package costs.
func (m *Model) Work() int { return m.work }

// Charge adds to the work.
func (m *Model) Charge(work int) { m.work += work }

// PassCost returns the work of one product with every column of the data.
func (m *Model) PassCost() int { return m.expansion.PassCost() }

// MemorySlowDown returns the factor by which PassCost understates a pass beside a blocked product.
func (m *Model) MemorySlowDown() int {
	if m.config.Smooth.Dense() && m.PassCost() > cachedPassCost {
		return memorySlowDown
	}
	return 1
}

// ProductCost returns the work of multiplying the Hessian by a vector.
func (m *Model) ProductCost() int {
	if m.Gram.InUse() {
		return m.Gram.PassCost()
	}
	return 2 * m.PassCost()
}

// ConstraintEntries counts the working set's entries in the rows under the barrier.
func (m *Model) ConstraintEntries() int { return m.constraintEntries }

// SweepCost returns the work of a step on every coordinate.
func (m *Model) SweepCost() int {
	return m.ProductCost() + costs.CostOfCoordinate*m.Size() + costs.CostOfBarrierEntry*m.constraintEntries
}

// AskedWorkers returns the number of threads that the caller asked for.
func (m *Model) AskedWorkers() int { return m.config.Workers }

// Cores returns how many of those can run at once.
func (m *Model) Cores() int { return m.config.Cores }

// Workers returns how many workers a sweep repays.
func (m *Model) Workers() int { return parallel.Worth(m.config.Cores, m.SweepCost()/2) }
