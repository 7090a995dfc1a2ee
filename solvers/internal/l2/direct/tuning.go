package direct

// Proposals for problems whose only penalty is L2.
const (
	// ridgeFactors is about how many Newton's method needs beyond one for each λ.
	ridgeFactors = 4
	// solvesWorthTridiagonal factors cost as much as the tridiagonal form does at worst.
	solvesWorthTridiagonal = 8
	// ridgeMargin is the share of the tolerance that a solve by that form aims for.
	ridgeMargin = 0.1
	// ridgeContraction is the share of the residual that a step may leave, for its factor to be kept.
	ridgeContraction = 0.3
	// mostRidgeSteps bounds Newton's method at one λ. The engine does what is left.
	mostRidgeSteps = 50
	// ridgeBatch points are multiplied by the data together. With so many the
	// product outweighs its packing, which from LeastBatch on repays itself.
	ridgeBatch = 56
)
