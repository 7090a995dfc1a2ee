package tuning

// Proposals for problems whose only penalty is L2.
const (
	// RidgeScans is about what sweeps cost on wide data, in passes over it, and
	// WarmRidgeScans what each λ of a path adds. RidgeFactors is the same for Newton's method.
	RidgeScans     = 100
	WarmRidgeScans = 30
	RidgeFactors   = 4
	// SolvesWorthTridiagonal factors cost as much as the tridiagonal form does at worst.
	SolvesWorthTridiagonal = 8
	// RidgeMargin is the share of the tolerance that a solve by that form aims for.
	RidgeMargin = 0.1
	// RidgeContraction is the share of the residual that a step may leave, for its factor to be kept.
	RidgeContraction = 0.3
	// MostRidgeSteps bounds Newton's method at one λ. The engine does what is left.
	MostRidgeSteps = 50
	// LeastSubspaceProducts is about the fewest that solve without the matrix of the rows.
	LeastSubspaceProducts = 12
	// SubspaceWindow is how many of them give a rate. Steps within their span end at
	// SubspaceGain of the first one's, which is less than the next product brings.
	SubspaceWindow = 3
	SubspaceGain   = 1e-2
	// RidgeBatch points are multiplied by the data together. With so many the
	// product outweighs its packing, which from LeastBatch on repays itself.
	RidgeBatch = 56
	LeastBatch = 8
)
