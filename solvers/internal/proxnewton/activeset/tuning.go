package activeset

import "github.com/sparsefit/sparsefit/solvers/internal/costs"

// The costs of Newton steps.
const (
	// failedCholeskySpeedUp is for one that meets a bad pivot, on average a third of the way.
	failedCholeskySpeedUp = 3 * costs.CholeskySpeedUp
	// barrierHessianSpeedUp is for the barrier's entries, of which only a triangle is formed, from the cache.
	barrierHessianSpeedUp = 4
	// removalsPerAddition is how much more it costs to take a row out of a factor than to append one.
	removalsPerAddition = 4
	// newtonCostOfCoordinate is for the several passes over the penalty that a step makes.
	newtonCostOfCoordinate = 6 * costs.CostOfCoordinate
	// costOfSlope is for one coordinate or row in a search along a line.
	costOfSlope = 10
)

// Newton steps by conjugate gradients.
const (
	// iterativeProjections is how many halvings of a projected step are tried.
	iterativeProjections = 4
)

// Newton steps by a factor.
const (
	// ridgeGrowth reaches mostRidge, where a step is a mere gradient step, in five tries.
	ridgeGrowth = 1e3
	mostRidge   = 1e3
	// longestNewtonStep lets a search along the step make up for a ridge or a barrier's changing curvature.
	longestNewtonStep = 4
	// leastNewtonSteps may follow one factor, and more until they have cost factorsSpentOnSteps of it.
	leastNewtonSteps    = 100
	factorsSpentOnSteps = 20
	// directProjections is how many halvings of a projected step are tried. After
	// projectionPatience failures in a row, only every projectionRetry-th step tries.
	directProjections  = 3
	projectionPatience = 2
	projectionRetry    = 8
	// curvatureSlack is the share of the factor's least pivot by which Tolerate lets the penalty's curvature be off.
	curvatureSlack = 0.01
	// mostDowndates is the steps on the factor alone that cost about as much as a few failed projections.
	mostDowndates = 32
)
