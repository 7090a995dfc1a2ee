package dualcd

import (
	"math"
)

// pace tells when the sweeps at one λ have stopped paying.
type pace struct {
	// least is the lowest estimate so far, and before what it was at the last review.
	least, before float64
	review        int // the work at which the next is due

	leastError float64 // of the certificates
	refusals   int     // since that fell by much
}

func newPace(fullCost int) pace {
	unknown := math.Inf(1)
	return pace{least: unknown, before: unknown, leastError: unknown, review: dualFirstReview * fullCost}
}

// crawls reports whether doubling the work has done little for the estimate.
func (p *pace) crawls(work int, estimate float64) bool {
	if math.IsNaN(estimate) {
		return true
	}
	p.least = min(p.least, estimate)
	if work < p.review {
		return false
	}
	slow := !(p.least < dualLeastProgress*p.before)
	p.before = p.least
	p.review = 2 * work
	return slow
}

// refused takes the error of a certificate that failed, and reports whether too
// many have: rounding then keeps the sweeps from what it asks for.
func (p *pace) refused(kkt float64) bool {
	p.refusals++
	if kkt < p.leastError/2 {
		p.leastError = kkt
		p.refusals = 0
	}
	return p.refusals >= dualMostRefusals
}
