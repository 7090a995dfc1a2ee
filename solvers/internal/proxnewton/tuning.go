package proxnewton

import "github.com/sparsefit/sparsefit/solvers/internal/costs"

// The shifted barrier. Its boost multiplies every row's natural stiffness.
const (
	// firstCentralGap is the share of the objective's scale that the log barrier's first μ leaves as a gap.
	firstCentralGap = 0.01
)

// Tidying a solution under constraints.
const (
	// Each of tidyingRounds cuts the rows' error by tidyingFactor, in at most
	// tidyingSteps, but not below tightestRows, where rounding takes over.
	tidyingRounds = 3
	tidyingFactor = 100
	tidyingSteps  = 8
	tightestRows  = 1e-13
	// leastReach is the share of the problem's scale that stands in for an x near 0.
	leastReach = 1e-3
	// snapWithoutKink is how much nearer to 0 a coefficient must be, if no penalty favours 0.
	snapWithoutKink = 30
)

// The search for a conflict or an interior.
const (
	// feasibilityTolerance makes the residual clean enough to serve as a proof.
	feasibilityTolerance = 1e-10
	// The search gets the run's limit of epochs, within these.
	leastFeasibilityEpochs = 200
	mostFeasibilityEpochs  = 20_000
	// fewEntries in the constraints make that search brief, however it goes.
	fewEntries = 2000
	// roundedConflict is the share of the tolerance within which a conflict is rounding, as in rows that repeat.
	roundedConflict = 0.1
)

// The choice between the barriers.
const (
	// changeoverShare of the primal-dual barrier's cost is spent on sweeps first. Where
	// sweeps win they mostly win by far, so it is less than the even share of renting and buying.
	changeoverShare = 0.5
	// leastShareToGo keeps sweeps that creep just above the tolerance from seeming all but done for ever.
	leastShareToGo = 0.1
	// Sweeps seldom win on chains. Rows are taken to form them if they have at most costs.ShortRow entries on
	// average, and there is one in force for every columnsOfChainedRow, and leastChainedRows in all.
	chainedChangeoverShare = 0.02
	columnsOfChainedRow    = 8
	leastChainedRows       = 32
	// chainFill times the cost of a factor without fill is paid at once on a chain: sweeps need as much at their best.
	chainFill = 4
	// reviewGrowth spaces the analyses, so that all of them cost about as much as the last.
	reviewGrowth = 3
	// nearEnough is the multiple of its budget at which it is taken all the same, to save another analysis.
	nearEnough = 1.5
	// stepsOfSolve is a usual number of factorisations, on the programs of bench/.
	// solvesOfModels is for a loss, a penalty or a working set that takes several models.
	stepsOfSolve   = 20
	solvesOfModels = 4
	// A step costs at least this for each entry, in its solves and products, and for each row and column.
	centralCostOfEntry = 10
	centralCostOfNode  = 100
	// It may cost suspicionFactor times the work so far once the rows seem to
	// conflict, and despairFactor times once sweeps have stalled.
	suspicionFactor = 10
	despairFactor   = 1000
	// linearProgramWork is some minutes: only a program that would take longer is given to sweeps.
	linearProgramWork = 2e11
	// All columns are taken if one in wideEnough is in the working set, or if they are fewColumns.
	wideEnough = 3
	fewColumns = 300
)

// How far the primal-dual barrier solves a model, by its own measure of error.
const (
	// judgedCentralError is where a point becomes worth a certificate.
	judgedCentralError = 1e-3
	// judgedGoals times the goal is soon enough where no columns are left to admit.
	judgedGoals = 10
	// roughCentralError is the least asked for: above it the zeros are not yet clear.
	roughCentralError = 1e-5
	// centralReduction is asked of a model that is not the problem itself. Each
	// digit costs only a step or two, and a new model many.
	centralReduction = 1e-4
	// centralMargin is the share of the tolerance at which its measure and the certificate agree.
	centralMargin = 1e-2
)

// The last resort.
const (
	// crawlingEpochs without convergence are as good as a stall, if extended precision costs no more than they did.
	crawlingEpochs = 1000
	// extendedFirst is the factor within the budget of despair at which it goes before the other barrier.
	extendedFirst = 100
	// extendedError is asked of each of its models. Its own measure cannot see a valley.
	extendedError = 1e-12
	// wildStart is the multiple of the null model's loss from which a start is replaced.
	wildStart = 30
	// nullDamping keeps the step from the null model short, even under an exponential loss.
	nullDamping = 100
)

// The budgets of Newton steps that are found from the columns themselves.
const (
	// valleyScans is the same for a step along a valley, which must find at least what the estimate did.
	valleyScans = 20 * costs.EstimateScans
)

