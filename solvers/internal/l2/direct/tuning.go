package direct

const (
	// extraFactors is about how many Newton's method needs beyond one for each λ.
	extraFactors = 4
	// solvesWorthTridiagonal factors cost as much as the tridiagonal form does at worst.
	solvesWorthTridiagonal = 8
	// toleranceShare is the share of the tolerance that a solve by that form aims for.
	toleranceShare = 0.1
	// contraction is the share of the residual that a step may leave, for its factor to be kept.
	contraction = 0.3
	// mostSteps bounds Newton's method at one λ. Proximal Newton does what is left.
	mostSteps = 50
	// batchSize points are multiplied by the data together. With so many the
	// product outweighs its packing.
	batchSize = 56
)
