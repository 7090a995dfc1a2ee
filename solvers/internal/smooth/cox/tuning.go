package cox

// The model of the Cox loss, whose risk sets are pooled over periods.
const (
	// evaluationCostOfRow is the work of a row's score and derivatives, with a logarithm, and two passes in order of time.
	evaluationCostOfRow = 48
	// firstPeriods is about as many as a sparse column can carry at no cost to speak of.
	firstPeriods = 32
	// periodLooseness is the share by which the model may overstate the curvature
	// along the last step. Each step leaves about that share of its error.
	periodLooseness = 0.01
	// roomForMeans is the numbers that the periods may always take, over all the columns.
	roomForMeans = 1 << 22
)