// outgrownBarrier is the growth of their working set at which a factorisation costs
// about ten times what it did when that barrier was chosen.
const outgrownBarrier = 2

// Keeping a Hessian. Its miss is the share of a violation that a step with it leaves.
const (
	// worstMiss is where it is given up at any cost: steps would seem to stall.
	worstMiss = 0.6
	// leastMiss stands for none.
	leastMiss = 1e-6
	// nextInLine is the share of its kink from which a column may take a spare place
	// in the Gram matrix: on the usual grid it is needed within ten values, if at all.
	nextInLine = 0.6
)

// Hessians from a sample of the rows.
const (
	// sampleMiss is a miss that a new sample would improve on.
	sampleMiss = 0.25
)

// How far a model is minimised.
const (
	// outsideShare of the worst violation outside the working set: more would be undone when that column enters.
	outsideShare = 0.3
	// constrainedReduction is enough for one update of the multipliers.
	constrainedReduction = 0.05
	// mostInexactReduction is the least asked of an expansion that is not f itself.
	mostInexactReduction = 0.1
	// mostDoubtReduction caps what a doubt asks for, since a gap may fall as the square of the violation.
	mostDoubtReduction = 1e-3
)

// When a solve has stalled.
const (
	// errorProgress is the share of its least value that an error must fall below.
	errorProgress = 0.9
	// leastRelativeGain is the relative fall in the objective that is more than rounding.
	leastRelativeGain = 1e-14
	// patience is the steps allowed without either. Under constraints the errors
	// rise with each change of stiffness, and take long to fall again.
	patience            = 8
	constrainedPatience = 60
	// valleyProgress is the share of a doubt that a step aimed at it should get below.
	valleyProgress = 0.3
	// valleyGradient is the error above which a gradient that still falls explains any doubt.
	valleyGradient = 1e-6
)

// The search along a step.
const (
	// A failed step is cut to between leastBacktrack and costs.MostBacktrack of itself.
	leastBacktrack = 0.1
	// costs.ShortestStep is where a convex search gives up. A nonconvex model may have
	// jumped over a ridge, so that no share of its step descends: it is rebuilt early.
	shortestNonconvexStep = 0.1
)

// Multiples of a step's end, in a cold start under the logistic loss.
const (
	// leastStretch saves about a step. Beyond mostStretch too few rows keep any curvature.
	leastStretch = 1.1
	mostStretch  = 2
	// The search takes up to mostStretchSteps, while each grows the factor by stretchPrecision.
	mostStretchSteps = 6
	stretchPrecision = 1.02
)

// Trust in the expansion. Damping is a share of the loss's typical curvature.
const (
	// firstDamping is for a loss that may have slope without curvature.
	firstDamping = 1e-2
	// A step cut below shortStep raises the damping in proportion, to at least leastNewDamping.
	shortStep       = 0.3
	leastNewDamping = 1e-4
	// A full step that achieves more than poorPrediction of its forecast
	// widens the radius, and lowers the damping until it no longer matters.
	poorPrediction = 0.3
	radiusGrowth   = 3
	dampingDecay   = 5
	// On wide data that separates, any cut step raises it to waryDamping, and it falls more slowly.
	waryDamping = 0.1
	waryDecay   = 3
	// scoreRadius is the move of a score over which the logistic loss's curvature can change by a factor of e.
	scoreRadius = 1
	// A step that fails altogether does the opposite, by more.
	radiusCut     = 8
	dampingGrowth = 10
)

// Unbounded problems. Sizes are multiples of the extent that the problem suggests for x.
const (
	// growthInStep reaches any size in a few steps, and cannot overflow in one.
	growthInStep = 1e3
	// suspiciousReach takes two such steps, and is rare in a bounded problem.
	suspiciousReach = 1e4
)

// Which resting columns stay of interest: those whose gradient is above a share of their kink.
const (
	// nearestKink and farthestKink bound it on a path, where the strong rule sets it.
	// A wider net admits more columns than a second scan would cost.
	nearestKink  = 0.99
	farthestKink = 0.7
)

// Stages on the way to a small λ, on wide data. Pressure is λmax over λ.
const (
	// pressureWorthStages is where the support begins to near the rank. mostPressure bounds their number.
	pressureWorthStages = 30
	mostPressure        = 1e8
	// The first stage is at λmax over firstApproach, and the last above λ times lastApproach.
	firstApproach = 10
	lastApproach  = 1.5
	// approachRatio is the fall in λ that approachSteps can follow.
	approachRatio = 2.5
	approachSteps = 2
	// rowsPerRoomyColumn marks a support so far from the rank that no more stages are needed.
	rowsPerRoomyColumn = 4
)
