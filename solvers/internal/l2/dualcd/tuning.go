package dualcd

// When the method gives up.
const (
	// dualFirstReview is the work, in sweeps of all rows, from which each doubling
	// must leave no more than dualLeastProgress of the error.
	dualFirstReview   = 200
	dualLeastProgress = 0.5
	// dualMostEpochs leaves the engine half of the default limit.
	dualMostEpochs = 50_000
	// dualMostRefusals is how many certificates in a row may fail without halving their error.
	dualMostRefusals = 6
)

// When it asks for a certificate.
const (
	// dualCaution, over the root of the number of rows, is the share of the rows'
	// errors that typically adds up in the worst column.
	dualCaution = 8
	// dualSafety is how much worse than the last the next certificate is expected to be.
	dualSafety = 1.5
	// dualMargin is the share of the tolerance that sweeps on some of the rows aim at.
	dualMargin = 0.7
)

// Its sweeps.
const (
	// dualStiffness, times a row's typical square, holds the forces' total near 0.
	// More would disturb each step by the steps before it.
	dualStiffness = 0.02
	// dualLeastStiffness takes over at a large λ, in units of what the loss itself gives.
	dualLeastStiffness = 10
	// dualLookAhead is how many rows ahead a sweep fetches.
	dualLookAhead = 4
	// dualTurns is how many rows it looks up at once: they stay in the first-level cache.
	dualTurns = 128
	// Neighbouring rows are swept together, which spares waits for memory. The order
	// is as good as random while there are dualLeastRuns of up to dualLongestRun rows.
	dualLeastRuns  = 512
	dualLongestRun = 8
	// dualDepth is how often the rows that gain the most are narrowed down.
	dualDepth = 3
)

// Which rows it sweeps.
const (
	// dualWeakCoupling is the effect of a row's force on itself below which one step settles it.
	dualWeakCoupling = 0.02
	// dualRestlessShare is the most of the data that is worth sweeping apart from the rest.
	dualRestlessShare = 0.6
	// dualSurveySpeedUp is how much faster the rows are read in order, without steps.
	dualSurveySpeedUp = 2
	// Those sweeps end at dualFocusGain of the error, or after dualFocusWork sweeps
	// of all rows: by then the others may have woken.
	dualFocusGain = 0.1
	dualFocusWork = 4
	// A row is hot if it gains dualHotRate times the mean for its cost. Such rows get sweeps
	// of their own if they made dualHotGain of the gain for at most dualHotCost of the work.
	dualHotRate = 2
	dualHotGain = 0.7
	dualHotCost = 0.1
)

// The block of rows that take Newton steps together.
const (
	// dualDriftSweeps without reaching their goal count as slow. A row is then to blame if
	// its squared move over them is dualDriftRate times the mean.
	dualDriftSweeps = 8
	dualDriftRate   = 4
	// At most dualBlockGrowth join at a time, for the work of dualBlockWork sweeps of all rows.
	dualBlockGrowth = 96
	dualBlockWork   = 2
	// dualLargestBlock keeps a factorisation within the cost of a few steps.
	dualLargestBlock = 256
	// dualBlockBounds is how many forces may meet their limits in one step.
	dualBlockBounds = 8
	// dualClearSpeedUp is how many numbers are zeroed in the time of one indexed entry.
	dualClearSpeedUp = 16
)
