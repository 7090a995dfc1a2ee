package tuning

// Single steps. Curvatures are shares of the squared norm of the column.
const (
	// LeastCurvature keeps a step finite where the loss has all but flattened.
	LeastCurvature = 1e-12
	// AssumedCurvature is for a column in which f is linear or concave: a long step, but no leap.
	AssumedCurvature = 1e-3
	// NegligibleShare of the tolerance is a distance that a damped step need not leave.
	NegligibleShare = 1e-3
	// SufficientFall and CurvatureGrowth are the usual line search: lenient, and fine enough to waste little.
	SufficientFall  = 0.01
	CurvatureGrowth = 1.5
	// InflationDecay lets a block try a little less curvature than it last needed.
	InflationDecay = 0.95
	// BlockCaution rejects the steps near twice the ideal length, which pass the test but barely gain.
	BlockCaution = 1.3
)

// Rounds of sweeps.
const (
	// RoundLength is the sweeps between accelerations. Extrapolating from more is ill-conditioned.
	RoundLength = 5
	// ShortRoundLength is for between steps by conjugate gradients: one sweep
	// to correct the support, and one to see whether it has settled.
	ShortRoundLength = 2
	// LeastSweeps is what any model takes: one to move, and one to check.
	LeastSweeps = 2
	// MostRounds bounds one minimisation. The next begins from a fresh gradient.
	MostRounds = 100
	// IdleRounds without halving the violation, or a fall of RoundGain times the
	// rounding error, mean that the model can give no more.
	IdleRounds = 6
	RoundGain  = 100
	// LongestForecast caps the sweeps that a slow round is taken to promise.
	LongestForecast = 100
	// SweepsPerDigit is the least forecast once Newton steps are needed, for up to MostDigits.
	SweepsPerDigit = 2 * RoundLength
	MostDigits     = 16
	// MostReuse is how many later solves may pay for a Gram matrix. Its columns are stale beyond that.
	MostReuse = 10
)

// Extra steps on the coordinates that moved most.
const (
	FocusLeastSize = 500 // below it, whole sweeps are as cheap
	FocusOneIn     = 10  // so that a pass costs a tenth of a sweep
	FocusPasses    = 30  // so that all of them cost a few sweeps at most
	FocusCalm      = 0.3 // the share of the least chosen move at which a coordinate has settled
)

// Newton steps by conjugate gradients.
const (
	// SweepsWorthProducts is the forecast from which they beat extrapolation.
	SweepsWorthProducts = 3 * RoundLength
	// FirstProducts are few, since the support will change. They grow to
	// MostProducts once it holds, or after RoundsToSettleSupport.
	FirstProducts         = 15
	MostProducts          = 1000
	RoundsToSettleSupport = 2
	// IterativeReduction is all that one step aims for, for the same reason.
	IterativeReduction = 1.0 / 30
	// IterativeProjections is how many halvings of a projected step are tried.
	IterativeProjections = 4
)

// Newton steps by a factor.
const (
	// LeastRidge, relative to the diagonal, makes a singular Hessian factor. The
	// step then runs along its null space until a coordinate comes to rest.
	LeastRidge = 1e-12
	// RidgeGrowth reaches MostRidge, where a step is a mere gradient step, in five tries.
	RidgeGrowth = 1e3
	MostRidge   = 1e3
	// ColumnsPerRow makes data wide. With fewer, a factor by columns is about as small, and cheaper to shrink.
	ColumnsPerRow = 2
	// WorstRowCondition leaves a step by rows four digits.
	WorstRowCondition = 1e12
	// StraightProgress is the share of the violation that a step without sweeps must get below, to be tried again.
	StraightProgress = 0.7
	// LongestNewtonStep lets a search along the step make up for a ridge or a barrier's changing curvature.
	LongestNewtonStep = 4
	// LeastNewtonSteps may follow one factor, and more until they have cost FactorsSpentOnSteps of it.
	LeastNewtonSteps    = 100
	FactorsSpentOnSteps = 20
	// DirectProjections is how many halvings of a projected step are tried. After
	// ProjectionPatience failures in a row, only every ProjectionRetry-th step tries.
	DirectProjections  = 3
	ProjectionPatience = 2
	ProjectionRetry    = 8
	// QuickSteps each follow a single sweep, where a factor of the same Hessian has served before.
	// For them the penalty's bend may be off by BendSlack of the factor's least pivot.
	QuickSteps = 2
	BendSlack  = 0.01
	// LongestWalk is the steps on the factor alone that cost about as much as a few failed projections.
	LongestWalk = 32
)
