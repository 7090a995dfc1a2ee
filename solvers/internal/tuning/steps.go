package tuning

// How far a model is minimised.
const (
	// OutsideShare of the worst violation outside the working set: more would be undone when that column enters.
	OutsideShare = 0.3
	// ConstrainedReduction is enough for one update of the multipliers.
	ConstrainedReduction = 0.05
	// InexactReduction is the least asked of an expansion that is not f itself.
	InexactReduction = 0.1
	// TargetMargin aims below the tolerance, so that the certificate passes at the first try.
	TargetMargin = 0.5
	// MostDoubtReduction caps what a doubt asks for, since a gap may fall as the square of the violation.
	MostDoubtReduction = 1e-3
)

// When a solve has stalled.
const (
	// ErrorProgress is the share of its least value that an error must fall below.
	ErrorProgress = 0.9
	// LeastGain is the relative fall in the objective that is more than rounding.
	LeastGain = 1e-14
	// Patience is the steps allowed without either. Under constraints the errors
	// rise with each change of stiffness, and take long to fall again.
	Patience            = 8
	ConstrainedPatience = 60
	// ValleyProgress is the share of a doubt that a step aimed at it should get below.
	ValleyProgress = 0.3
	// ValleyGradient is the error above which a gradient that still falls explains any doubt.
	ValleyGradient = 1e-6
)

// The search along a step.
const (
	// Armijo is the share of the predicted fall that a step must achieve.
	Armijo = 1e-4
	// A failed step is cut to between LeastBacktrack and MostBacktrack of itself.
	LeastBacktrack = 0.1
	MostBacktrack  = 0.5
	// ShortestStep is where a convex search gives up. A nonconvex model may have
	// jumped over a ridge, so that no share of its step descends: it is rebuilt early.
	ShortestStep          = 1e-12
	ShortestNonconvexStep = 0.1
)

// Multiples of a step's end, in a cold start under the logistic loss.
const (
	// LeastStretch saves about a step. Beyond MostStretch too few rows keep any curvature.
	LeastStretch = 1.1
	MostStretch  = 2
	// The search takes up to MostStretchSteps, while each grows the factor by StretchPrecision.
	MostStretchSteps = 6
	StretchPrecision = 1.02
)

// Trust in the expansion. Damping is a share of the loss's typical curvature.
const (
	// FirstDamping is for a loss that may have slope without curvature.
	FirstDamping = 1e-2
	// A step cut below ShortStep raises the damping in proportion, to at least LeastNewDamping.
	ShortStep       = 0.3
	LeastNewDamping = 1e-4
	// A full step that achieves more than PoorPrediction of its forecast
	// widens the radius, and lowers the damping until it no longer matters.
	PoorPrediction = 0.3
	RadiusGrowth   = 3
	DampingDecay   = 5
	LeastDamping   = 1e-10
	// SaturatedShare of the curvature that its value and slope suggest is the least that counts as typical.
	SaturatedShare = 1e-2
	// On wide data that separates, any cut step raises it to WaryDamping, and it falls more slowly.
	WaryDamping = 0.1
	WaryDecay   = 3
	// Stride is the move of a score over which the logistic loss's curvature can change by a factor of e.
	Stride = 1
	// A step that fails altogether does the opposite, by more.
	RadiusCut     = 8
	DampingGrowth = 10
)

// Unbounded problems. Sizes are multiples of the extent that the problem suggests for x.
const (
	// GrowthInStep reaches any size in a few steps, and cannot overflow in one.
	GrowthInStep = 1e3
	// SuspiciousReach takes two such steps, and is rare in a bounded problem.
	SuspiciousReach = 1e4
)
