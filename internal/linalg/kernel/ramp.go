package kernel

import "math"

// Ramp is a classifier's loss on some rows, along a line. Its slope in the margin m
// is −(Level + (Root − m)·Steepness), kept between −Top and 0.
type Ramp struct {
	Root, Steepness, Top float64
	// These have an entry for each score.
	Labels, Weights, Level, Score, Move []float64
	// Slope is for the weighted slopes, and Curvature for the weights of the rows on the sloping part.
	Slope, Curvature []float64
}

// At sets Slope and Curvature at t times the moves, and returns Σ Slope·Move and Σ Curvature·Move².
func (r *Ramp) At(t float64) (slope, curvature float64) {
	count := len(r.Score)
	labels, weights, level, moves := r.Labels[:count], r.Weights[:count], r.Level[:count], r.Move[:count]
	slopes, curvatures := r.Slope[:count], r.Curvature[:count]
	done := 0
	if useAVX2 {
		done = count &^ 3
		slope, curvature = rampAVX2(r, t, done)
	}
	top := int64(math.Float64bits(r.Top))
	for k := done; k < count; k++ {
		// Compared as integers, the heights take no branch, which would be mispredicted.
		free := int64(math.Float64bits(level[k] + (r.Root-labels[k]*(r.Score[k]+t*moves[k]))*r.Steepness))
		height := min(max(free, 0), top)
		slopes[k] = -labels[k] * weights[k] * math.Float64frombits(uint64(height))
		curvatures[k] = OrZero(height == free, weights[k])
		slope += slopes[k] * moves[k]
		curvature += curvatures[k] * moves[k] * moves[k]
	}
	return slope, curvature
}
