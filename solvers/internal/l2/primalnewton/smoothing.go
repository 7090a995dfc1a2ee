package primalnewton

import (
	"math"
)

// The hinge loss is smoothed over an interval of margins. Its derivative is then a ramp,
// whose run is the interval's width.

// setWidth gives the interval a width, and moves to where its present rows would then lead.
// Without that forecast most of them would leave it, and take many steps to return.
// With updateMultipliers the rows' multipliers become their slopes, as in a method of multipliers.
func (s *Solver) setWidth(width float64, updateMultipliers bool) {
	all := &s.all
	predictable := s.refactor(all)
	s.radius = widthRadius * s.loss.run
	s.lastStep = 0
	b := all
	if s.shrink() {
		b = &s.near
	}
	// Each row in the interval is to come so much nearer to the kink.
	closing := 1 - width/s.loss.run
	if updateMultipliers {
		closing = 1
	}
	gradient := s.scratch
	clear(gradient)
	for k, curvature := range b.curvature {
		if curvature != 0 {
			change := closing * (b.slope[k] + b.labels[k]*b.weights[k]*b.multiplier[k])
			s.add(b.row(k), change, gradient)
			gradient[s.cols] += change
		}
		if updateMultipliers && b.weights[k] > 0 {
			b.multiplier[k] = -b.labels[k] * b.slope[k] / b.weights[k]
		}
	}
	clear(s.direction)
	if predictable {
		for j, g := range s.gradient {
			gradient[j] += g
		}
		s.solveFor(gradient)
	}
	s.loss.run = width
	s.hessian.current = false
	s.multiply(b, s.direction, b.move)
	s.loss.try(b, 1)
	s.advance(b, 1)
	if b != all {
		s.descendNear(goal{gain: s.stageGain})
		s.unshrink()
	}
}

// reduceWidth narrows the interval until the sample's duality gap is within a share of its objective.
func (s *Solver) reduceWidth(share float64) bool {
	lastCurved := -1
	for {
		loss, gap := s.loss.hinge(&s.all)
		if lastCurved < 0 {
			s.stageGain = smoothingGain * max(gap, share*loss, firstGap*s.loss.run*s.loss.run*loss)
		}
		if !s.descend(goal{gain: s.stageGain}) {
			return false
		}
		loss, gap = s.loss.hinge(&s.all)
		wanted := share * (loss + s.penalty())
		curved := 0
		for _, curvature := range s.all.curvature {
			if curvature != 0 {
				curved++
			}
		}
		if gap <= wanted {
			return true
		}
		if !s.going() {
			return false
		}
		factor := min(max(boldestNarrowing, toleranceShare*wanted/gap), mildestNarrowing)
		s.stageGain = smoothingGain * gap * factor
		steady := float64(curved) > steadyShare*float64(lastCurved) && lastCurved >= 0
		s.steps++
		s.setWidth(math.Max(factor*s.loss.run, leastWidth), steady || s.loss.run == leastWidth)
		lastCurved = curved
	}
}
