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
	// FewEntries in the constraints make that search brief, however it goes.
	FewEntries = 2000
	// RoundedConflict is the share of the tolerance within which a conflict is rounding, as in rows that repeat.
	RoundedConflict = 0.1
)

// The choice between the barriers.
const (
	// ChangeoverShare of the primal-dual barrier's cost is spent on sweeps first. Where
	// sweeps win they mostly win by far, so it is less than the even share of renting and buying.
	ChangeoverShare = 0.5
	// LeastShareToGo keeps sweeps that creep just above the tolerance from seeming all but done for ever.
	LeastShareToGo = 0.1
	// Sweeps seldom win on chains. Rows are taken to form them if they have at most ShortRow entries on
	// average, and there is one in force for every ColumnsOfChainedRow, and LeastChainedRows in all.
	ChainedChangeoverShare = 0.02
	ShortRow               = 16
	ColumnsOfChainedRow    = 8
	LeastChainedRows       = 32
	// ChainFill times the cost of a factor without fill is paid at once on a chain: sweeps need as much at their best.
	ChainFill = 4
	// ReviewGrowth spaces the analyses, so that all of them cost about as much as the last.
	ReviewGrowth = 3
	// NearEnough is the multiple of its budget at which it is taken all the same, to save another analysis.
	NearEnough = 1.5
	// StepsOfSolve is a usual number of factorisations, on the programs of bench/.
	// SolvesOfModels is for a loss, a penalty or a working set that takes several models.
	StepsOfSolve   = 20
	SolvesOfModels = 4
	// A step costs at least this for each entry, in its solves and products, and for each row and column.
	CentralCostOfEntry = 10
	CentralCostOfNode  = 100
	// It may cost SuspicionFactor times the work so far once the rows seem to
	// conflict, and DespairFactor times once sweeps have stalled.
	SuspicionFactor = 10
	DespairFactor   = 1000
	// LinearProgramWork is some minutes: only a program that would take longer is given to sweeps.
	LinearProgramWork = 2e11
	// All columns are taken if one in WideEnough is in the working set, or if they are FewColumns.
	WideEnough = 3
	FewColumns = 300
	// NoLimit is more work than any solve does.
	NoLimit = 1 << 62
)

// How far the primal-dual barrier solves a model, by its own measure of error.
const (
	// JudgedCentralError is where a point becomes worth a certificate.
	JudgedCentralError = 1e-3
	// JudgedGoals times the goal is soon enough where no columns are left to admit.
	JudgedGoals = 10
	// RoughCentralError is the least asked for: above it the zeros are not yet clear.
	RoughCentralError = 1e-5
	// CentralReduction is asked of a model that is not the problem itself. Each
	// digit costs only a step or two, and a new model many.
	CentralReduction = 1e-4
	// CentralMargin is the share of the tolerance at which its measure and the certificate agree.
	CentralMargin = 1e-2
)

// The last resort.
const (
	// CrawlingEpochs without convergence are as good as a stall, if extended precision costs no more than they did.
	CrawlingEpochs = 1000
	// ExtendedFirst is the factor within the budget of despair at which it goes before the other barrier.
	ExtendedFirst = 100
	// ExtendedError is asked of each of its models. Its own measure cannot see a valley.
	ExtendedError = 1e-12
	// ExtendedSteps are enough for one model of a fit to data, which is well scaled there.
	ExtendedSteps = 120
	// WildStart is the multiple of the null model's loss from which a start is replaced.
	WildStart = 30
	// NullDamping keeps the step from the null model short, even under an exponential loss.
	NullDamping = 100
)
