package gram

// The costs of the methods, in units of one indexed entry.
const (
	CostOfScattering  = 4 // a data entry written into a panel, and wiped again
	CostOfMultiplying = 2 // a data entry times a whole row of a panel
	costOfEntry       = 4 // a result written to both triangles
	// blockedPadding is the columns that a blocked product's tiles waste, at the diagonal and the edges.
	blockedPadding = 16
)

// A Gram matrix as the sum of the rows' outer products.
const (
	// costOfTransposing is for an entry that is put in its row, and visited again.
	costOfTransposing = 12
	// costOfPair is for an entry times those before it in its row, on average half of them.
	costOfPair = 0.7
	// tileEntries are transposed together, which is about what a core's own cache holds.
	// Each tile passes over the matrix, so it has at least one for entriesPerTileEntry.
	tileEntries         = 1 << 16
	entriesPerTileEntry = 16
)
