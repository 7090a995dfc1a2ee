package proxnewton

import "github.com/sparsefit/sparsefit/solvers/internal/costs"

// firstLogGap is the share of the objective's scale that the log barrier's first μ leaves as a gap.
const firstLogGap = 0.01

// Polishing a solution under constraints.
const (
	// Each of polishRounds cuts the rows' error by polishFactor, in at most polishSteps.
	polishRounds = 3
	polishFactor = 100
	polishSteps  = 8
	// leastReach is the share of the problem's scale that stands in for an x near 0.
	leastReach = 1e-3
	// snapUnpenalised is how much nearer to 0 a coefficient must be, if no penalty favours 0.
	snapUnpenalised = 30
)

// Phase I.
const (
	// feasibilityTolerance makes the residual clean enough to serve as a proof.
	feasibilityTolerance = 1e-10
	// The search gets the run's limit of epochs, within these.
	leastFeasibilityEpochs = 200
	mostFeasibilityEpochs  = 20_000
)

// nearNullEvaluations is the budget of a step along a near-null direction,
// which must find at least what the certificate's estimate did.
const nearNullEvaluations = 20 * costs.EstimateScans

// Reusing a Hessian. Its contraction factor is the share of a violation that a step with it leaves.
const (
	// worstContraction is where it is given up at any cost: steps would seem to stall.
	worstContraction = 0.6
	// leastContraction stands for none.
	leastContraction = 1e-6
	// nextInLine is the share of its threshold from which a column may take a spare place
	// in the Gram matrix: on the usual grid it is needed within ten values, if at all.
	nextInLine = 0.6
	// sampleContraction is one that a new sample of the rows would improve on.
	sampleContraction = 0.25
)

// largestForcing is the least asked of a subproblem whose expansion is not f itself.
const largestForcing = 0.1

// When a solve has stalled.
const (
	// slowEpochs without convergence are as good as a stall, if extended precision costs no more than they did.
	slowEpochs = 1000
	// errorProgress is the share of its least value that an error must fall below.
	errorProgress = 0.9
	// leastRelativeGain is the relative fall in the objective that is more than rounding.
	leastRelativeGain = 1e-14
	// patience is the steps allowed without either. Under constraints the errors
	// rise with each change of the penalty parameter, and take long to fall again.
	patience            = 8
	constrainedPatience = 60
	// gapProgress is the share of a relative gap that a step aimed at it should get below.
	gapProgress = 0.3
	// tellingGradient is the error above which a gradient that still falls explains any gap.
	tellingGradient = 1e-6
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
	// leastScale saves about a step. Beyond mostScale too few rows keep any curvature.
	leastScale = 1.1
	mostScale  = 2
	// The search takes up to mostScaleSteps, while each grows the factor by scalePrecision.
	mostScaleSteps = 6
	scalePrecision = 1.02
)

// The trust region. Damping is a share of the loss's typical curvature.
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
	// On wide data that separates, any cut step raises it to separableDamping, and it falls more slowly.
	separableDamping = 0.1
	separableDecay   = 3
	// predictorRadius is the move of a linear predictor over which the logistic loss's curvature can change by a factor of e.
	predictorRadius = 1
	// A step that fails altogether does the opposite, by more.
	radiusCut     = 8
	dampingGrowth = 10
)

// A column at 0 stays a candidate while its gradient is above a share of its threshold.
const (
	// mostStrongShare and leastStrongShare bound that on a path, where the strong rule sets it.
	// A wider net admits more columns than a second KKT check would cost.
	mostStrongShare  = 0.99
	leastStrongShare = 0.7
)

// Continuation towards a small λ, on wide data.
const (
	// ratioWorthStages is the λmax/λ at which the support begins to near the rank. largestRatio bounds their number.
	ratioWorthStages = 30
	largestRatio     = 1e8
	// The first stage is at λmax over firstStage, and the last above λ times lastStage.
	firstStage = 10
	lastStage  = 1.5
	// stageRatio is the fall in λ that stageSteps can follow.
	stageRatio = 2.5
	stageSteps = 2
	// rowsPerNonzero marks a support so far from the rank that no more stages are needed.
	rowsPerNonzero = 4
)
