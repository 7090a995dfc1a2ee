package dualcd

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// tally is what a sweep found, each row as it stood at its turn.
type tally struct {
	// miss is the duality gap under a kink, and otherwise the squared weighted
	// distance of the forces from those that the scores call for.
	miss float64
	// gain is about twice the rise of the dual objective.
	gain float64
	// shifts is the sum of the squared moves of the rows' own scores, and moved their number.
	shifts float64
	moved  int
	work   int
}

// note takes in a row's step, which shifts its own score by so much.
func (t *tally) note(v *visit, found step, shift float64) {
	v.slack = float32(found.slack)
	v.gain = float32(found.gain)
	t.work += int(v.cost)
	t.miss += found.miss
	t.gain += found.gain
	t.shifts += shift * shift
	t.moved += kernel.Flag(shift != 0)
}

// visit is a row in the order of a sweep, and what its last step showed.
type visit struct {
	row  int32
	cost int32
	// slack is how far its score may move before the row has anything to do.
	slack float32
	// gain is its share of the tally's.
	gain float32
}

// turn is a visit, with what has been fetched for it.
type turn struct {
	visit *visit
	line  kernel.Column
	force float64
}

// sweep steps on the rows, in runs of some length that begin at the starts.
func (s *state) sweep(visits []visit, starts []int32, length int) (t tally) {
	turns := s.turns[:0]
	for k, start := range starts {
		// This short loop waits for many rows' memory at once, and the steps would for one at a time.
		run := visits[start:min(int(start)+length, len(visits))]
		for l := range run {
			turns = turns[:len(turns)+1]
			next := &turns[len(turns)-1]
			next.visit = &run[l]
			next.line.Index, next.line.Value = s.lines.parts(int(run[l].row))
			next.force = s.rows[run[l].row].force
		}
		if len(turns)+length > cap(turns) || k == len(starts)-1 {
			s.take(turns, &t)
			turns = turns[:0]
		}
	}
	return t
}

// take steps on each row in turn.
func (s *state) take(turns []turn, t *tally) {
	c := &s.centre
	centred := 0.0
	if c.means != nil {
		centred = 1
	}
	fetched := 0
	form := s.lines.form
	var mask uint32
	if form == PackedRows {
		mask = s.lines.packed.Mask
	}
	for k := range turns {
		for ; fetched < min(k+dualLookAhead, len(turns)); fetched++ {
			if next := &turns[fetched].line; form == PackedRows {
				kernel.Packed(next.Value).Prefetch()
			} else if next.Index != nil {
				next.Prefetch()
			}
		}
		v, line := turns[k].visit, &turns[k].line
		r := &s.rows[v.row]
		var product float64
		switch form {
		case GramRows:
			product = s.sum[v.row]
		case PackedRows:
			product = kernel.Packed(line.Value).Dot(mask, s.sum)
		case ExactRows:
			product = kernel.DotParts(line.Index, line.Value, s.sum)
		}
		score := s.score(r, product)
		reach := s.reach(r)
		var found step
		if s.derivatives != nil {
			found = r.curvedStep(score, reach, s.derivatives)
		} else {
			found = r.rampStep(score, reach)
		}
		delta := found.force - turns[k].force
		t.note(v, found, delta*reach)
		if delta == 0 {
			continue
		}
		r.force = found.force
		c.total += delta * centred
		c.product += delta * r.toMean
		s.lines.addParts(line, delta, s.slotGive, s.sum)
	}
}

// score returns that of a row, given its product with the sum.
func (s *state) score(r *row, product float64) float64 {
	c := &s.centre
	return c.multiplier + s.inverse*(product-c.product+c.total*(c.meanSquare+c.stiffness-r.toMean))
}

// reach returns the move of a row's score for a unit of its force.
func (s *state) reach(r *row) float64 { return s.inverse * (r.square + s.centre.stiffness) }

// setForce moves that of row i.
func (s *state) setForce(i int, force float64) {
	r := &s.rows[i]
	delta := force - r.force
	r.force = force
	if c := &s.centre; c.means != nil {
		c.total += delta
		c.product += delta * r.toMean
	}
	s.lines.add(i, delta, s.slotGive, s.sum)
}

// step is a row's new force, with its shares of a tally and its slack.
type step struct{ force, miss, gain, slack float64 }

// rampStep is exact.
func (r *row) rampStep(score, reach float64) (found step) {
	short := r.root - score
	pull := short - r.run*r.force
	// One branch, since most rows rest, but at either limit at random.
	atLow := kernel.Flag(r.force == r.low) & kernel.Flag(pull <= 0)
	atHigh := kernel.Flag(r.force == r.high) & kernel.Flag(pull >= 0)
	if atLow|atHigh|kernel.Flag(pull == 0) != 0 {
		return step{force: r.force, slack: math.Abs(pull)}
	}
	found.force = clip(r.force+pull/(reach+r.run), r.low, r.high)
	found.gain = (found.force - r.force) * pull
	switch {
	case r.run > 0:
		distance := clip(short/r.run, r.low, r.high) - r.force
		found.miss = distance * distance / r.weight
	case short > 0:
		found.miss = (r.high - r.force) * short
	default:
		found.miss = (r.low - r.force) * short
	}
	return found
}

// curvedStep finds the move of the row's score at which its force is what the
// loss calls for. One Newton step serves if it is short. A long one is repeated,
// within a bracket.
func (r *row) curvedStep(score, reach float64, derivatives func(z, y float64) (slope, curvature float64)) (found step) {
	const (
		shortMove = 0.3 // over which the curvature changes by a third at most
		mostTries = 100
	)
	score -= r.root
	slope, curvature := derivatives(score, r.high)
	distance := -r.weight*slope - r.force
	coupling := reach * r.weight * curvature
	delta := distance / (1 + coupling)
	found.miss = distance * distance / r.weight
	if coupling < dualWeakCoupling {
		found.slack = math.MaxFloat32
	}
	move := 0.0
	low, high := min(reach*distance, 0), max(reach*distance, 0)
	for try := 0; math.Abs(reach*delta-move) > shortMove && try < mostTries; try++ {
		found.slack = 0
		if next := reach * delta; low < next && next <= high && try%2 == 0 {
			move = next
		} else {
			move = (low + high) / 2
		}
		slope, curvature = derivatives(score+move, r.high)
		wanted := -r.weight*slope - r.force
		if reach*wanted > move {
			low = move
		} else {
			high = move
		}
		bend := r.weight * curvature
		delta = (wanted + bend*move) / (1 + reach*bend)
	}
	found.force = r.force + delta
	found.gain = delta * distance * reach
	return found
}
