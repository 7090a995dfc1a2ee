package workset

// How many columns are admitted in a step.
const (
	// growth, times the support, reaches any size in a few steps.
	growth = 2
	// unpenalisedStages is how many steps may admit every column, where only bounds keep any out.
	unpenalisedStages = 8
	// stagesAtRank and leastAdmittedAtRank keep some columns coming once the
	// support is as large as the rank: one part in so many of it, and at least so many.
	stagesAtRank        = 4
	leastAdmittedAtRank = 10
	// idleTolerated is one part in how many of the set may be idle, where dropping columns has a price.
	idleTolerated = 3
)

// Which columns a search among local minima considers.
const (
	// relievedSlope is the share of its threshold below which a concave penalty has let up.
	relievedSlope = 0.9
	// restrainedSlope is the share above which it still holds a coefficient back.
	restrainedSlope = 0.5
	// prospectGradient is the share of its threshold that a standardised column's gradient
	// must reach, where there are columnsPerProspect to choose each from.
	prospectGradient   = 0.5
	columnsPerProspect = 20
)
