// Package tuning holds every constant that steers the engine, each with its reason.
//
// Work is counted in units of one indexed entry of a sparse product, about a
// nanosecond. The costs come from profiles of the jobs in bench/. The policies
// were chosen on those jobs and on the property tests, and none is sharp: half
// or twice the value changes a solve's time by a few percent.
package tuning

// The costs of measuring a point, beyond the entries of the data.
const (
	ScanOverhead     = 2000 // the calls and the waking of workers
	ScanCostOfColumn = 8    // its gradient's distance from stationarity
	ScanCostOfRow    = 16   // its prediction, loss and derivatives
	PredictCostOfRow = 8    // the half of that which divides among workers
)

// The costs of sweeps.
const (
	// CostOfCoordinate is the fixed work of one proximal step.
	CostOfCoordinate = 40
	// CostOfBarrierEntry is for a row's force, which takes a division.
	CostOfBarrierEntry = 16
	// DenseSpeedUp is how many entries of a vector loop cost as much as one indexed entry.
	DenseSpeedUp = 6
	// CachedPassCost is a pass over eight megabytes of full columns. A longer one waits for
	// memory, and costs MemorySlowDown times as much beside a blocked product, which does not.
	CachedPassCost = 1 << 20 / DenseSpeedUp
	MemorySlowDown = 2
	// CostOfGramRow is the call that applies one row of the Gram matrix.
	CostOfGramRow = 8
)

// The costs of building the Gram matrix.
const (
	GramCostOfSpreading   = 4 // a data entry written into a panel, and wiped again
	GramCostOfMultiplying = 2 // a data entry times a whole row of a panel
	GramCostOfEntry       = 4 // a result written to both triangles
	// BlockedSpeedUp is how many terms of a blocked product cost as much as one indexed
	// entry, and PackingSpeedUp how many of the entries that it reads.
	BlockedSpeedUp = 48
	PackingSpeedUp = 2
	// BlockedPadding is the columns that its tiles waste, at the diagonal and the edges.
	BlockedPadding = 16
	// UninterruptedWork is about a tenth of a second, after which a limit is looked at.
	UninterruptedWork = 100_000_000
	// LargestGram caps the matrix at 200 MB.
	LargestGram = 5000
)

// The costs of Newton steps.
const (
	// CholeskySpeedUp divides the cube of the order: a sixth of it in products, most of them blocked.
	CholeskySpeedUp = 3 * BlockedSpeedUp
	// FailedCholeskySpeedUp is for one that meets a bad pivot, on average a third of the way.
	FailedCholeskySpeedUp = 3 * CholeskySpeedUp
	// CostOfFactorEntry is for gathering it from the Gram matrix.
	CostOfFactorEntry = 2
	// BarrierHessianSpeedUp is for the barrier's entries, of which only a triangle is formed, from the cache.
	BarrierHessianSpeedUp = 4
	// RemovalsPerAddition is how much more it costs to take a row out of a factor than to append one.
	RemovalsPerAddition = 4
	// NewtonCostOfCoordinate is for the several passes over the penalty that a step makes.
	NewtonCostOfCoordinate = 6 * CostOfCoordinate
	// CostOfSlope is for one coordinate or row in a search along a line.
	CostOfSlope = 10
)

// What repays another worker.
const (
	// BatchWork is enough between an asynchronous worker's visits to the log to
	// repay the trip of a cache line between cores.
	BatchWork = 12_000
	// LargestBatch is where staleness begins to cost epochs on correlated columns.
	LargestBatch = 48
	// SmallProduct is one part in how many of the coordinates are too few to divide.
	SmallProduct = 4
)

// The budgets of Newton steps that are found from the columns themselves.
const (
	// BriefWork is some milliseconds, which any problem may spend.
	BriefWork = 10_000_000
	// EstimateScans is the most that an estimate of the gap adds to that, in passes over the data.
	EstimateScans = 20
	// EstimateProducts with its own columns are allowed in any case. That finds the whole step on so many columns.
	EstimateProducts = 100
	// ValleyScans is the same for a step along a valley, which must find at least what the estimate did.
	ValleyScans = 20 * EstimateScans
	// FlattestValley, relative to the diagonal, is the least curvature that they look for.
	FlattestValley = 1e-20
	// ValleyDamping turns a slope along a flat stretch of the loss into a gain: one
	// that passes the default tolerance is then too slight to matter over the whole stretch.
	ValleyDamping = 1e-6
	// SaturationDamping does the same for rows so far out on a smooth loss that their curvature underflows.
	SaturationDamping = 1e-9
	// MostReleases is how often a step is found again without the rows that it takes into such a stretch.
	MostReleases = 4
)

// MostDifferencedColumns is the largest working set on which a Func's Hessian is
// estimated in full, at one evaluation a column.
const MostDifferencedColumns = 400

// The model of the Cox loss, whose risk sets are pooled over periods.
const (
	// ScanCostOfRiskRow is ScanCostOfRow with a logarithm, and two passes in order of time.
	ScanCostOfRiskRow = 48
	// FirstPeriods is about as many as a sparse column can carry at no cost to speak of.
	FirstPeriods = 32
	// PeriodLooseness is the share by which the model may overstate the curvature
	// along the last step. Each step leaves about that share of its error.
	PeriodLooseness = 0.01
	// RoomForMeans is the numbers that the periods may always take, over all the columns.
	RoomForMeans = 1 << 22
)

// LargestExplicitGram is the most coordinates for which the multinomial and Cox
// losses give the primal-dual barrier their Hessian, in place of rows.
const LargestExplicitGram = 1000

// OutgrownBarrier is the growth of their working set at which a factorisation costs
// about ten times what it did when that barrier was chosen.
const OutgrownBarrier = 2

// Evaluating tall dense data in blocks of rows.
const (
	// BlockEntries is a quarter of a megabyte: a core's own cache holds this block and the next.
	BlockEntries = 1 << 15
	// LeastBlockRows keeps a column's piece long enough for memory to stream.
	LeastBlockRows = 256
	// LeastBlocks is where the whole no longer stays in a shared cache.
	LeastBlocks = 64
)

// FactorCost returns the work of filling and factoring a dense matrix of an order.
func FactorCost(order int) int {
	return order*order*order/CholeskySpeedUp + CostOfFactorEntry*order*order
}
