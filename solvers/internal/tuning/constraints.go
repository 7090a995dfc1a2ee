package tuning

// The shifted barrier. Its boost multiplies every row's natural stiffness.
const (
	// MostSkippedUpdates bounds the steps spent on stationarity between updates of the multipliers.
	MostSkippedUpdates = 5
	// WantedRowProgress is the factor by which an update should cut the rows' error.
	WantedRowProgress = 10
	// The boost rises only while stationarity is within RowsLag times the rows'
	// error, and a high one falls once that error is below RowsLead of stationarity.
	RowsLag     = 3
	RowsLead    = 0.01
	BoostFactor = 5
	// MostBoost leaves the forces about eight good digits.
	MostBoost = 1e7
	// SuspiciousBoost is seldom needed unless the constraints conflict.
	SuspiciousBoost = 1e3
	// FirstCentralGap is the share of the objective's scale that the log barrier's first μ leaves as a gap.
	FirstCentralGap = 0.01
)

// Tidying a solution under constraints.
const (
	// Each of TidyingRounds cuts the rows' error by TidyingFactor, in at most
	// TidyingSteps, but not below TightestRows, where rounding takes over.
	TidyingRounds = 3
	TidyingFactor = 100
	TidyingSteps  = 8
	TightestRows  = 1e-13
	// LeastReach is the share of the problem's scale that stands in for an x near 0.
	LeastReach = 1e-3
	// SnapWithoutKink is how much nearer to 0 a coefficient must be, if no penalty favours 0.
	SnapWithoutKink = 30
)

// The search for a conflict or an interior.
const (
	// FeasibilityTolerance makes the residual clean enough to serve as a proof.
	FeasibilityTolerance = 1e-10
	// The search gets the run's limit of epochs, within these.
	LeastFeasibilityEpochs = 200
	MostFeasibilityEpochs  = 20_000
	// RoundedConflict is the share of the tolerance within which a conflict is rounding, as in rows that repeat.
	RoundedConflict = 0.1
)
