package tuning

// Sweeps by workers that divide the rows.
const (
	// LeastDividedSweep is the work of a sweep of a few milliseconds. In a shorter one, waking
	// the other workers and bringing their rows into cache can cost more than all of it.
	LeastDividedSweep = 3_000_000
	// LeastDividedColumn is the mean entries in a worker's part of a column below which
	// the cost of starting on each piece, which every worker pays, eats the gain.
	LeastDividedColumn = 300
	// ExactStepWork is a worker's part of a column that repays waiting for the others at every step.
	ExactStepWork = 1200
	// BlockWork is its part of a block of shorter columns: a few microseconds, which
	// hide the trip of a cache line, and even out the workers' shares.
	BlockWork = 6000
	// BlocksInSweep in a sweep keep stale reads from costing epochs on correlated columns.
	BlocksInSweep = 64
)
