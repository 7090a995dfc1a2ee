package certify

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// A dual point must balance the gradient of an unpenalised column exactly, which no
// computed point does. The estimate finds one that does, to second order, by a Newton
// step on the Lagrangian. The step's gain is what that adds to the gap.
//
// Constraints enter as in an augmented Lagrangian, so the step corrects their
// multipliers too. It may show that a bound or a row does not hold the point after
// all. That one is then released, and the step found again.

// mostReleases is how often that is done. Each time, all that are due are released.
const mostReleases = 20

// expansionMargin is the factor on the step's gain. A duality gap overstates the error by
// far, but the expansion of a loss that is not quadratic may understate it: by a factor
// of 2 on an exponential tail, as under quasi-separation, and by more on several at once.
const expansionMargin = 4

// estimateGap returns an estimate of what the objective can still gain, or NaN.
// Where the penalty gives a dual point for the others, only the unpenalised free columns take the step.
// Otherwise, as under a concave penalty, all that can move do. It overwrites dualGradient.
func (c *Certifier) estimateGap(tolerance float64) float64 {
	enough := gapAllowance * max(tolerance, c.certificate.KKT) * c.gapSize()
	start := slices.Clone(c.dualGradient)
	if c.hasDual() {
		if gap, known := c.gapAfterFreeStep(start, enough); known {
			return gap
		}
		copy(c.dualGradient, start)
		c.multipliers = c.point.Multipliers
	}
	gain := c.gainOfActive(start, enough)
	ofRows, _ := c.rowsGap()
	return gain + max(ofRows, 0) + c.f.Dual.SlopeMismatch()
}

// gapAfterFreeStep adds the gain of a step on the free columns to the duality gap at its end.
// It reports false if that gives no dual point.
func (c *Certifier) gapAfterFreeStep(start []float64, enough float64) (gap float64, known bool) {
	free := c.freeColumns()
	if len(free) > 0 {
		free, gap = c.stepOn(free, c.freeColumns, start, enough)
	}
	if !(gap <= enough) {
		return gap, true
	}
	c.forgive(free)
	gap += c.dualityGap(c.dualGradient, 0)
	return gap, !math.IsNaN(gap)
}

// gainOfActive returns the gain of a step on all the columns that can move. On large data it
// leaves out the sparse ones, whose step would cost more than the solve. It is full
// columns, such as measurements, that come close to each other.
func (c *Certifier) gainOfActive(start []float64, enough float64) float64 {
	const sparseShare = 8 // of the rows, in work, below which a column is sparse
	isSparse := func(j int) bool { return sparseShare*c.f.ColumnWork(j) < c.f.Rows() }
	columns := c.activeColumns()
	if len(columns)*c.productWork(columns) <= costs.BriefWork || !slices.ContainsFunc(columns, isSparse) {
		_, gain := c.stepOn(columns, c.activeColumns, start, enough)
		return gain
	}
	step := c.newStep(start)
	step.admit(slices.DeleteFunc(columns, isSparse))
	return step.find(enough)
}

// productWork is that of one product with the Hessian on some columns.
func (c *Certifier) productWork(columns []int) (work int) {
	for _, j := range columns {
		work += 2 * c.f.ColumnWork(j)
	}
	return work
}

// stepOn takes the Newton step on some columns from the gradient start, and then again with
// any that due lists at its end. It leaves dualGradient and the multipliers there, and returns
// all those columns, ascending, and the gain. That is NaN if the releases never end.
func (c *Certifier) stepOn(first []int, due func() []int, start []float64, enough float64) (columns []int, gain float64) {
	step := c.newStep(start)
	step.admit(first)
	for range mostReleases {
		gain = step.find(enough)
		if !(gain <= enough) {
			return step.columns, gain
		}
		step.apply()
		added := step.admit(due())
		released := step.releaseRows()
		if !added && !released {
			return step.columns, gain
		}
	}
	return step.columns, math.NaN()
}

// newtonStep is the Newton step of one estimate.
type newtonStep struct {
	certifier *Certifier
	columns   []int // ascending
	// start is the gradient before the step, and multipliers are those that it has.
	start, multipliers []float64
	// leaving has the gradient with which each column at 0 was admitted. It says which way that one goes.
	leaving map[int]float64

	// These are of the step last found. Its columns are in the order of expandPenalty.
	penalty    smooth.Penalty
	correction smooth.Correction
}

func (c *Certifier) newStep(start []float64) *newtonStep {
	return &newtonStep{certifier: c, start: start, multipliers: slices.Clone(c.multipliers), leaving: map[int]float64{}}
}

// admit adds columns, which ascend, and reports whether any was new.
func (s *newtonStep) admit(columns []int) bool {
	c := s.certifier
	for _, j := range columns {
		if _, known := s.leaving[j]; !known && c.point.X[j] == 0 {
			s.leaving[j] = c.dualGradient[j]
		}
	}
	before := len(s.columns)
	s.columns = append(s.columns, columns...)
	slices.Sort(s.columns)
	s.columns = slices.Compact(s.columns)
	return len(s.columns) > before
}

// releaseRows drops the inequalities whose multipliers the last step made negative,
// and reports whether there were any.
func (s *newtonStep) releaseRows() bool {
	c := s.certifier
	if c.rows == nil || s.multipliers == nil {
		return false
	}
	change := make([]float64, len(s.multipliers))
	released := false
	for i, y := range c.multipliers[:c.rows.system.Inequalities()] {
		if y < 0 {
			change[i] = -s.multipliers[i]
			released = true
		}
	}
	if released {
		s.start = slices.Clone(s.start)
		c.rows.addGradient(change, s.start)
		kernel.Axpy(1, change, s.multipliers)
	}
	return released
}

