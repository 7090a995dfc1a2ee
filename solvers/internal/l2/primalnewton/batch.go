package primalnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/objective"
)

// batchVectors is how many numbers a batch keeps for each row, at most.
const batchVectors = 11

// batch is some rows, at a point and along a direction.
type batch struct {
	// rows ascend, and are nil for all of the data's.
	rows            []int32
	labels, weights []float64
	// multiplier is the ramp's height at its root. It is 0 except under the hinge loss.
	multiplier []float64

	score, move []float64
	// slope is the loss's weighted slope at the point, and held the curvature that the Hessian has for the row.
	slope, held []float64
	// trialSlope and curvature are the derivatives at the step last tried.
	trialSlope, curvature []float64
	trialScore            []float64
}

func (b *batch) count() int { return len(b.score) }

func (b *batch) row(k int) int {
	if b.rows == nil {
		return k
	}
	return int(b.rows[k])
}

// resize leaves the contents undefined. The labels and weights are not its to size.
func (b *batch) resize(count int) {
	for _, vector := range []*[]float64{&b.multiplier, &b.score, &b.move, &b.slope, &b.held, &b.trialSlope, &b.curvature} {
		*vector = sized(*vector, count)
	}
}

func sized(vector []float64, count int) []float64 {
	if cap(vector) < count {
		return make([]float64, count)
	}
	return vector[:count]
}

// gather makes b the rows at some places of another batch.
func (b *batch) gather(from *batch, places []int32) {
	b.resize(len(places))
	b.labels = sized(b.labels, len(places))
	b.weights = sized(b.weights, len(places))
	b.rows = b.rows[:0]
	for k, place := range places {
		b.rows = append(b.rows, int32(from.row(int(place))))
		b.labels[k] = from.labels[place]
		b.weights[k] = from.weights[place]
		b.multiplier[k] = from.multiplier[place]
		b.score[k] = from.score[place]
		b.slope[k] = from.slope[place]
		b.held[k] = from.held[place]
		b.curvature[k] = from.curvature[place]
	}
}

// scatter undoes gather, but for the scores: the other batch is still at its own point.
func (b *batch) scatter(to *batch, places []int32) {
	for k, place := range places {
		to.multiplier[place] = b.multiplier[k]
		to.slope[place] = b.slope[k]
		to.held[place] = b.held[k]
	}
}

// marginLoss is the loss. Unless general is set, its slope in the margin m is the ramp
// −(multiplier + (root − m)/run), kept between −top and 0.
type marginLoss struct {
	general   objective.Loss
	root, top float64
	// run also divides every curvature, so that the Hessian's sum outlasts a change in it.
	run float64
}

// try sets the derivatives at t times the moves. It returns those of the rows' total in t.
func (s marginLoss) try(b *batch, t float64) (slope, curvature float64) {
	if s.general == nil {
		ramp := kernel.Ramp{
			Root: s.root, Steepness: 1 / s.run, Top: s.top,
			Labels: b.labels, Weights: b.weights, Level: b.multiplier, Score: b.score, Move: b.move,
			Slope: b.trialSlope, Curvature: b.curvature,
		}
		slope, curvature = ramp.At(t)
		return slope, curvature / s.run
	}
	b.trialScore = append(b.trialScore[:0], b.score...)
	kernel.Axpy(t, b.move, b.trialScore)
	s.general.Eval(b.trialScore, b.labels, b.weights, b.trialSlope, b.curvature)
	_, curvature = kernel.WeightedMoments(b.move, b.curvature, 0)
	return kernel.Dot(b.trialSlope, b.move), curvature / s.run
}

// near lists the rows that the Hessian holds, and those within radius of the sloping part of the
// ramp, or within that plus a multiple of their last move. It uses the memory of the last list.
func (s marginLoss) near(places []int32, b *batch, radius, multiple float64) []int32 {
	count := b.count()
	places = buffer.Resize(places, count)
	labels, weights, multiplier, move, held := b.labels[:count], b.weights[:count], b.multiplier[:count], b.move[:count], b.held[:count]
	width := s.top * s.run
	found := 0
	for k, score := range b.score {
		above := labels[k]*score - s.root - multiplier[k]*s.run
		own := radius + multiple*math.Abs(move[k])
		within := kernel.Flag(above <= own) & kernel.Flag(-above-width <= own) & kernel.Flag(weights[k] > 0)
		places[found] = int32(k)
		found += within | kernel.Flag(held[k] != 0)
	}
	return places[:found]
}

// hinge returns the hinge loss of the rows, and their share of its duality gap at their slopes.
func (s marginLoss) hinge(b *batch) (loss, gap float64) {
	for k, score := range b.score {
		short := s.root - b.labels[k]*score
		own := s.top * b.weights[k] * (short + math.Abs(short)) / 2
		loss += own
		gap += own + b.labels[k]*b.slope[k]*short
	}
	return loss, gap
}
