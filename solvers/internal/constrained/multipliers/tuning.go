package multipliers

// The schedule of the penalty parameter. One factor multiplies every row's natural ρ.
const (
	// mostSkippedUpdates bounds the steps spent on stationarity between updates of the multipliers.
	mostSkippedUpdates = 5
	// wantedRowProgress is the factor by which an update should cut the rows' error.
	wantedRowProgress = 10
	// The factor rises only while stationarity is within rowsLag times the rows'
	// error, and a high one falls once that error is below rowsLead of stationarity.
	rowsLag      = 3
	rowsLead     = 0.01
	factorGrowth = 5
	// largestFactor leaves the estimates about eight good digits.
	largestFactor = 1e7
	// suspectFactor is seldom needed unless the constraints are infeasible.
	suspectFactor = 1e3
)
