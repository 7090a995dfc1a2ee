package smooth

// The costs of measuring a point, beyond the entries of the data.
const (
	scanOverhead  = 2000 // the calls and the waking of workers
	scanCostOfRow = 16   // its prediction, loss and derivatives
)

// The costs of building the Gram matrix.
const (
	gramCostOfSpreading   = 4 // a data entry written into a panel, and wiped again
	gramCostOfMultiplying = 2 // a data entry times a whole row of a panel
	gramCostOfEntry       = 4 // a result written to both triangles
	// blockedPadding is the columns that its tiles waste, at the diagonal and the edges.
	blockedPadding = 16
)

// The budgets of Newton steps that are found from the columns themselves.
const (
	// flattestValley, relative to the diagonal, is the least curvature that they look for.
	flattestValley = 1e-20
	// valleyDamping turns a slope along a flat stretch of the loss into a gain: one
	// that passes the default tolerance is then too slight to matter over the whole stretch.
	valleyDamping = 1e-6
	// saturationDamping does the same for rows so far out on a smooth loss that their curvature underflows.
	saturationDamping = 1e-9
	// mostReleases is how often a step is found again without the rows that it takes into such a stretch.
	mostReleases = 4
)

// mostDifferencedColumns is the largest working set on which a Func's Hessian is
// estimated in full, at one evaluation a column.
const mostDifferencedColumns = 400

// The model of the Cox loss, whose risk sets are pooled over periods.
const (
	// scanCostOfRiskRow is scanCostOfRow with a logarithm, and two passes in order of time.
	scanCostOfRiskRow = 48
	// firstPeriods is about as many as a sparse column can carry at no cost to speak of.
	firstPeriods = 32
	// periodLooseness is the share by which the model may overstate the curvature
	// along the last step. Each step leaves about that share of its error.
	periodLooseness = 0.01
	// roomForMeans is the numbers that the periods may always take, over all the columns.
	roomForMeans = 1 << 22
)

// Evaluating tall dense data in blocks of rows.
const (
	// blockEntries is a quarter of a megabyte: a core's own cache holds this block and the next.
	blockEntries = 1 << 15
	// leastBlockRows keeps a column's piece long enough for memory to stream.
	leastBlockRows = 256
	// leastBlocks is where the whole no longer stays in a shared cache.
	leastBlocks = 64
)

// Hessians from a sample of the rows.
const (
	// sampleRowsPerColumn gives a miss of about a sixth. leastSample is for few columns.
	sampleRowsPerColumn = 150
	leastSample         = 4000
	// leastSampleSaving is one part in how many of the rows repay copying them.
	leastSampleSaving = 4
	// sampleRun is the rows taken together: enough for memory to stream.
	sampleRun = 64
	// sampleLikeness is the least ratio, either way, of a column's variance in the sample to its true one.
	sampleLikeness = 0.7
)

// entriesPerSummaryEntry is how many times larger than the Gram matrix of all its
// columns the data must be, for that to be small in time and in memory.
const entriesPerSummaryEntry = 4

// Data that is divided among ranks. Its work is counted over all the rows, so that a
// solve takes much the same course on any number of them.
const (
	// costOfSummedNumber is for eight bytes, at about a gigabyte a second.
	costOfSummedNumber = 8
	// longestGramSum is 1 MB of entries. That hides the latency, and a longer message
	// would only take more memory, here and in MPI.
	longestGramSum = 1 << 17
	// epochsBetweenSums is the most, so that a timeout is noticed on a Gram matrix too.
	epochsBetweenSums = 50
)

// A Gram matrix as the sum of the rows' outer products.
const (
	// gramCostOfTransposing is for an entry that is put in its row, and visited again.
	gramCostOfTransposing = 12
	// gramCostOfPair is for an entry times those before it in its row, on average half of them.
	gramCostOfPair = 0.7
	// tileEntries are transposed together, which is about what a core's own cache holds.
	// Each tile passes over the matrix, so it has at least one for gramEntriesPerTileEntry.
	tileEntries             = 1 << 16
	gramEntriesPerTileEntry = 16
)

// Proposals for problems whose only penalty is L2.
const (
	// RidgeBatch points are multiplied by the data together. With so many the
	// product outweighs its packing, which from leastBatch on repays itself.
	leastBatch = 8
)

// Which columns a pass over the data may leave out.
const (
	// screenedKink is the share of its kink that a gradient must provably be within.
	// Above it the working set, and the strong rule on a usual path, need the true value.
	screenedKink = 0.9
	// mostScreenedShare is the part of the work from which reading every column in turn is as fast.
	mostScreenedShare = 0.6
	// listedColumnCost is that of singling a full column out, in entries read by a pass over all.
	listedColumnCost = 100
	// longestScreenPause is how many points may go unscreened after attempts that spared nothing.
	longestScreenPause = 6
	// leastScreenedWork, and screenCostOfRow for each row, repay the bookkeeping.
	leastScreenedWork = 20_000
	screenCostOfRow   = 8
)
