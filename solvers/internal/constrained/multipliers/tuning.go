package multipliers

// The shifted barrier. Its boost multiplies every row's natural stiffness.
const (
	// mostSkippedUpdates bounds the steps spent on stationarity between updates of the multipliers.
	mostSkippedUpdates = 5
	// wantedRowProgress is the factor by which an update should cut the rows' error.
	wantedRowProgress = 10
	// The boost rises only while stationarity is within rowsLag times the rows'
	// error, and a high one falls once that error is below rowsLead of stationarity.
	rowsLag     = 3
	rowsLead    = 0.01
	boostFactor = 5
	// mostBoost leaves the forces about eight good digits.
	mostBoost = 1e7
	// suspiciousBoost is seldom needed unless the constraints conflict.
	suspiciousBoost = 1e3
)
