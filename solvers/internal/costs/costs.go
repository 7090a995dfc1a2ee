// Package costs models the time that operations take, so that a solver can choose
// between them by counting, and never by the clock.
//
// Work is counted in units of one indexed entry of a sparse product, about a
// nanosecond. The figures come from profiles of the jobs in bench/. A constant that
// steers only one package is in that package's tuning.go. None of those is sharp:
// half or twice the value changes a solve's time by a few percent.
package costs

// The costs of passes and sweeps, beyond the entries of the data.
const (
	ScanCostOfColumn   = 8  // measuring a gradient's distance from stationarity
	PredictCostOfRow   = 8  // a row's prediction and loss
	CostOfCoordinate   = 40 // one proximal step
	CostOfBarrierEntry = 16 // a constraint's multiplier estimate, which takes a division
	CostOfGramRow      = 8  // the call that applies one row of the Gram matrix
	CostOfFactorEntry  = 2  // gathering an entry from the Gram matrix
)

// How many operations of each kind cost as much as one indexed entry.
const (
	DenseSpeedUp   = 6  // entries of a vector loop
	BlockedSpeedUp = 48 // terms of a blocked matrix product
	PackingSpeedUp = 2  // entries that such a product reads
	// CholeskySpeedUp divides the cube of the order: a sixth of it in products, most of them blocked.
	CholeskySpeedUp = 3 * BlockedSpeedUp
)

// Amounts of work, and sizes.
const (
	// BriefWork is some milliseconds, which any problem may spend.
	BriefWork = 10_000_000
	// UninterruptedWork is about a tenth of a second, after which a limit is looked at.
	UninterruptedWork = 100_000_000
	// NoLimit is more work than any solve does.
	NoLimit = 1 << 62
	// EstimateScans is the passes over the data that an estimate of the duality gap may take.
	EstimateScans = 20
	// LargestGram is the order of a Gram matrix of 200 MB.
	LargestGram = 5000
	// LargestExplicitGram is the most coordinates for which the multinomial and Cox
	// losses give the interior-point method their Hessian, in place of rows.
	LargestExplicitGram = 1000
	// ShortRow is the most entries of a constraint that is cheap to factorise, as in a chain.
	ShortRow = 16
	// ColumnsPerRow makes data wide. With fewer, a factor by columns is about as small, and cheaper to shrink.
	ColumnsPerRow = 2
)

// FactorCost returns the work of filling and factoring a dense matrix of an order.
func FactorCost(order int) int {
	return order*order*order/CholeskySpeedUp + CostOfFactorEntry*order*order
}
