package tuning

// What package tall is expected to cost at one λ, and when it gives up.
const (
	// TallSmoothSteps and TallKinkedSteps are its factorisations, and TallScans its passes over the data.
	TallSmoothSteps = 10
	TallKinkedSteps = 60
	TallScans       = 8
	// TallMostSteps is several times what the hinge loss takes at a tight tolerance.
	TallMostSteps = 1000
	// TallMostRefusals is how many certificates may fail. Each leaves TallTightening of the gradient's goal.
	TallMostRefusals = 10
	TallTightening   = 0.2
	// TallMargin is the share of the tolerance that it aims at, since the certificate rounds otherwise.
	TallMargin = 0.7
)

// Its samples of the rows.
const (
	// TallGrowth is how many times as large each is as the last.
	TallGrowth = 4
	// The first has at least TallRowsOfColumn rows for each column, and TallLeastSample
	// in all. A smaller one is fitted exactly, and says little of the rest.
	TallRowsOfColumn = 8
	TallLeastSample  = 500
	// TallSampleGain is the share of a sample's own noise at which steps on it end.
	TallSampleGain = 0.5
)

// Its steps.
const (
	// The Hessian keeps a row's old curvature while that is off by less than TallLaxity of
	// itself plus TallSlightBend of the mean. Each step then leaves a few percent of its error.
	TallLaxity     = 0.2
	TallSlightBend = 0.1
	// TallDenseRows is how many full rows go into one blocked product.
	TallDenseRows = 2048
	// TallRowShare is the share of the rows beyond which a pass by columns costs less than adding each.
	TallRowShare = 0.3
	// TallFlatSlope is the share of a line's first slope at which its search ends.
	TallFlatSlope = 0.1
	// A row is near the margin within TallReach times the typical move of the last step.
	// Such rows get steps of their own if they are at most TallNearShare of all, until the
	// slope has fallen to TallNearGain of the first: by then the others have changed more.
	TallReach     = 1
	TallNearShare = 0.5
	TallNearGain  = 1e-6
)

// The band over which it rounds the hinge loss, in margins.
const (
	// TallFirstBand is its width at a cold start, and TallWarmBand at the next λ of a path.
	TallFirstBand = 1
	TallWarmBand  = 0.25
	// Each round leaves between TallNarrowing and TallLeastNarrowing of the width. A
	// bolder one loses the rows that belong in the band.
	TallNarrowing      = 0.25
	TallLeastNarrowing = 0.5
	// TallLeastBand keeps the Hessian's condition within reach of its factor.
	TallLeastBand = 1e-5
	// TallSteadyBand is the share of its rows that a band keeps once they are the right ones.
	TallSteadyBand = 0.8
	// TallBandReach is how far, in widths, scores are expected to move when it narrows.
	TallBandReach = 1
	// Steps end at a gain of TallBandGain of the gap that the band itself leaves. Before
	// that is known it is taken for TallFirstGap of the loss, times the squared width.
	TallBandGain = 0.1
	TallFirstGap = 0.01
)
