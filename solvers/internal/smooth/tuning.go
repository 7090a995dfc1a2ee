package smooth

// evaluationOverhead is the work of an evaluation's calls, and of waking its workers.
const evaluationOverhead = 2000

// The budgets of Newton steps that are found from the columns themselves.
const (
	// leastResolvedCurvature, relative to the diagonal, is the least curvature that they look for.
	leastResolvedCurvature = 1e-22
	// linearPieceDamping turns a slope along a linear piece of the loss into a gain: one
	// that passes the default tolerance is then too slight to matter over the whole piece.
	linearPieceDamping = 1e-6
	// saturationDamping does the same for rows so far out on a smooth loss that their curvature underflows.
	saturationDamping = 1e-9
	// mostRowDrops is how often a step is found again without the rows that it takes into such a piece.
	mostRowDrops = 4
)

// mostDifferencedColumns is the largest working set on which a Func's Hessian is
// estimated in full, at one evaluation a column.
const mostDifferencedColumns = 400

// epochsBetweenSums is the most epochs without a sum over the ranks, so that a timeout is
// noticed on a Gram matrix too.
const epochsBetweenSums = 50
