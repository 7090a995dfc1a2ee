package primalnewton

// When the method gives up.
const (
	// mostSteps is several times what the hinge loss takes at a tight tolerance.
	mostSteps = 1000
	// mostFailures is how many certificates may fail. Each leaves tightening of the gradient's goal.
	mostFailures = 10
	tightening   = 0.2
	// toleranceShare is the share of the tolerance that it aims at, since the certificate rounds otherwise.
	toleranceShare = 0.7
)

// Its samples of the rows.
const (
	// sampleGrowth is how many times as large each is as the last.
	sampleGrowth = 4
	// The first has at least rowsOfColumn rows for each column, and leastSample
	// in all. A smaller one is fitted exactly, and says little of the rest.
	rowsOfColumn = 8
	leastSample  = 500
	// sampleGain is the share of the sampling error at which steps on it end.
	sampleGain = 0.5
)

// Its steps.
const (
	// The Hessian keeps a row's old curvature while that is off by less than curvatureLag of
	// itself plus slightCurvature of the mean. Each step then leaves a few percent of its error.
	curvatureLag    = 0.2
	slightCurvature = 0.1
	// denseRows is how many full rows go into one blocked product.
	denseRows = 2048
	// rowShare is the share of the rows beyond which a pass by columns costs less than adding each.
	rowShare = 0.3
	// flatSlope is the share of a line's first slope at which its search ends.
	flatSlope = 0.1
	// A row is near the margin within nearRadius times the typical move of the last step.
	// Such rows get steps of their own if they are at most nearShare of all, until the
	// slope has fallen to nearGain of the first: by then the others have changed more.
	nearRadius = 1
	nearShare  = 0.5
	nearGain   = 1e-6
)

// The interval over which it smooths the hinge loss, in margins.
const (
	// firstWidth is its width at a cold start, and warmWidth at the next λ of a path.
	firstWidth = 1
	warmWidth  = 0.25
	// Each round leaves between boldestNarrowing and mildestNarrowing of the width. A
	// bolder one loses the rows that belong in the interval.
	boldestNarrowing = 0.25
	mildestNarrowing = 0.5
	// leastWidth keeps the Hessian's condition within reach of its factor.
	leastWidth = 1e-5
	// steadyShare is the share of its rows that the interval keeps once they are the right ones.
	steadyShare = 0.8
	// widthRadius is how far, in widths, scores are expected to move when it narrows.
	widthRadius = 1
	// Steps end at a gain of smoothingGain of the gap that the smoothing itself leaves. Before
	// that is known it is taken for firstGap of the loss, times the squared width.
	smoothingGain = 0.1
	firstGap      = 0.01
)
