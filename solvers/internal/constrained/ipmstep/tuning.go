package ipmstep

// The last resort.
const (
	// extendedSteps are enough for one model of a fit to data, which is well scaled there.
	extendedSteps = 120
)
