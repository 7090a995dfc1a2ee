package ipmstep

// How far a subproblem is solved, by the method's own measure of error.
const (
	// certifiableError is where a point becomes worth a certificate.
	certifiableError = 1e-3
	// certifiableGoals times the goal is soon enough where no columns are left to admit.
	certifiableGoals = 10
	// roughError is the least asked for: above it the zeros are not yet clear.
	roughError = 1e-5
	// inexactReduction is asked of a model that is not the problem itself. Each
	// digit costs only a step or two, and a new model many.
	inexactReduction = 1e-4
	// errorMargin is the share of the tolerance at which its measure and the certificate agree.
	errorMargin = 1e-2
	// extendedError is asked of it in extended precision, since its measure cannot see a near-null direction.
	extendedError = 1e-12
	// extendedSteps are enough for one model of a fit to data, which is well scaled there.
	extendedSteps = 120
)
