package dualcd

// When the method gives up.
const (
	// firstReview is the work, in sweeps of all rows, from which each doubling
	// must leave no more than leastProgress of the error.
	firstReview   = 200
	leastProgress = 0.5
	// mostEpochs leaves the next method half of the default limit.
	mostEpochs = 50_000
	// mostFailures is how many certificates in a row may fail without halving their error.
	mostFailures = 6
)

// When it asks for a certificate.
const (
	// typicalErrorRatio, over the root of the number of rows, is the share of the rows'
	// errors that typically adds up in the worst column.
	typicalErrorRatio = 8
	// safetyFactor is how much worse than the last the next certificate is expected to be.
	safetyFactor = 1.5
	// toleranceShare is the share of the tolerance that sweeps on some of the rows aim at.
	toleranceShare = 0.7
)

// Its sweeps.
const (
	// rhoShare, times a row's typical square, holds the dual variables' total near 0.
	// More would disturb each step by the steps before it.
	rhoShare = 0.02
	// leastRho takes over at a large λ, in units of the inverse curvature of the loss.
	leastRho = 10
	// lookAhead is how many rows ahead a sweep fetches.
	lookAhead = 4
	// fetchedRows is how many rows it looks up at once: they stay in the first-level cache.
	fetchedRows = 128
	// Neighbouring rows are swept together, which spares waits for memory. The order
	// is as good as random while there are leastRuns of up to longestRun rows.
	leastRuns  = 512
	longestRun = 8
	// greedyDepth is how often the rows that gain the most are narrowed down.
	greedyDepth = 3
)

// Which rows it sweeps.
const (
	// weakCoupling is the effect of a row's dual variable on itself below which one step settles it.
	weakCoupling = 0.02
	// activeShare is the most of the data that is worth sweeping apart from the rest.
	activeShare = 0.6
	// checkSpeedUp is how much faster the rows are read in order, without steps.
	checkSpeedUp = 2
	// Those sweeps end at activeGain of the error, or after activeWork sweeps
	// of all rows: by then the others may violate the KKT conditions.
	activeGain = 0.1
	activeWork = 4
	// Some rows gain greedyRate times the mean for their cost. They get sweeps
	// of their own if they made greedyGain of the gain for at most greedyCost of the work.
	greedyRate = 2
	greedyGain = 0.7
	greedyCost = 0.1
)

// The block of rows that take Newton steps together.
const (
	// driftSweeps without reaching their goal count as slow. A row then joins the block if
	// its squared move over them is driftRate times the mean.
	driftSweeps = 8
	driftRate   = 4
	// At most blockGrowth join at a time, for the work of blockWork sweeps of all rows.
	blockGrowth = 96
	blockWork   = 2
	// largestBlock keeps a factorisation within the cost of a few steps.
	largestBlock = 256
	// blockBounds is how many dual variables may meet their bounds in one step.
	blockBounds = 8
	// clearSpeedUp is how many numbers are zeroed in the time of one indexed entry.
	clearSpeedUp = 16
)
