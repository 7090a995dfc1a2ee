package constraints

import (
	"iter"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// Barrier is a smooth convex term that stands in for the constraints, as a
// function of their slack b − A·x. It keeps the slack up to date as coefficients
// move, in time proportional to a column's nonzeros, and serves one goroutine.
//
// The term's derivative in a row's value is that row's multiplier estimate. For an
// equality it is u − ρ·slack, as in the method of multipliers, with a multiplier u
// and a penalty parameter ρ. An inequality has one of two forms:
//
//   - The log barrier has the estimate μ/slack, and is infinite unless slack > 0.
//   - The shifted barrier, which is Polyak's modified barrier, has u/(1 + ρ·slack/u),
//     continued along its tangent once that reaches 2u. It is finite everywhere, so it
//     needs no interior, and repeating u ← estimate converges at a fixed ρ.
type Barrier struct {
	system                     *System
	columns                    *storage.Matrix
	mu                         float64
	multiplier, rho            []float64
	slack, estimate, curvature []float64
}

// NewBarrier returns a shifted barrier at x = 0, with u = 0 and ρ = 1.
func (s *System) NewBarrier() *Barrier {
	rows := len(s.rhs)
	b := &Barrier{system: s, columns: (*storage.Matrix)(s.matrix), slack: slices.Clone(s.rhs),
		multiplier: make([]float64, rows), rho: slices.Repeat([]float64{1}, rows),
		estimate: make([]float64, rows), curvature: make([]float64, rows)}
	b.updateAll()
	return b
}

// CopyFrom makes b equal to other, which must be of the same system.
func (b *Barrier) CopyFrom(other *Barrier) {
	b.mu = other.mu
	copy(b.multiplier, other.multiplier)
	copy(b.rho, other.rho)
	copy(b.slack, other.slack)
	copy(b.estimate, other.estimate)
	copy(b.curvature, other.curvature)
}

// Refresh recomputes the slack at x, which clears the drift of many moves.
func (b *Barrier) Refresh(x []float64) error {
	defer b.updateAll()
	return b.system.Slack(b.slack, x)
}

// SetMu selects the log barrier with weight μ, or for μ = 0 the shifted one.
func (b *Barrier) SetMu(mu float64) {
	b.mu = mu
	b.updateAll()
}

// SetMultipliers copies u, one entry a row.
func (b *Barrier) SetMultipliers(u []float64) {
	copy(b.multiplier, u)
	for i, v := range b.multiplier[:b.system.inequalities] {
		if v < 1e-150 { // its square would underflow
			b.multiplier[i] = 0
		}
	}
	b.updateAll()
}

// SetStiffness copies the penalty parameters ρ, one positive entry a row. They scale the rows.
func (b *Barrier) SetStiffness(rho []float64) {
	copy(b.rho, rho)
	b.updateAll()
}

// Rows returns each row's slack, its multiplier estimate, and the term's second
// derivative in that slack. The slices change with the barrier, and must not be written to.
func (b *Barrier) Rows() (slack, estimate, curvature []float64) {
	return b.slack, b.estimate, b.curvature
}

func (b *Barrier) updateAll() {
	for i, slack := range b.slack {
		b.estimate[i], b.curvature[i] = b.derivatives(i, slack)
	}
}

func (b *Barrier) derivatives(i int, slack float64) (estimate, curvature float64) {
	u, rho := b.multiplier[i], b.rho[i]
	switch {
	case i >= b.system.inequalities:
		return u - rho*slack, rho
	case b.mu > 0:
		return b.mu / slack, b.mu / (slack * slack)
	case 2*rho*slack < -u:
		return -4 * rho * slack, 4 * rho
	case u == 0:
		return 0, 0
	}
	share := u / (u + rho*slack)
	return u * share, rho * share * share
}

// inactive reports whether row i has the estimate 0 between two slacks, as most of many rows do.
func (b *Barrier) inactive(i int, from, to float64) bool {
	return b.multiplier[i] == 0 && from >= 0 && to >= 0 && b.mu == 0 && i < b.system.inequalities
}

// rowChange returns the change in row i's value when its slack moves by step.
func (b *Barrier) rowChange(i int, slack, step float64) float64 {
	u, rho := b.multiplier[i], b.rho[i]
	switch {
	case i >= b.system.inequalities:
		return step * (rho*(slack+step/2) - u)
	case b.mu > 0 && !(slack+step > 0):
		return math.Inf(1)
	case b.mu > 0:
		return -b.mu * math.Log1p(step/slack)
	}
	// The step has a part below the breakpoint, where the value is quadratic, and a
	// part above, where it is logarithmic.
	shift := u / rho
	breakpoint := -shift / 2
	below := min(slack+step, breakpoint) - min(slack, breakpoint)
	if slack < breakpoint && slack+step < breakpoint {
		below = step // without the rounding of the sum
	}
	change := 4 * rho * below * (min(slack, breakpoint) + below/2)
	if from := shift + max(slack, breakpoint); u > 0 && step != below {
		to := shift + max(slack+step, breakpoint)
		if rise := (step - below) / from; math.Abs(to-from) < from/2 && math.Abs(rise) < 0.6 {
			change -= u * shift * math.Log1p(rise)
		} else {
			change -= u * shift * math.Log(to/from)
		}
	}
	return change
}

// Gradient returns the derivative in coefficient j.
func (b *Barrier) Gradient(j int) float64 { return b.columns.Vector(j).Dot(b.estimate) }

// Curvature returns the second derivative in coefficient j.
func (b *Barrier) Curvature(j int) float64 {
	_, squares := b.columns.Vector(j).Spread(kernel.Weights{Each: b.curvature}, false)
	return squares
}

// Change returns how much the barrier would change if coefficient j moved by delta.
func (b *Barrier) Change(j int, delta float64) (change float64) {
	for i, a := range b.columns.Vector(j).Entries {
		if step := -a * delta; !b.inactive(i, b.slack[i], b.slack[i]+step) {
			change += b.rowChange(i, b.slack[i], step)
		}
	}
	return change
}

// ChangeSince returns the change in value since the rows had the given slack.
func (b *Barrier) ChangeSince(slack []float64) (change float64) {
	for i, from := range slack {
		if !b.inactive(i, from, b.slack[i]) {
			change += b.rowChange(i, from, b.slack[i]-from)
		}
	}
	return change
}

// SlopeAlong returns the derivative at t along a direction d, given rate = A·d.
// It is +Inf outside the domain of the log barrier.
func (b *Barrier) SlopeAlong(rate []float64, t float64) (slope float64) {
	for i, r := range rate {
		slack := b.slack[i] - t*r
		if b.mu > 0 && i < b.system.inequalities && slack <= 0 {
			return math.Inf(1)
		}
		estimate, _ := b.derivatives(i, slack)
		slope += estimate * r
	}
	return slope
}

// LongestStep returns the multiple of delta at which coefficient j would leave
// the domain of the log barrier: 0 or less if it is outside already, and +Inf
// if it never would, as under the shifted barrier.
func (b *Barrier) LongestStep(j int, delta float64) float64 {
	longest := math.Inf(1)
	if b.mu == 0 {
		return longest
	}
	for i, a := range b.columns.Vector(j).Entries {
		if i >= b.system.inequalities {
			break
		} else if b.slack[i] <= 0 {
			return 0
		} else if rate := a * delta; rate > 0 {
			longest = min(longest, b.slack[i]/rate)
		}
	}
	return longest
}

// Move adds delta to coefficient j.
func (b *Barrier) Move(j int, delta float64) {
	for i, a := range b.columns.Vector(j).Entries {
		from := b.slack[i]
		b.slack[i] -= a * delta
		if !b.inactive(i, from, b.slack[i]) {
			b.estimate[i], b.curvature[i] = b.derivatives(i, b.slack[i])
		}
	}
}

// MoveAll is Move for each coefficient and its delta. It takes one pass over all
// the rows, in place of one over each column's.
func (b *Barrier) MoveAll(moves iter.Seq2[int, float64]) {
	for j, delta := range moves {
		b.columns.Vector(j).AddTo(-delta, b.slack)
	}
	b.updateAll()
}
