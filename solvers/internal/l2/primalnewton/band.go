package primalnewton

import (
	"math"
)

// The hinge loss is a ramp whose run, the width of the band, tends to 0.

// setBand gives the band a width, and moves to where its present rows would then lead.
// Without that forecast most of them would leave it, and take many steps to return.
// With settle the rows' levels become their slopes, as in a method of multipliers.
func (s *Solver) setBand(width float64, settle bool) {
	all := &s.all
	forecast := s.refactor(all)
	s.reach = tallBandReach * s.shape.run
	s.lastStep = 0
	b := all
	if s.narrow() {
		b = &s.near
	}
	// Each row in the band is to come so much nearer to the kink.
	closing := 1 - width/s.shape.run
	if settle {
		closing = 1
	}
	push := s.scratch
	clear(push)
	for k, bend := range b.bend {
		if bend != 0 {
			force := closing * (b.slope[k] + b.labels[k]*b.weights[k]*b.level[k])
			s.add(b.row(k), force, push)
			push[s.cols] += force
		}
		if settle && b.weights[k] > 0 {
			b.level[k] = -b.labels[k] * b.slope[k] / b.weights[k]
		}
	}
	clear(s.direction)
	if forecast {
		for j, g := range s.gradient {
			push[j] += g
		}
		s.solveFor(push)
	}
	s.shape.run = width
	s.hessian.current = false
	s.multiply(b, s.direction, b.move)
	s.shape.try(b, 1)
	s.advance(b, 1)
	if b != all {
		s.descendNear(goal{gain: s.bandGain})
		s.widen()
	}
}

// closeBand narrows the band until the sample's duality gap is within a share of its objective.
func (s *Solver) closeBand(share float64) bool {
	lastBent := -1
	for {
		loss, gap := s.shape.hinge(&s.all)
		if lastBent < 0 {
			s.bandGain = tallBandGain * max(gap, share*loss, tallFirstGap*s.shape.run*s.shape.run*loss)
		}
		if !s.descend(goal{gain: s.bandGain}) {
			return false
		}
		loss, gap = s.shape.hinge(&s.all)
		wanted := share * (loss + s.penalty())
		bent := 0
		for _, bend := range s.all.bend {
			if bend != 0 {
				bent++
			}
		}
		if gap <= wanted {
			return true
		}
		if !s.going() {
			return false
		}
		factor := min(max(tallNarrowing, tallMargin*wanted/gap), tallLeastNarrowing)
		s.bandGain = tallBandGain * gap * factor
		steady := float64(bent) > tallSteadyBand*float64(lastBent) && lastBent >= 0
		s.steps++
		s.setBand(math.Max(factor*s.shape.run, tallLeastBand), steady || s.shape.run == tallLeastBand)
		lastBent = bent
	}
}