// find returns the step's gain.
func (s *newtonStep) find(enough float64) float64 {
	c := s.certifier
	columns, penalty := s.expandPenalty()
	ownSlopes := slices.Clone(penalty.Slope)
	if c.rows != nil && s.multipliers != nil {
		c.rows.augment(&penalty, columns, s.multipliers, c.units)
	}
	budget := costs.BriefWork + max(costs.EstimateScans*c.f.Cost(), estimateProducts*c.productWork(columns))
	s.penalty = penalty
	s.correction = smooth.Correction{}
	if s.coversAll() && c.term.Members == nil {
		if most := c.f.Covariance().GainBound(penalty, budget); most <= enough/gapAllowance {
			return most
		}
	}
	s.correction = c.f.Correct(columns, c.bounds, penalty, s.gainToResolve(enough), budget)
	return s.inObjective(s.correction.Gain) + c.flatGain(columns, ownSlopes, s.correction.Residual)
}

// coversAll reports whether the step leaves no other column, and no constraint, to affect.
func (s *newtonStep) coversAll() bool {
	return len(s.columns) == s.certifier.f.Dim() && s.certifier.rows == nil
}

// apply moves the certifier's dual point to the end of the step.
func (s *newtonStep) apply() {
	c := s.certifier
	copy(c.dualGradient, s.start)
	c.multipliers = slices.Clone(s.multipliers)
	if !(s.correction.Gain > 0) || s.coversAll() {
		return
	}
	s.correction.AddGradientChange(c.dualGradient)
	if s.penalty.Rows == nil {
		return
	}
	change := s.penalty.RowChanges(s.correction.Step)
	for i, weight := range s.penalty.RowWeights {
		change[i] *= weight
		c.multipliers[i] += change[i]
	}
	c.rows.addGradient(change, c.dualGradient)
}

// flatGain is for the gradient that the step leaves. Along a direction in which the loss is
// flat, the penalty and the linear term can still fall, by up to about their own size.
func (c *Certifier) flatGain(columns []int, penaltySlopes, residual []float64) (gain float64) {
	for k, j := range columns {
		slope := math.Abs(penaltySlopes[k]) + math.Abs(c.f.LinearCost(j))
		gain += min(math.Abs(residual[k]), slope) * math.Abs(c.point.X[j])
	}
	return gain
}

// inObjective turns the gain in the expansion into one in the objective. A piecewise-linear
// loss has only a stand-in for its curvature, and gains in proportion to the step's length.
func (s *newtonStep) inObjective(gain float64) float64 {
	switch f := s.certifier.f; {
	case f.PiecewiseLinear():
		return gain + 2*math.Sqrt(gain*f.Scales.Excess())
	case f.IsQuadratic():
		return gain
	}
	return expansionMargin * gain
}

// gainToResolve returns the gain that the step must not miss, even along the flattest direction
// that data can have, if the objective is to be right to within enough.
func (s *newtonStep) gainToResolve(enough float64) float64 {
	// Q is a Gram matrix already, whose rounding hides the flattest directions.
	const coarserInQ = 1e10
	switch c := s.certifier; {
	case c.f.Rows() == 0:
		return coarserInQ * enough
	case c.f.PiecewiseLinear():
		return enough * enough / c.gapSize() // about the inverse of inObjective
	}
	return enough
}

func (c *Certifier) bounds(j int) (lower, upper float64) {
	coordinate := c.term.Coordinate(j)
	return coordinate.Lower, coordinate.Upper
}

// expandPenalty returns the columns with those of a group side by side, and the penalty
// on them to second order. Where it is concave its tangent stands in.
func (s *newtonStep) expandPenalty() (columns []int, penalty smooth.Penalty) {
	c := s.certifier
	if c.term.Members != nil {
		return s.expandGroups()
	}
	for _, j := range s.columns {
		coordinate := c.term.Coordinate(j)
		slope, curvature := coordinate.Derivatives(c.point.X[j])
		if c.point.X[j] == 0 {
			slope = -min(max(s.leaving[j], -coordinate.SlopeAtZero), coordinate.SlopeAtZero)
		}
		penalty.Slope = append(penalty.Slope, slope)
		penalty.Curvature = append(penalty.Curvature, max(curvature, 0))
	}
	return s.columns, penalty
}

func (s *newtonStep) expandGroups() (columns []int, penalty smooth.Penalty) {
	c := s.certifier
	var group separable.Gathered
	for g, members := range c.term.Members {
		c.term.Gather(&group, g, c.point.X, s.start)
		norm := group.Norm(group.X)
		slope, radial := group.Derivatives(norm)
		radial = max(radial, 0)
		across := radial // the curvature at right angles to x
		if norm > 0 {
			across = slope / norm
		}
		rankOne := smooth.RankOne{First: len(columns), Weight: radial - across}
		for k, j := range members {
			if _, found := slices.BinarySearch(s.columns, j); !found {
				continue
			}
			scale := group.Group[k].Scale
			direction := 0.0 // the norm's derivative, or at 0 the subgradient that best balances the gradient
			if norm > 0 {
				direction = scale * scale * group.X[k] / norm
			} else if slope > 0 {
				direction = -group.Gradient[k] / max(group.GradientNorm(group.Gradient), slope)
			}
			columns = append(columns, j)
			rankOne.Along = append(rankOne.Along, direction)
			penalty.Slope = append(penalty.Slope, slope*direction)
			penalty.Curvature = append(penalty.Curvature, across*scale*scale)
		}
		if rankOne.Weight != 0 && len(rankOne.Along) > 0 {
			penalty.RankOnes = append(penalty.RankOnes, rankOne)
		}
	}
	return columns, penalty
}
