package cd

// Reusing a Hessian along a path.
const (
	// keptReuse is how many later λ may pay for the Gram matrix of the multinomial or
	// Cox loss, whose expansions cost several passes each without it, or of tall full columns.
	keptReuse = 2
)

// Rounds of sweeps.
const (
	// roundLength is the sweeps between accelerations. Extrapolating from more is ill-conditioned.
	roundLength = 5
	// shortRoundLength is for between steps by conjugate gradients: one sweep
	// to correct the support, and one to see whether it has settled.
	shortRoundLength = 2
	// leastSweeps is what any model takes: one to move, and one to check.
	leastSweeps = 2
	// mostRounds bounds one minimisation. The next begins from a fresh gradient.
	mostRounds = 100
	// idleRounds without halving the violation, or a fall of roundGain times the
	// rounding error, mean that the model can give no more.
	idleRounds = 6
	roundGain  = 100
	// longestForecast caps the sweeps that a slow round is taken to promise.
	longestForecast = 100
	// sweepsPerDigit is the least forecast once Newton steps are needed, for up to mostDigits.
	sweepsPerDigit = 2 * roundLength
	mostDigits     = 16
	// mostReuse is how many later solves may pay for a Gram matrix. Its columns are stale beyond that.
	mostReuse = 10
)

// Extra steps on the coordinates that moved most.
const (
	greedyLeastSize = 500 // below it, whole sweeps are as cheap
	greedyOneIn     = 10  // so that a pass costs a tenth of a sweep
	greedyPasses    = 30  // so that all of them cost a few sweeps at most
	greedySettled   = 0.3 // the share of the least chosen move at which a coordinate has settled
)

// Newton steps by conjugate gradients.
const (
	// sweepsWorthProducts is the forecast from which they beat extrapolation.
	sweepsWorthProducts = 3 * roundLength
	// firstProducts are few, since the support will change. They grow to
	// mostProducts once it holds, or after roundsToSettleSupport.
	firstProducts         = 15
	mostProducts          = 1000
	roundsToSettleSupport = 2
	// iterativeReduction is all that one step aims for, for the same reason.
	iterativeReduction = 1.0 / 30
)

// Newton steps by a factor.
const (
	// directProgress is the share of the violation that a step without sweeps must get below, to be tried again.
	directProgress = 0.7
	// quickSteps each follow a single sweep, where a factor of the same Hessian has served before.
	quickSteps = 2
)

// How far a subproblem is minimised.
const (
	// outsideShare of the worst violation outside the working set: more would be undone when that column enters.
	outsideShare = 0.3
	// constrainedReduction is enough for one update of the multipliers.
	constrainedReduction = 0.05
)
