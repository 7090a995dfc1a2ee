package tuning

// Which resting columns stay of interest: those whose gradient is above a share of their kink.
const (
	// NearKink is that share in a single fit.
	NearKink = 0.95
	// NearestKink and FarthestKink bound it on a path, where the strong rule sets it.
	// A wider net admits more columns than a second scan would cost.
	NearestKink  = 0.99
	FarthestKink = 0.7
)

// How many columns are admitted in a step.
const (
	// LeastAdmitted are about as cheap to sweep as the scan that found them.
	LeastAdmitted = 200
	// Growth, times the support, reaches any size in a few scans.
	Growth = 2
	// UnpenalisedStages is how many steps may admit every column, where only bounds keep any out.
	UnpenalisedStages = 8
	// StagesAtRank and LeastAdmittedAtRank keep some columns coming once the
	// support is as large as the rank: one part in so many of it, and at least so many.
	StagesAtRank        = 4
	LeastAdmittedAtRank = 10
	// IdleTolerated is one part in how many of the set may be idle, where dropping columns has a price.
	IdleTolerated = 3
)

// Which columns a search among local minima considers.
const (
	// RelievedSlope is the share of its kink below which a concave penalty has let up.
	RelievedSlope = 0.9
	// RestrainedSlope is the share above which it still holds a coefficient back.
	RestrainedSlope = 0.5
	// ProspectPull is the share of its kink that a standardised column's gradient
	// must reach, where there are ColumnsPerProspect to choose each from.
	ProspectPull       = 0.5
	ColumnsPerProspect = 20
)

// Which columns a pass over the data may leave out.
const (
	// ScreenedKink is the share of its kink that a gradient must provably be within.
	// Above it the working set, and the strong rule on a usual path, need the true value.
	ScreenedKink = 0.9
	// MostScreenedShare is the part of the work from which reading every column in turn is as fast.
	MostScreenedShare = 0.6
	// ListedColumnCost is that of singling a full column out, in entries read by a pass over all.
	ListedColumnCost = 100
	// LongestScreenPause is how many points may go unscreened after attempts that spared nothing.
	LongestScreenPause = 6
	// LeastScreenedWork, and ScreenCostOfRow for each row, repay the bookkeeping.
	LeastScreenedWork = 20_000
	ScreenCostOfRow   = 8
)

// Stages on the way to a small λ, on wide data. Pressure is λmax over λ.
const (
	// PressureWorthStages is where the support begins to near the rank. MostPressure bounds their number.
	PressureWorthStages = 30
	MostPressure        = 1e8
	// The first stage is at λmax over FirstApproach, and the last above λ times LastApproach.
	FirstApproach = 10
	LastApproach  = 1.5
	// ApproachRatio is the fall in λ that ApproachSteps can follow.
	ApproachRatio = 2.5
	ApproachSteps = 2
	// RowsPerRoomyColumn marks a support so far from the rank that no more stages are needed.
	RowsPerRoomyColumn = 4
)
