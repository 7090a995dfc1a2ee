package design

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/separable"
)

// Write the loss's slopes as a multiple of the last ones, plus a change. By Cauchy
// and Schwarz, a column's gradient differs from that multiple of its last value by no
// more than its norm times the size of the change. If that keeps it within the
// penalty's threshold, the column need not be read. Its entry is then out of date, but both
// values are within the threshold, where no test of stationarity can tell them apart.
// Along a path the slopes mostly just shrink with λ, so the change is small.

// Screen leaves such columns out of the gradient of a loss with one score for each row.
// It leaves none out before StartScreen.
type Screen struct {
	matrix *Matrix
	term   *separable.Term
	// current is true if the last gradient came from the screen, and valid if the one before did.
	current, valid bool

	x       []float64 // the last point
	slope   []float64 // centred, there
	squares float64   // its squared norm
	// most bounds the size of each entry of the true gradient. It is that of the
	// entry at hand only if that is up to date.
	most, norms []float64

	// After each point at which too many columns had to be read, it waits longer before it tries again.
	pause, waited int

	change, reach []float64
	due           []int
}

// NewScreen returns one that is not started.
func (m *Matrix) NewScreen() Screen { return Screen{matrix: m} }

// WorthScreening reports whether the data is large enough to repay the bounds' upkeep.
func (m *Matrix) WorthScreening() bool {
	return m.Columns.Cost() >= max(leastScreenedWork, screenCostOfRow*m.Count())
}

// StartScreen screens against the thresholds of term, if there is memory for it.
func (s *Screen) StartScreen(term *separable.Term) {
	m := s.matrix
	if mem.Check("screening columns", 32*int64(m.Width())+16*int64(m.Count())) != nil {
		return
	}
	*s = Screen{
		matrix: m,
		term:   term,
		slope:  make([]float64, m.Count()),
		change: make([]float64, m.Count()),
		most:   make([]float64, m.Width()),
		norms:  make([]float64, m.Width()),
	}
	for j := range s.norms {
		_, s.norms[j] = m.Data.Column(j)
	}
}

// NextPoint is called for each point, however its gradient is then found.
func (s *Screen) NextPoint() {
	s.valid = s.current
	s.current = false
}

// Gradient is [Matrix.MultiplyCentred] for the slopes at x.
func (s *Screen) Gradient(slope []float64, total float64, x, scratch, gradient []float64) {
	m := s.matrix
	if s.term == nil {
		m.MultiplyCentred(slope, total, scratch, gradient)
		return
	}
	s.waited++
	s.valid = s.valid && s.waited > s.pause
	if s.move(slope, total, x, gradient) {
		limit := int(mostScreenedShare * float64(m.Columns.Cost()))
		cost := s.findDue(limit)
		s.waited = 0
		if cost <= limit {
			s.pause /= 2
			parallel.Ranges(parallel.Worth(m.Workers, cost), len(s.due), func(from, to int) { s.read(s.due[from:to], gradient) })
			return
		}
		s.pause = min(s.pause+1, longestScreenPause)
	}
	s.readAll(gradient)
}

// move takes in the present slopes, and carries the gradient and its bounds
// over to them. It reports false if those say nothing.
func (s *Screen) move(slope []float64, total float64, x, gradient []float64) bool {
	m := s.matrix
	s.x = x
	s.current = true
	s.slope, s.change = s.change, s.slope
	copy(s.slope, slope)
	if total != 0 {
		kernel.Axpy(-total/m.TotalWeight, m.Data.Weights(), s.slope)
	}
	before := s.squares
	s.squares = m.SquaredNorm(s.slope)
	if !s.valid {
		return false
	}
	factor := math.Sqrt(s.squares / before)
	kernel.Axpy(-1/factor, s.slope, s.change)
	distance := factor * math.Sqrt(m.SquaredNorm(s.change))
	if !(distance <= math.MaxFloat64) {
		return false
	}
	floats.Scale(factor, gradient)
	floats.Scale(factor, s.most)
	kernel.Axpy(distance, s.norms, s.most)
	return true
}

// findDue lists the columns that must be read, and returns the work of that.
// It stops once that is above limit.
func (s *Screen) findDue(limit int) (cost int) {
	m := s.matrix
	listing := 0
	if m.Dense {
		listing = listedColumnCost
	}
	s.due = s.due[:0]
	for j := range s.term.CandidatesBySize(s.x, s.most, ScreenedShare).Each {
		if cost > limit {
			break
		}
		if s.norms[j] > 0 {
			s.due = append(s.due, j)
			cost += m.Columns.VectorCost(j) + listing
		}
	}
	return cost
}

func (s *Screen) read(columns []int, gradient []float64) {
	for _, j := range columns {
		gradient[j] = 0
	}
	s.matrix.Columns.DotSome(columns, 0, s.slope, gradient)
	for _, j := range columns {
		s.most[j] = math.Abs(gradient[j])
	}
}

func (s *Screen) readAll(gradient []float64) {
	m := s.matrix
	m.MultiplyCentred(s.slope, 0, nil, gradient)
	most := s.most[:len(gradient)]
	for j, g := range gradient {
		most[j] = math.Abs(g)
	}
}

// outOfDate reports whether entry j of the gradient is that of an earlier point.
func (s *Screen) outOfDate(j int, gradient []float64) bool {
	return s.current && s.most[j] != math.Abs(gradient[j]) && s.norms[j] > 0
}

// AddScreenedProducts is [Matrix.AddProducts] for a copy of the last gradient.
func (s *Screen) AddScreenedProducts(change, gradient []float64, threshold func(j int) float64) {
	m := s.matrix
	if !s.current {
		m.AddProducts(change, gradient, threshold)
		return
	}
	s.reach = append(s.reach[:0], s.most...)
	kernel.Axpy(math.Sqrt(m.SquaredNorm(change)), s.norms, s.reach)
	s.due = s.due[:0]
	for j := range s.term.CandidatesBySize(s.x, s.reach, 1).Each {
		if s.outOfDate(j, gradient) {
			gradient[j] = m.Columns.Vector(j).Dot(s.slope)
		}
		if s.norms[j] > 0 && s.reach[j] > threshold(j) {
			s.due = append(s.due, j)
		}
	}
	m.Columns.DotSome(s.due, 0, change, gradient)
}

// Refresh brings entry j of the gradient up to date.
func (s *Screen) Refresh(j int, gradient []float64) {
	if s.outOfDate(j, gradient) {
		s.read([]int{j}, gradient)
	}
}

// RefreshAll brings all of the gradient up to date.
func (s *Screen) RefreshAll(gradient []float64) {
	for j := range gradient {
		if s.outOfDate(j, gradient) {
			s.readAll(gradient)
			return
		}
	}
}
