package certify

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

const (
	// gapAllowance is how many times the tolerance the relative gap may be. The
	// gap is of first order in the gradient's error and the objective's error of
	// second, so the gap overstates it by far.
	gapAllowance = 100
	// worthEstimating is the first-order error above which no estimate is made:
	// the expansion would not hold over the way that is left.
	worthEstimating = 1e-2
	// termShare is the share of its terms below which an objective counts as cancelled.
	termShare = 1e-2
	// looseKink is the multiple of a gradient's rounding error up to which a
	// penalty is too weak to give a dual point.
	looseKink = 1e6
)

// Strictest is the tolerance to confirm at where none is given. Whatever passes
// at some tolerance passes at that tolerance after this too.
const Strictest = 1e-13

// Confirm completes the last certificate with its gap, and raises KKT until the
// two agree. Where the gap is unknown, or may be large only for want of a good
// dual point, an estimate takes its place; one within the tolerance needs none.
func (c *Certifier) Confirm(tolerance float64) Certificate {
	result := &c.certificate
	if math.IsInf(result.KKT, 0) || !c.hasDual() {
		return *result
	}
	gap := c.quickGap()
	if !(c.doubt(gap) <= tolerance) {
		c.findPull(always)
		gap = c.dualityGap(c.pull, 0)
	}
	doubt := c.doubt(gap)
	known := !math.IsNaN(gap)
	if !(doubt <= tolerance) && result.KKT <= worthEstimating && (known || c.f.Rows() > 0 || c.rows == nil) {
		estimate := c.estimateGap(tolerance)
		if !math.IsNaN(estimate) && !(gap <= 2*estimate) {
			doubt = c.doubt(estimate)
		}
	}
	if c.exact || math.IsNaN(doubt) {
		doubt = 0
	}
	c.errors.Doubt = doubt
	result.KKT = max(result.KKT, doubt)
	if c.doubt(gap) <= max(result.KKT, tolerance) {
		result.Gap = gap
	}
	return *result
}

// hasDual reports whether the problem is convex, with a penalty whose conjugate is known.
func (c *Certifier) hasDual() bool {
	family := c.term.Lambda == 0 || trait.OfPenalty(c.term.Curve).ElasticNet
	return family && c.f.Convex()
}

// The dead zones with which an entry of the gradient is always balanced, and never.
const (
	always = -1
	never  = math.MaxFloat64
)

// findPull sets pull to the gradient of the Lagrangian at the dual point. The
// coefficients in use get the given dead zone.
func (c *Certifier) findPull(inUse float64) {
	c.pull = append(c.pull[:0], c.lagrangian...)
	c.f.BalanceGradient(c.pull, func(j int) float64 {
		if c.term.Members != nil || c.point.X[j] != 0 {
			return inUse
		}
		return c.term.DeadZone(j)
	})
}

// quickGap is a looser gap, or NaN. It spares the pass over the support that an
// intercept calls for, and takes the worst that this could have shown.
func (c *Certifier) quickGap() float64 {
	if c.term.Members != nil || c.term.Lambda == 0 || c.rows != nil || !c.f.DataAlone() {
		return math.NaN()
	}
	blur, ok := c.f.Imbalance()
	if !ok {
		return math.NaN()
	}
	if c.isRidge {
		return c.dualityGap(c.lagrangian, blur)
	}
	c.findPull(never)
	return c.dualityGap(c.pull, blur)
}

// gapSize is the size against which a gap is judged.
func (c *Certifier) gapSize() float64 {
	if c.f.DataAlone() {
		return c.objectiveSize()
	}
	return max(math.Abs(c.certificate.Objective), termShare*c.objectiveSize())
}

// doubt returns the least tolerance that a gap agrees with. A loose tolerance
// allows no more than its own root.
func (c *Certifier) doubt(gap float64) float64 {
	if math.IsNaN(gap) {
		return gap
	}
	noise := c.f.ValueNoise()
	if c.rows != nil && c.point.Multipliers != nil {
		_, ofRows := c.rows.gap(c.point.Multipliers)
		noise += ofRows
	}
	share := min(relative(gap-noise, c.gapSize()), 1)
	if c.f.Kinked() {
		return share // without curvature the objective's error is of first order too
	}
	return max(share/gapAllowance, share*share)
}

// estimateGap is the gap with rounding forgiven, and with a Newton step in place
// of a dual point for the loose columns. It overwrites pull.
func (c *Certifier) estimateGap(tolerance float64) float64 {
	loose := c.looseColumns()
	gain := 0.0
	if len(loose) > 0 && c.rows == nil && !c.f.Kinked() {
		gain = c.correct(loose, tolerance)
	}
	c.forgive(loose)
	rest := c.dualityGap(c.pull, 0)
	if math.IsNaN(rest) && gain > 0 {
		return gain
	}
	return gain + rest
}

// correct moves pull to where a Newton step on the columns ends, and returns its gain.
func (c *Certifier) correct(columns []int, tolerance float64) float64 {
	penalty := smooth.Penalty{Slope: make([]float64, len(columns)), Bend: make([]float64, len(columns))}
	for k, j := range columns {
		coordinate := c.term.Coordinate(j)
		penalty.Slope[k], penalty.Bend[k] = coordinate.Derivatives(c.point.X[j])
	}
	budget := tuning.BriefWork + tuning.EstimateScans*c.f.Cost()
	enough := gapAllowance * max(tolerance, c.certificate.KKT) * c.gapSize()
	if len(columns) == c.f.Dim() {
		if most := c.f.MostGain(penalty, budget); most <= enough/gapAllowance {
			return most
		}
	}
	correction := c.f.Correct(columns, penalty, enough, budget)
	if correction.Gain > 0 && len(columns) < c.f.Dim() {
		correction.Spill(c.pull)
	}
	return correction.Gain
}
