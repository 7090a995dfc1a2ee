package subproblem

import (
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// Work returns the cost of everything done on the model, in the units of package tuning.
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

// GramPassCost returns the work of one product with the Gram matrix.
func (m *Model) GramPassCost() int {
	return m.Size() * (m.Size()/costs.DenseSpeedUp + costs.CostOfGramRow)
}

// ProductCost returns the work of multiplying the Hessian by a vector.
func (m *Model) ProductCost() int {
	if m.inGram {
		return m.GramPassCost()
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

// AsyncWorkers is Workers for SweepAsync. In the residual form every worker
// repeats every move, so only the columns that stay at 0 are divided. If those
// are under half of the work, the gain is less than staleness costs.
func (m *Model) AsyncWorkers() int {
	if m.inGram {
		return m.Workers()
	}
	moving := 0
	for k, x := range m.main.X {
		if x != 0 {
			moving += m.expansion.ColumnCost(k)
		}
	}
	if 2*moving > m.PassCost() {
		return 1
	}
	return m.Workers()
}

// InsistedWorkers is AsyncWorkers for a caller who wants every sweep
// asynchronous: one for each core, and two even on one core if asked for.
func (m *Model) InsistedWorkers() int { return max(m.config.Cores, min(m.config.Workers, 2)) }

// Batch returns how many units an asynchronous worker should take between visits to the log.
func (m *Model) Batch() int {
	units := batchWork * m.Units() / (m.SweepCost() + 1)
	return min(max(units, 1), largestBatch)
}
