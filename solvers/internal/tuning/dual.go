package tuning

// When package dual is tried, and when it gives up.
const (
	// DualLeastScans is about what copying the rows and sweeping them costs, in passes over the data.
	DualLeastScans = 30
	// DualNewtonSteps and DualBarrierSteps are the steps of the engine, on a smooth
	// loss and under a kink, whose work the sweeps may take at one λ.
	DualNewtonSteps  = 4
	DualBarrierSteps = 10
	// DualScansOfBarrierStep is a barrier step's work outside its factorisation.
	DualScansOfBarrierStep = 20
	// DualCostOfRow is a step's work beside the row's entries, most of it a wait for memory.
	DualCostOfRow = 60
	// DualKinkedSweeps is about how many a λ takes under a kink, on wide data.
	DualKinkedSweeps = 20
	// DualLeastSweeps is how many even the largest λ takes. Under a kink it leaves most forces at a limit.
	DualLeastSweeps       = 10
	DualLeastKinkedSweeps = 2
	// DualFirstReview is the work, in sweeps of all rows, from which each doubling
	// must leave no more than DualLeastProgress of the error.
	DualFirstReview   = 200
	DualLeastProgress = 0.5
	// DualMostEpochs leaves the engine half of the default limit.
	DualMostEpochs = 50_000
	// DualMostRefusals is how many certificates in a row may fail without halving their error.
	DualMostRefusals = 6
)

// When it asks for a certificate.
const (
	// DualCaution, over the root of the number of rows, is the share of the rows'
	// errors that typically adds up in the worst column.
	DualCaution = 8
	// DualSafety is how much worse than the last the next certificate is expected to be.
	DualSafety = 1.5
	// DualMargin is the share of the tolerance that sweeps on some of the rows aim at.
	DualMargin = 0.7
)

// Its sweeps.
const (
	// DualStiffness, times a row's typical square, holds the forces' total near 0.
	// More would disturb each step by the steps before it.
	DualStiffness = 0.02
	// DualLeastStiffness takes over at a large λ, in units of what the loss itself gives.
	DualLeastStiffness = 10
	// DualPackedMargin is how many times the error of packed rows the tolerance must be.
	// Their errors mostly cancel, and exact rows take over where they do not.
	DualPackedMargin = 10
	// DualLookAhead is how many rows ahead a sweep fetches.
	DualLookAhead = 4
	// DualTurns is how many rows it looks up at once: they stay in the first-level cache.
	DualTurns = 128
	// Neighbouring rows are swept together, which spares waits for memory. The order
	// is as good as random while there are DualLeastRuns of up to DualLongestRun rows.
	DualLeastRuns  = 512
	DualLongestRun = 8
	// DualDepth is how often the rows that gain the most are narrowed down.
	DualDepth = 3
	// DualHistory is the solutions kept along a path. A polynomial through more
	// would magnify their errors beyond what it gains.
	DualHistory = 6
)

// Which rows it sweeps.
const (
	// DualWeakCoupling is the effect of a row's force on itself below which one step settles it.
	DualWeakCoupling = 0.02
	// DualRestlessShare is the most of the data that is worth sweeping apart from the rest.
	DualRestlessShare = 0.6
	// DualSurveySpeedUp is how much faster the rows are read in order, without steps.
	DualSurveySpeedUp = 2
	// Those sweeps end at DualFocusGain of the error, or after DualFocusWork sweeps
	// of all rows: by then the others may have woken.
	DualFocusGain = 0.1
	DualFocusWork = 4
	// A row is hot if it gains DualHotRate times the mean for its cost. Such rows get sweeps
	// of their own if they made DualHotGain of the gain for at most DualHotCost of the work.
	DualHotRate = 2
	DualHotGain = 0.7
	DualHotCost = 0.1
)

// The block of rows that take Newton steps together.
const (
	// DualDriftSweeps without reaching their goal count as slow. A row is then to blame if
	// its squared move over them is DualDriftRate times the mean.
	DualDriftSweeps = 8
	DualDriftRate   = 4
	// At most DualBlockGrowth join at a time, for the work of DualBlockWork sweeps of all rows.
	DualBlockGrowth = 96
	DualBlockWork   = 2
	// DualLargestBlock keeps a factorisation within the cost of a few steps.
	DualLargestBlock = 256
	// DualBlockBounds is how many forces may meet their limits in one step.
	DualBlockBounds = 8
	// DualClearSpeedUp is how many numbers are zeroed in the time of one indexed entry.
	DualClearSpeedUp = 16
)
