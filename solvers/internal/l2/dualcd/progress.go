package dualcd

import (
	"math"
)

// progress tells when the sweeps at one λ have stopped paying.
type progress struct {
	// least is the lowest estimate so far, and before what it was at the last review.
	least, before float64
	review        int // the work at which the next is due

	leastError float64 // of the certificates
	failures   int     // since that fell by much
}

func newProgress(fullCost int) progress {
	unknown := math.Inf(1)
	return progress{least: unknown, before: unknown, leastError: unknown, review: firstReview * fullCost}
}

// slow reports whether doubling the work has done little for the estimate.
func (p *progress) slow(work int, estimate float64) bool {
	if math.IsNaN(estimate) {
		return true
	}
	p.least = min(p.least, estimate)
	if work < p.review {
		return false
	}
	slow := !(p.least < leastProgress*p.before)
	p.before = p.least
	p.review = 2 * work
	return slow
}

// failed takes the error of a certificate that failed, and reports whether too
// many have: rounding then keeps the sweeps from what it asks for.
func (p *progress) failed(kkt float64) bool {
	p.failures++
	if kkt < p.leastError/2 {
		p.leastError = kkt
		p.failures = 0
	}
	return p.failures >= mostFailures
}
