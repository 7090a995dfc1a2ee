package design

// EvaluationCostOfRow is the work of a row's score, loss and derivatives, beyond its entries.
const EvaluationCostOfRow = 16

// LeastBatch is the number of vectors from which one blocked product with the data repays its packing.
const LeastBatch = 8

// Which columns a pass over the data may leave out.
const (
	// ScreenedShare is the share of its threshold that a gradient must provably be within.
	// Above it the working set, and the strong rule on a usual path, need the true value.
	ScreenedShare = 0.9
	// mostScreenedShare is the part of the work from which reading every column in turn is as fast.
	mostScreenedShare = 0.6
	// listedColumnCost is that of singling a full column out, in entries read by a pass over all.
	listedColumnCost = 100
	// longestScreenPause is how many points may go unscreened after attempts that spared nothing.
	longestScreenPause = 6
	// leastScreenedWork, and screenCostOfRow for each row, repay the upkeep of the bounds.
	leastScreenedWork = 20_000
	screenCostOfRow   = 8
)
