package costs

// Policies on which several packages must agree.
const (
	// TargetMargin aims below the tolerance, so that the certificate passes at the first try.
	TargetMargin = 0.5
	// MostGapReduction caps the fall in the violation that an open gap asks for, since a gap may fall as its square.
	MostGapReduction = 1e-3
	// LeastViolation of the constraints is where rounding takes over.
	LeastViolation = 1e-13
	// Armijo is the share of the predicted decrease that a step must achieve.
	Armijo = 1e-4
	// MostBacktrack is the largest share of a failed step that is tried next.
	MostBacktrack = 0.5
	// ShortestStep is where a line search on a convex problem gives up.
	ShortestStep = 1e-12
	// LeastDamping, as a share of the loss's typical curvature, is as good as none.
	LeastDamping = 1e-10
	// SaturatedShare of the curvature that a loss's value and slope suggest is the least that counts as typical.
	SaturatedShare = 1e-2
	// LeastCurvature, as a share of a column's squared norm, keeps a step finite where the loss is all but flat.
	LeastCurvature = 1e-12
	// AssumedCurvature is for a column in which f is linear or concave. It gives a long step, but a finite one.
	AssumedCurvature = 1e-3
	// LeastRidge, relative to the diagonal, lets a singular Hessian be factorised. The
	// step then runs along its null space until a coordinate reaches 0 or a bound.
	LeastRidge = 1e-12
	// WorstRowCondition leaves a step that is solved by rows four digits.
	WorstRowCondition = 1e12
	// NearThreshold is the share of its threshold from which the gradient of a column at 0 is of interest, in a single fit.
	NearThreshold = 0.95
	// LeastAdmitted columns are about as cheap to sweep as the KKT check that found them.
	LeastAdmitted = 200
	// PathHistory is the solutions kept along a path. A polynomial through more
	// would magnify their errors beyond what it gains.
	PathHistory = 6
)
