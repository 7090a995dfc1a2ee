package primalnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// goal is where Newton steps end: at a step whose slope is within gain, or at a gradient
// within stationarity, as the certificate measures it.
type goal struct{ gain, stationarity float64 }

// going reports whether another step may be taken.
func (s *Solver) going() bool { return s.steps < mostSteps && s.run.Going() }

// findDirection reports whether the goal is met, and otherwise sets the direction and returns its slope.
// That is NaN if there is no step to take.
func (s *Solver) findDirection(b *batch, g goal) (slope float64, met bool) {
	if g.stationarity > 0 && s.stationarity(b) <= g.stationarity {
		return 0, true
	}
	if !s.going() || !s.refactor(b) {
		return math.NaN(), false
	}
	slope = s.solveFor(s.gradient)
	return slope, -slope <= g.gain
}

// step takes a step in the direction, and returns its length.
func (s *Solver) step(b *batch, slope float64) float64 {
	s.steps++
	s.multiply(b, s.direction, b.move)
	t := s.lineOf(b).search(slope)
	s.advance(b, t)
	return t
}

// descend steps on the sample until the goal is met, and reports false if it cannot be.
func (s *Solver) descend(g goal) bool {
	for {
		slope, met := s.findDirection(&s.all, g)
		if met || math.IsNaN(slope) {
			return met
		}
		if !s.shrink() {
			s.noteMove(s.step(&s.all, slope))
			continue
		}
		s.descendNear(g)
		s.unshrink()
	}
}

// descendNear is descend on the rows near the margin, as if the others kept their slopes.
func (s *Solver) descendNear(g goal) {
	first := 0.0
	for {
		slope, met := s.findDirection(&s.near, g)
		if met || !(slope < nearGain*first) {
			return
		}
		first = min(first, slope)
		s.step(&s.near, slope)
	}
}

// noteMove takes the sample's last step, of length t, as the measure of the next.
func (s *Solver) noteMove(t float64) {
	_, squares := kernel.Moments(s.all.move, 0)
	s.lastStep = t
	s.radius = nearRadius * t * math.Sqrt(squares/float64(s.all.count()))
}

// shrink picks the rows that the next steps are likely to touch, and reports whether they are few.
func (s *Solver) shrink() bool {
	all := &s.all
	if s.loss.general != nil || math.IsInf(s.radius, 1) {
		return false
	}
	s.places = s.loss.near(s.places, all, s.radius, s.lastStep)
	if len(s.places) == 0 || float64(len(s.places)) > nearShare*float64(all.count()) {
		return false
	}
	s.near.gather(all, s.places)
	copy(s.anchor, s.x)
	return true
}

// unshrink brings the sample from where shrink left it towards the point that the near rows have reached.
func (s *Solver) unshrink() {
	s.steps++
	all := &s.all
	s.near.scatter(all, s.places)
	for j, x := range s.anchor {
		s.direction[j] = s.x[j] - x
	}
	copy(s.x, s.anchor)
	s.multiply(all, s.direction, all.move)
	l := s.lineOf(all)
	t := 1.0
	if first, _ := l.try(0); first < 0 {
		t = l.search(first)
	} else {
		l.try(t)
	}
	s.advance(all, t)
	s.noteMove(t)
}

// stationarity is the certificate's measure of the gradient, for the batch last stepped on.
func (s *Solver) stationarity(b *batch) float64 {
	if b == &s.all {
		_, squares := kernel.WeightedMoments(b.slope, s.inverseWeights, 0)
		s.residual = math.Sqrt(squares)
	}
	excess := s.gradient[s.cols]
	worst := math.Abs(excess) / math.Sqrt(s.weight)
	for j, g := range s.gradient[:s.cols] {
		if mean, _, _ := s.data.Column(j); g != 0 {
			worst = max(worst, math.Abs(g-mean*excess)/s.run.Units[j])
		}
	}
	if worst == 0 {
		return 0
	}
	return worst / s.residual
}
