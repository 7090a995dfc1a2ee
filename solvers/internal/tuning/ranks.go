package tuning

// Data that is divided among ranks. Its work is counted over all the rows, so that a
// solve takes much the same course on any number of them.
const (
	// CostOfSum is some tens of microseconds, a sum's latency on a cluster's network.
	CostOfSum = 50_000
	// CostOfSummedNumber is for eight bytes, at about a gigabyte a second.
	CostOfSummedNumber = 8
	// SmallSummedGram makes 25 MB of messages. Up to it the Gram matrix is summed
	// unless it costs more than SweepsWorthSummedGram, each of which is many messages.
	SmallSummedGram       = 2500
	SweepsWorthSummedGram = 40
	// LongestGramSum is 1 MB of entries. That hides the latency, and a longer message
	// would only take more memory, here and in MPI.
	LongestGramSum = 1 << 17
	// SummedBlocks in a sweep keep most pairs of nearly equal columns apart.
	SummedBlocks = 16
	// EpochsBetweenSums is the most, so that a timeout is noticed on a Gram matrix too.
	EpochsBetweenSums = 50
)

// A Gram matrix as the sum of the rows' outer products.
const (
	// GramCostOfTransposing is for an entry that is put in its row, and visited again.
	GramCostOfTransposing = 12
	// GramCostOfPair is for an entry times those before it in its row, on average half of them.
	GramCostOfPair = 0.7
	// TileEntries are transposed together, which is about what a core's own cache holds.
	// Each tile passes over the matrix, so it has at least one for GramEntriesPerTileEntry.
	TileEntries             = 1 << 16
	GramEntriesPerTileEntry = 16
)
