package primalnewton

// What package tall is expected to cost at one λ, and when it gives up.
const (
	// tallMostSteps is several times what the hinge loss takes at a tight tolerance.
	tallMostSteps = 1000
	// tallMostRefusals is how many certificates may fail. Each leaves tallTightening of the gradient's goal.
	tallMostRefusals = 10
	tallTightening   = 0.2
	// tallMargin is the share of the tolerance that it aims at, since the certificate rounds otherwise.
	tallMargin = 0.7
)

// Its samples of the rows.
const (
	// tallGrowth is how many times as large each is as the last.
	tallGrowth = 4
	// The first has at least tallRowsOfColumn rows for each column, and tallLeastSample
	// in all. A smaller one is fitted exactly, and says little of the rest.
	tallRowsOfColumn = 8
	tallLeastSample  = 500
	// tallSampleGain is the share of a sample's own noise at which steps on it end.
	tallSampleGain = 0.5
)

// Its steps.
const (
	// The Hessian keeps a row's old curvature while that is off by less than tallLaxity of
	// itself plus tallSlightBend of the mean. Each step then leaves a few percent of its error.
	tallLaxity     = 0.2
	tallSlightBend = 0.1
	// tallDenseRows is how many full rows go into one blocked product.
	tallDenseRows = 2048
	// tallRowShare is the share of the rows beyond which a pass by columns costs less than adding each.
	tallRowShare = 0.3
	// tallFlatSlope is the share of a line's first slope at which its search ends.
	tallFlatSlope = 0.1
	// A row is near the margin within tallReach times the typical move of the last step.
	// Such rows get steps of their own if they are at most tallNearShare of all, until the
	// slope has fallen to tallNearGain of the first: by then the others have changed more.
	tallReach     = 1
	tallNearShare = 0.5
	tallNearGain  = 1e-6
)

// The band over which it rounds the hinge loss, in margins.
const (
	// tallFirstBand is its width at a cold start, and tallWarmBand at the next λ of a path.
	tallFirstBand = 1
	tallWarmBand  = 0.25
	// Each round leaves between tallNarrowing and tallLeastNarrowing of the width. A
	// bolder one loses the rows that belong in the band.
	tallNarrowing      = 0.25
	tallLeastNarrowing = 0.5
	// tallLeastBand keeps the Hessian's condition within reach of its factor.
	tallLeastBand = 1e-5
	// tallSteadyBand is the share of its rows that a band keeps once they are the right ones.
	tallSteadyBand = 0.8
	// tallBandReach is how far, in widths, scores are expected to move when it narrows.
	tallBandReach = 1
	// Steps end at a gain of tallBandGain of the gap that the band itself leaves. Before
	// that is known it is taken for tallFirstGap of the loss, times the squared width.
	tallBandGain = 0.1
	tallFirstGap = 0.01
)
