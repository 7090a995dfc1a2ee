package tuning

// Keeping a Hessian. Its miss is the share of a violation that a step with it leaves.
const (
	// WorstMiss is where it is given up at any cost: steps would seem to stall.
	WorstMiss = 0.6
	// LeastMiss stands for none.
	LeastMiss = 1e-6
	// KeptReuse is how many later λ may pay for the Gram matrix of the multinomial or
	// Cox loss, whose expansions cost several passes each without it, or of tall full columns.
	KeptReuse = 2
	// NextInLine is the share of its kink from which a column may take a spare place
	// in the Gram matrix: on the usual grid it is needed within ten values, if at all.
	NextInLine = 0.6
)

// Hessians from a sample of the rows.
const (
	// SampleRowsPerColumn gives a miss of about a sixth. LeastSample is for few columns.
	SampleRowsPerColumn = 150
	LeastSample         = 4000
	// SampleMiss is a miss that a new sample would improve on.
	SampleMiss = 0.25
	// LeastSampleSaving is one part in how many of the rows repay copying them.
	LeastSampleSaving = 4
	// SampleRun is the rows taken together: enough for memory to stream.
	SampleRun = 64
	// SampleLikeness is the least ratio, either way, of a column's variance in the sample to its true one.
	SampleLikeness = 0.7
)

// EntriesPerSummaryEntry is how many times larger than the Gram matrix of all its
// columns the data must be, for that to be small in time and in memory.
const EntriesPerSummaryEntry = 4
