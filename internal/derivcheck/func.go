package derivcheck

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// Function has the Eval of objective.Func.
type Function interface {
	Eval(x, gradient []float64) float64
}

// Func checks the gradient of a caller's function, which may be nil, near the start.
// It calls f only at points that clip, which moves x[j] into its bounds, leaves alone.
func Func(f Function, start []float64, clip func(j int, x float64) float64) error {
	const mostBlocks = 8
	if f == nil {
		return nil
	}
	s := &segment{f: f, clip: clip, x: slices.Clone(start), gradient: make([]float64, len(start))}
	if !s.leave(start) {
		return nil
	}
	blocks := min(len(start), mostBlocks)
	for b := range blocks {
		from, to := b*len(start)/blocks, (b+1)*len(start)/blocks
		if r, wrong := s.wrongIn(from, to); wrong {
			return s.locate(r, from, to)
		}
	}
	return nil
}

// segment joins a point near the start to the start, and so lies within the bounds.
// The start itself is a poor place to look: it is often a kink, or a zero of the wrong term.
type segment struct {
	f           Function
	clip        func(j int, x float64) float64
	x, gradient []float64 // for calls of f

	point, back []float64
	value       float64 // at the point
	slopes      []float64
	largest     float64 // of a coefficient's part in the derivative along back, at either end
}

func (s *segment) eval() float64 {
	value, _ := curve(func(float64) (float64, float64) {
		clear(s.gradient)
		return s.f.Eval(s.x, s.gradient), 0
	}).at(0)
	return value
}

// leave chooses the point, and reports whether it found one. It keeps to where f is
// of about the start's size, since further out f may be cut off to avoid an overflow.
func (s *segment) leave(start []float64) bool {
	const (
		mostTries  = 20
		shrink     = 16
		mostGrowth = 1e3
		stream     = 0xd1ff
	)
	first := s.eval()
	firstSlopes := slices.Clone(s.gradient)
	random := rand.New(rand.NewPCG(0, stream))
	s.back = make([]float64, len(start))
	for j, x := range start {
		move := generic * (1 + random.Float64()) * max(math.Abs(x), 1)
		up, down := s.clip(j, x+move)-x, s.clip(j, x-move)-x
		s.back[j] = -generic * up
		if -down > up || -down == up && random.IntN(2) == 0 {
			s.back[j] = -generic * down
		}
	}
	for range mostTries {
		for j, x := range start {
			s.x[j] = s.clip(j, x-s.back[j])
		}
		s.value = s.eval()
		if finite(s.value) && !(s.value-first > mostGrowth*math.Abs(first) && first != 0) {
			s.point = slices.Clone(s.x)
			s.slopes = slices.Clone(s.gradient)
			s.takeLargest(firstSlopes)
			s.takeLargest(s.slopes)
			return true
		}
		floats.Scale(1.0/shrink, s.back)
	}
	return false
}

func (s *segment) takeLargest(slopes []float64) {
	for j, slope := range slopes {
		if part := math.Abs(slope * s.back[j]); finite(part) {
			s.largest = max(s.largest, part)
		}
	}
}

// wrongIn measures the derivative as the coefficients in [from, to) move back to the start.
func (s *segment) wrongIn(from, to int) (reading, bool) {
	back := s.back[from:to]
	defer copy(s.x[from:to], s.point[from:to])
	along := curve(func(t float64) (value, derivative float64) {
		if t == 0 {
			return s.value, floats.Dot(s.slopes[from:to], back)
		}
		for j := from; j < to; j++ {
			s.x[j] = s.clip(j, s.point[j]+t*s.back[j])
		}
		value = s.eval()
		return value, floats.Dot(s.gradient[from:to], back)
	})
	r, ok := along.measure(0, firstStep, 1)
	return r, ok && r.contradicts(s.largest)
}

// locate halves a range with a wrong derivative, down to one entry if it can.
func (s *segment) locate(r reading, from, to int) error {
	const disagrees = "the gradient of the function %T disagrees with its values near the start: "
	if to-from == 1 {
		return notice.BadOption.Errorf(disagrees+"at x[%d] = %.6g, gradient[%[2]d] is %.6[4]g, where finite differences give %.6g; correct its method Eval",
			s.f, from, s.point[from], r.claimed/s.back[from], r.measured/s.back[from])
	}
	middle := (from + to) / 2
	for _, half := range [][2]int{{from, middle}, {middle, to}} {
		if r, wrong := s.wrongIn(half[0], half[1]); wrong {
			return s.locate(r, half[0], half[1])
		}
	}
	return notice.BadOption.Errorf(disagrees+"along a direction in x[%d:%d] it gives the slope %.6g, where finite differences give %.6g; correct its method Eval",
		s.f, from, to, r.claimed, r.measured)
}
