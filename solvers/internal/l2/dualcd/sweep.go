package dualcd

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// stats is what a sweep found, each row as it stood at its turn.
type stats struct {
	// residual is the duality gap under the hinge loss, and otherwise the squared weighted
	// distance of the dual variables from those that the scores call for.
	residual float64
	// gain is about twice the rise of the dual objective.
	gain float64
	// shifts is the sum of the squared moves of the rows' own scores, and moved their number.
	shifts float64
	moved  int
	work   int
}

// note takes in a row's step, which shifts its own score by so much.
func (t *stats) note(v *visit, found step, shift float64) {
	v.slack = float32(found.slack)
	v.gain = float32(found.gain)
	t.work += int(v.cost)
	t.residual += found.residual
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
	// gain is its share of the sweep's gain.
	gain float32
}

// fetchedRow is a visit, with what has been fetched for it.
type fetchedRow struct {
	visit   *visit
	entries kernel.Column
	alpha   float64
}

// sweep steps on the rows, in runs of some length that begin at the starts.
func (s *state) sweep(visits []visit, starts []int32, length int) (t stats) {
	batch := s.batch[:0]
	for k, start := range starts {
		// This short loop waits for many rows' memory at once, and the steps would for one at a time.
		run := visits[start:min(int(start)+length, len(visits))]
		for l := range run {
			batch = batch[:len(batch)+1]
			next := &batch[len(batch)-1]
			next.visit = &run[l]
			next.entries.Index, next.entries.Value = s.store.parts(int(run[l].row))
			next.alpha = s.rows[run[l].row].alpha
		}
		if len(batch)+length > cap(batch) || k == len(starts)-1 {
			s.stepBatch(batch, &t)
			batch = batch[:0]
		}
	}
	return t
}

// stepBatch steps on each row in turn.
func (s *state) stepBatch(batch []fetchedRow, t *stats) {
	c := &s.centre
	centred := 0.0
	if c.means != nil {
		centred = 1
	}
	fetched := 0
	form := s.store.form
	var mask uint32
	if form == PackedRows {
		mask = s.store.packed.Mask
	}
	for k := range batch {
		for ; fetched < min(k+lookAhead, len(batch)); fetched++ {
			if next := &batch[fetched].entries; form == PackedRows {
				kernel.Packed(next.Value).Prefetch()
			} else if next.Index != nil {
				next.Prefetch()
			}
		}
		v, entries := batch[k].visit, &batch[k].entries
		r := &s.rows[v.row]
		var product float64
		switch form {
		case GramRows:
			product = s.sum[v.row]
		case PackedRows:
			product = kernel.Packed(entries.Value).Dot(mask, s.sum)
		case ExactRows:
			product = kernel.DotParts(entries.Index, entries.Value, s.sum)
		}
		score := s.score(r, product)
		hessian := s.hessian(r)
		var found step
		if s.derivatives != nil {
			found = r.newtonStep(score, hessian, s.derivatives)
		} else {
			found = r.rampStep(score, hessian)
		}
		delta := found.alpha - batch[k].alpha
		t.note(v, found, delta*hessian)
		if delta == 0 {
			continue
		}
		r.alpha = found.alpha
		c.total += delta * centred
		c.product += delta * r.toMean
		s.store.addParts(entries, delta, s.slotWeights, s.sum)
	}
}

// score returns a row's linear predictor, given its product with the sum.
func (s *state) score(r *row, product float64) float64 {
	c := &s.centre
	return c.multiplier + s.inverse*(product-c.product+c.total*(c.meanSquare+c.rho-r.toMean))
}

// hessian returns the row's diagonal entry of the dual's Hessian, without the loss's term.
func (s *state) hessian(r *row) float64 { return s.inverse * (r.square + s.centre.rho) }

// setAlpha sets the dual variable of row i.
func (s *state) setAlpha(i int, alpha float64) {
	r := &s.rows[i]
	delta := alpha - r.alpha
	r.alpha = alpha
	if c := &s.centre; c.means != nil {
		c.total += delta
		c.product += delta * r.toMean
	}
	s.store.add(i, delta, s.slotWeights, s.sum)
}

// step is a row's new dual variable, with its shares of a sweep's stats, and its slack.
type step struct{ alpha, residual, gain, slack float64 }

// rampStep is exact.
func (r *row) rampStep(score, hessian float64) (found step) {
	short := r.root - score
	gradient := short - r.run*r.alpha
	// One branch, since most rows stay at a bound, but at either one at random.
	atLow := kernel.Flag(r.alpha == r.low) & kernel.Flag(gradient <= 0)
	atHigh := kernel.Flag(r.alpha == r.high) & kernel.Flag(gradient >= 0)
	if atLow|atHigh|kernel.Flag(gradient == 0) != 0 {
		return step{alpha: r.alpha, slack: math.Abs(gradient)}
	}
	found.alpha = clip(r.alpha+gradient/(hessian+r.run), r.low, r.high)
	found.gain = (found.alpha - r.alpha) * gradient
	switch {
	case r.run > 0:
		distance := clip(short/r.run, r.low, r.high) - r.alpha
		found.residual = distance * distance / r.weight
	case short > 0:
		found.residual = (r.high - r.alpha) * short
	default:
		found.residual = (r.low - r.alpha) * short
	}
	return found
}

// newtonStep finds the move of the row's score at which its dual variable is what the
// loss calls for. One Newton step serves if it is short. A long one is repeated,
// within a bracket.
func (r *row) newtonStep(score, hessian float64, derivatives func(z, y float64) (slope, curvature float64)) (found step) {
	const (
		shortMove = 0.3 // over which the curvature changes by a third at most
		mostTries = 100
	)
	score -= r.root
	slope, curvature := derivatives(score, r.high)
	distance := -r.weight*slope - r.alpha
	coupling := hessian * r.weight * curvature
	delta := distance / (1 + coupling)
	found.residual = distance * distance / r.weight
	if coupling < weakCoupling {
		found.slack = math.MaxFloat32
	}
	move := 0.0
	low, high := min(hessian*distance, 0), max(hessian*distance, 0)
	for try := 0; math.Abs(hessian*delta-move) > shortMove && try < mostTries; try++ {
		found.slack = 0
		if next := hessian * delta; low < next && next <= high && try%2 == 0 {
			move = next
		} else {
			move = (low + high) / 2
		}
		slope, curvature = derivatives(score+move, r.high)
		wanted := -r.weight*slope - r.alpha
		if hessian*wanted > move {
			low = move
		} else {
			high = move
		}
		weighted := r.weight * curvature
		delta = (wanted + weighted*move) / (1 + hessian*weighted)
	}
	found.alpha = r.alpha + delta
	found.gain = delta * distance * hessian
	return found
}
