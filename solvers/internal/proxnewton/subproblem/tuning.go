package subproblem

import "github.com/sparsefit/sparsefit/solvers/internal/costs"

// The costs of sweeps.
const (
	// cachedPassCost is a pass over eight megabytes of full columns. A longer one waits for
	// memory, and costs memorySlowDown times as much beside a blocked product, which does not.
	cachedPassCost = 1 << 20 / costs.DenseSpeedUp
	memorySlowDown = 2
)

// What repays another worker.
const (
	// batchWork is enough between an asynchronous worker's visits to the log to
	// repay the trip of a cache line between cores.
	batchWork = 12_000
	// largestBatch is where staleness begins to cost epochs on correlated columns.
	largestBatch = 48
	// smallProduct is one part in how many of the coordinates are too few to divide.
	smallProduct = 4
)

// Sweeps by workers that divide the rows.
const (
	// leastRowSweep is the work of a sweep of a few milliseconds. In a shorter one, waking
	// the other workers and bringing their rows into cache can cost more than all of it.
	leastRowSweep = 3_000_000
	// leastColumnPart is the mean entries in a worker's part of a column below which
	// the cost of starting on each piece, which every worker pays, eats the gain.
	leastColumnPart = 300
	// exactStepWork is a worker's part of a column that repays waiting for the others at every step.
	exactStepWork = 1200
	// chunkWork is its part of a chunk of shorter columns: a few microseconds, which
	// hide the trip of a cache line, and even out the workers' shares.
	chunkWork = 6000
	// chunksInSweep in a sweep keep stale reads from costing epochs on correlated columns.
	chunksInSweep = 64
)

// Data that is distributed over ranks. Its work is counted over all the rows, so that a
// solve takes much the same course on any number of them.
const (
	// costOfSum is some tens of microseconds, a sum's latency on a cluster's network.
	costOfSum = 50_000
	// smallSummedGram makes 25 MB of messages. Up to it the Gram matrix is summed
	// unless it costs more than sweepsWorthSummedGram, each of which is many messages.
	smallSummedGram       = 2500
	sweepsWorthSummedGram = 40
	// summedBatches in a sweep keep most pairs of nearly equal columns apart.
	summedBatches = 16
)

// Single steps. Curvatures are shares of the squared norm of the column.
const (
	// negligibleShare of the tolerance is a distance that a damped step need not leave.
	negligibleShare = 1e-3
	// sufficientFall and curvatureGrowth are the usual line search: lenient, and fine enough to waste little.
	sufficientFall  = 0.01
	curvatureGrowth = 1.5
	// inflationDecay lets a block try a little less curvature than it last needed.
	inflationDecay = 0.95
	// blockCaution rejects the steps near twice the ideal length, which pass the test but barely gain.
	blockCaution = 1.3
)
