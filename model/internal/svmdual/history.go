package svmdual

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// A history looks at an iterate whenever the epochs have grown by one part in
	// historyResolution: an epoch on few rows can cost less than a copy of them all.
	historyResolution = 16
	// historySpacing is the least ratio of the epochs of neighbours in the sample.
	historySpacing = 3
	// historyLength is the most iterates in the sample: enough for the default epochs.
	historyLength = 12
)

// history is a sample of a solve's iterates. The primal objective jumps about from
// one to the next, and measuring it takes passes over the data, so they are kept
// and measured only if the solve ends early.
type history struct {
	epoch      int // iterates offered
	looks      int // iterates looked at
	nextLook   int
	nextSample int

	sample [][]float64
	last   []float64
	// mean weighs each look by its number, so that the early ones fade. It evens
	// out the jumps, and can be better than any iterate.
	mean []float64
}

func (t *history) reset() {
	*t = history{last: t.last[:0], mean: t.mean[:0]}
}

func (t *history) add(x []float64) {
	if t.epoch >= t.nextLook {
		t.look(x)
		t.nextLook = t.epoch + t.epoch/historyResolution + 1
	}
	t.epoch++
}

func (t *history) look(x []float64) {
	t.last = append(t.last[:0], x...)
	if t.looks == 0 {
		t.mean = append(t.mean, x...)
	}
	share := 2 / float64(t.looks+2)
	floats.Scale(1-share, t.mean)
	floats.AddScaled(t.mean, share, x)
	t.looks++

	if t.epoch >= t.nextSample && len(t.sample) < historyLength {
		t.sample = append(t.sample, slices.Clone(x))
		t.nextSample = historySpacing * t.epoch
	}
}

// points returns all that is kept.
func (t *history) points() [][]float64 {
	if t.looks == 0 {
		return nil
	}
	return append(slices.Clone(t.sample), t.last, t.mean)
}
