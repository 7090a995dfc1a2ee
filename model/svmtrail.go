package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// trailSpacing is the ratio of the epochs of neighbours in a trail's sample.
	trailSpacing = 3
	// trailLength is the most iterates in the sample: enough for the default epochs.
	trailLength = 12
)

// trail is a sample of a solve's iterates. The primal objective jumps about from
// one to the next, and measuring it takes passes over the data; keeping them
// costs a solve that converges only a copy in each epoch.
type trail struct {
	count  int // of iterates seen
	due    int // the count at which the next one joins the sample
	sample [][]float64
	last   []float64
	// mean weighs each iterate by its number, so that the early ones fade. It
	// evens out the jumps, and is often better than any iterate.
	mean []float64
}

func (t *trail) reset() {
	*t = trail{last: t.last[:0], mean: t.mean[:0]}
}

func (t *trail) add(x []float64) {
	t.last = append(t.last[:0], x...)
	if t.count == 0 {
		t.mean = append(t.mean, x...)
	}
	share := 2 / float64(t.count+2)
	floats.Scale(1-share, t.mean)
	floats.AddScaled(t.mean, share, x)

	if t.count == t.due && len(t.sample) < trailLength {
		t.sample = append(t.sample, slices.Clone(x))
		t.due = max(1, trailSpacing*t.due)
	}
	t.count++
}

// points returns all that is kept.
func (t *trail) points() [][]float64 {
	if t.count == 0 {
		return nil
	}
	return append(slices.Clone(t.sample), t.last, t.mean)
}
