package primalnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

func (s *Solver) dot(row int, vector []float64) float64 {
	index, value := s.rows.Parts(row)
	return kernel.DotParts(index, value, vector)
}

func (s *Solver) add(row int, times float64, vector []float64) {
	index, value := s.rows.Parts(row)
	kernel.AddParts(times, index, value, vector)
}

// multiply sets out to the products of the batch's rows with a vector that ends in an intercept.
func (s *Solver) multiply(b *batch, vector, out []float64) {
	if b.rows == nil {
		s.data.Predict(s.rows, vector, out)
	} else {
		for k, i := range b.rows {
			out[k] = s.dot(int(i), vector)
		}
	}
	if intercept := vector[s.cols]; intercept != 0 {
		for k := range out {
			out[k] += intercept
		}
	}
	s.count(b.count())
}

// advance moves t times the direction, which must be the step last tried.
func (s *Solver) advance(b *batch, t float64) {
	kernel.Axpy(t, s.direction, s.x)
	kernel.Axpy(t, b.move, b.score)
	s.takeSlopes(b)
}

// takeSlopes makes the slopes last tried those of the point.
func (s *Solver) takeSlopes(b *batch) {
	old := b.slope
	b.slope, b.trialSlope = b.trialSlope, old
	if b.rows == nil && s.mostDiffer(b.slope, old) {
		s.data.Combine(s.lossGradient[:s.cols], b.slope)
		s.lossGradient[s.cols], _ = kernel.Moments(b.slope, 0)
	} else {
		total := 0.0
		s.differing = differing(s.differing, b.slope, old)
		for _, k := range s.differing {
			change := b.slope[k] - old[k]
			s.add(b.row(int(k)), change, s.lossGradient)
			total += change
		}
		s.lossGradient[s.cols] += total
	}
	s.findGradient()
}

// differing lists the places at which two vectors do, in the memory of the last list.
func differing(places []int32, a, b []float64) []int32 {
	places = buffer.Resize(places, len(a))
	b = b[:len(a)]
	count := 0
	for k, v := range a {
		places[count] = int32(k)
		count += kernel.Flag(v != b[k])
	}
	return places[:count]
}

// mostDiffer judges by a sample whether a pass by columns costs less than adding the rows that differ.
func (s *Solver) mostDiffer(a, b []float64) bool {
	const stride = 61
	differ := 0
	for k := 0; k < len(a); k += stride {
		if a[k] != b[k] {
			differ += stride
		}
	}
	return float64(differ) > rowShare*float64(len(a))
}

func (s *Solver) findGradient() {
	for j, curvature := range s.penaltyCurvature {
		s.gradient[j] = 0
		if !math.IsInf(curvature, 1) {
			s.gradient[j] = s.lossGradient[j] + curvature*s.x[j]
		}
	}
}

// refactor brings the Hessian's factor up to date, and reports false if it has none.
func (s *Solver) refactor(b *batch) bool {
	h := s.hessian
	if s.loss.general == nil {
		h.follow(b, 0, 0)
	} else {
		total, _ := kernel.Moments(b.curvature, 0)
		h.follow(b, curvatureLag, curvatureLag*slightCurvature*total/s.weight)
	}
	if h.current {
		return true
	}
	diagonal := s.scratch
	copy(diagonal, s.penaltyCurvature)
	if h.empty {
		diagonal[s.cols] += s.weight // nothing else holds the intercept
	}
	return h.decompose(s.loss.run, diagonal, func() bool { return !s.run.Going() })
}

// solveFor sets the direction to the step that cancels a gradient, and returns the slope along it.
func (s *Solver) solveFor(gradient []float64) float64 {
	for j, g := range gradient {
		s.direction[j] = -g
	}
	s.hessian.factor.Solve(s.direction)
	for j, curvature := range s.penaltyCurvature {
		if math.IsInf(curvature, 1) {
			s.direction[j] = 0
		}
	}
	return kernel.Dot(s.direction, gradient)
}

// line is the objective along the direction: the batch's rows, and a quadratic for the rest.
type line struct {
	loss             marginLoss
	batch            *batch
	slope, curvature float64
}

// lineOf takes the batch to hold its moves, and the slopes that lossGradient adds up.
func (s *Solver) lineOf(b *batch) line {
	l := line{loss: s.loss, batch: b}
	for j, step := range s.direction {
		if step != 0 {
			l.slope += step * s.penaltyCurvature[j] * s.x[j]
			l.curvature += step * s.penaltyCurvature[j] * step
		}
	}
	if b != &s.all {
		l.slope += kernel.Dot(s.lossGradient, s.direction) - kernel.Dot(b.slope, b.move)
	}
	return l
}

func (l line) try(t float64) (slope, curvature float64) {
	slope, curvature = l.loss.try(l.batch, t)
	return slope + l.slope + t*l.curvature, curvature + l.curvature
}

// search returns a step near the line's minimum, which is the last that it has tried.
func (l line) search(firstSlope float64) float64 {
	const (
		mostTries = 60
		growth    = 4
	)
	enough := -flatSlope * firstSlope
	low, high := 0.0, math.Inf(1)
	lowSlope, highSlope := firstSlope, 0.0
	t := 1.0
	for try := 1; ; try++ {
		slope, curvature := l.try(t)
		// Past the minimum a slight slope proves nothing, unless the curvature explains it.
		if math.Abs(slope) <= enough && slope <= flatSlope*curvature*t || try == mostTries || math.IsNaN(slope) {
			return t
		}
		if slope < 0 {
			low, lowSlope = t, slope
		} else {
			high, highSlope = t, slope
		}
		switch next := t - slope/curvature; {
		case math.IsInf(high, 1):
			t = min(next, growth*t)
		case low < next && next < high:
			t = next
		case try%2 == 0:
			t = low + (high-low)*lowSlope/(lowSlope-highSlope)
		default:
			t = (low + high) / 2
		}
	}
}
