package run

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers"
)

const (
	// objectiveRounding is the relative difference within which the later of two points wins.
	objectiveRounding = 1e-14
	// errorLeeway is the factor by which a later point's error may exceed the
	// least so far. Errors wander, and later points are as a rule the better.
	errorLeeway = 2
)

// kept is a point that a stopped run may return.
type kept struct {
	point       solvers.Point
	certificate solvers.Certificate
	present     bool
	isStart     bool // no epoch had run
	isLast      bool // it is the last point offered
}

func (k *kept) set(point solvers.Point, certificate solvers.Certificate, isStart bool) {
	CopyPoint(&k.point, point)
	k.certificate = certificate
	k.present = true
	k.isStart = isStart
	k.isLast = true
}

func errorOf(c solvers.Certificate) float64 { return max(c.KKT, c.Violation) }

// bestPoints keeps what a stopped run has achieved. Most methods are feasible
// only at the end, so to prefer any feasible point would be to return the start.
type bestPoints struct {
	feasible   kept // the lowest within the tolerance of the constraints
	nearest    kept // of the others, the nearest to a solution
	leastError float64
}

func (b *bestPoints) forget() {
	b.feasible.present = false
	b.nearest.present = false
}

// offer considers a measured point.
func (b *bestPoints) offer(point solvers.Point, c solvers.Certificate, isStart bool, tolerance float64) {
	b.feasible.isLast = false
	b.nearest.isLast = false
	if math.IsInf(c.KKT, 0) && (b.feasible.present || b.nearest.present) {
		return
	}
	if c.Violation <= tolerance && !math.IsInf(c.KKT, 0) {
		lowest := b.feasible.certificate.Objective
		if !b.feasible.present || c.Objective <= lowest+objectiveRounding*math.Abs(lowest) {
			b.feasible.set(point, c, isStart)
		}
		return
	}
	if !b.nearest.present || b.nearest.isStart {
		b.leastError = math.Inf(1)
	}
	if !(errorOf(c) > errorLeeway*b.leastError) {
		b.leastError = min(b.leastError, errorOf(c))
		b.nearest.set(point, c, isStart)
	}
}

// choose returns the most useful point. An infeasible one wins only if it is
// lower, and either nearer to a solution or the only progress made.
func (b *bestPoints) choose() *kept {
	feasible, nearest := &b.feasible, &b.nearest
	switch {
	case !feasible.present:
		return nearest
	case !nearest.present || nearest.isStart || math.IsInf(nearest.certificate.KKT, 0):
		return feasible
	case feasible.certificate.Objective <= nearest.certificate.Objective:
		return feasible
	case feasible.isStart || errorOf(nearest.certificate) < errorOf(feasible.certificate):
		return nearest
	}
	return feasible
}
