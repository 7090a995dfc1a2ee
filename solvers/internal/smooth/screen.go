package smooth

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// By Cauchy and Schwarz, a column's gradient changes by no more than its norm
// times the distance that the loss's slopes have moved. If it was far enough
// inside the penalty's kink, it is provably still inside, and the column need
// not be read. Its entry is then out of date, but both values are within the
// kink, where no test of stationarity can tell them apart.

// screen spares a pass over the data those columns.
type screen struct {
	term *separable.Term
	// current is true if the last gradient came from the screen, and valid if the one before did.
	current, valid bool

	slope []float64 // centred, at the last point
	// travelled is the length of the slopes' way so far, and readAt that at which each column was last read.
	travelled float64
	readAt    []float64

	change []float64
	due    []int32
	costs  []int32 // of reading each column
}

// Screen lets Evaluate leave out of date the entries of the gradient that are
// provably well within term's kink, for coefficients at 0. Expansions are exact
// all the same. Nothing may be added to the gradient before that test, so there
// must be no constraints.
func (p *Part) Screen(term *separable.Term) {
	if !p.holdsAllRows() || !p.DataAlone() || term.Members != nil || !(term.DeadZone(0) >= 0) {
		return
	}
	if p.rows.columns.Cost() < tuning.LeastScreenedWork || p.Dim() < tuning.LeastScreenedColumns {
		return
	}
	if classes, ok := p.data.(*classRows); ok {
		classes.startScreen(term)
		return
	}
	if mem.Check("screening columns", 16*int64(p.Dim())+16*int64(p.Rows())) != nil {
		return
	}
	p.rows.screen = screen{
		term:   term,
		slope:  make([]float64, p.Rows()),
		change: make([]float64, p.Rows()),
		readAt: make([]float64, p.Dim()),
		costs:  make([]int32, p.Dim()),
	}
	for j, column := range p.rows.columns.NonEmpty {
		p.rows.screen.costs[j] = int32(min(column.Cost(), math.MaxInt32))
	}
}

// begin is called for each point, however its gradient is then found.
func (s *screen) begin() {
	s.valid = s.current
	s.current = false
}

// multiplyScreened is multiplyCentred for the slopes at x. It reports false if there is no screen.
func (r *heldRows) multiplyScreened(slope []float64, total float64, x, gradient []float64, workers int) bool {
	s := &r.screen
	if s.term == nil {
		return false
	}
	s.current = true
	distance := r.moveScreen(slope, total)
	if !s.valid || !(distance <= math.MaxFloat64) {
		s.travelled = 0
		r.readAll(gradient, workers)
		return true
	}
	s.travelled += distance
	limit := int(tuning.MostScreenedShare * float64(r.columns.Cost()))
	cost := r.findDue(x, gradient, limit)
	if cost > limit {
		r.readAll(gradient, workers)
		return true
	}
	parallel.Ranges(parallel.Worth(workers, cost), len(s.due), func(from, to int) {
		for i := from; i < to; i++ {
			if i+1 < to {
				next := r.columns.Line(int(s.due[i+1]))
				next.Prefetch()
			}
			r.read(int(s.due[i]), gradient)
		}
	})
	return true
}

// moveScreen takes in the present slopes, and returns their distance from the last.
func (r *heldRows) moveScreen(slope []float64, total float64) float64 {
	s := &r.screen
	s.slope, s.change = s.change, s.slope
	copy(s.slope, slope)
	if total != 0 {
		kernel.Axpy(-total/r.totalWeight, r.data.Weights(), s.slope)
	}
	kernel.Axpy(-1, s.slope, s.change)
	return math.Sqrt(r.squares(s.change))
}

// findDue lists the columns that must be read, and returns the work of that. It
// stops once that is above limit.
func (r *heldRows) findDue(x, gradient []float64, limit int) (cost int) {
	s := &r.screen
	s.due = s.due[:0]
	for j, g := range gradient {
		_, norm := r.data.Column(j)
		most := math.Abs(g) + norm*(s.travelled-s.readAt[j])
		if x[j] == 0 && most <= tuning.ScreenedKink*s.term.DeadZone(j) || norm == 0 {
			continue
		}
		s.due = append(s.due, int32(j))
		cost += int(s.costs[j])
		if cost > limit {
			break
		}
	}
	return cost
}

func (r *heldRows) read(j int, gradient []float64) {
	gradient[j] = r.columns.Line(j).Dot(r.screen.slope)
	r.screen.readAt[j] = r.screen.travelled
}

func (r *heldRows) readAll(gradient []float64, workers int) {
	s := &r.screen
	r.multiplyCentred(s.slope, 0, nil, gradient, workers)
	for j := range s.readAt {
		s.readAt[j] = s.travelled
	}
}

// outOfDate reports whether entry j of the gradient is that of an earlier point.
func (r *heldRows) outOfDate(j int) bool {
	s := &r.screen
	_, norm := r.data.Column(j)
	return s.current && s.readAt[j] != s.travelled && norm > 0
}

// refresh brings entry j of the gradient up to date.
func (p *Part) refresh(j int) {
	if classes, ok := p.data.(*classRows); ok {
		classes.screen.refresh(j % classes.width)
	} else if p.rows != nil && p.rows.outOfDate(j) {
		p.rows.read(j, p.state.Gradient)
	}
}

// Refresh brings all of the gradient up to date.
func (p *Part) Refresh() {
	if classes, ok := p.data.(*classRows); ok {
		for j := range classes.width {
			classes.screen.refresh(j)
		}
		return
	}
	for j := range p.Dim() {
		if p.rows != nil && p.rows.outOfDate(j) {
			p.rows.readAll(p.state.Gradient, p.workers)
			return
		}
	}
}

// refreshNearKink brings up to date, in a copy of the gradient, the entries that a
// change of the given size in the slopes could take past their kink.
func (r *heldRows) refreshNearKink(gradient []float64, size float64) {
	s := &r.screen
	if !s.current || size == 0 {
		return
	}
	for j := range gradient {
		_, norm := r.data.Column(j)
		if norm*size > (1-tuning.ScreenedKink)*s.term.DeadZone(j) && r.outOfDate(j) {
			gradient[j] = r.columns.Line(j).Dot(s.slope)
		}
	}
}
