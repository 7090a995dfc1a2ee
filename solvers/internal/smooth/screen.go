package smooth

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
// more than its norm times the size of the change. If that keeps it inside the
// penalty's kink, the column need not be read. Its entry is then out of date, but both
// values are within the kink, where no test of stationarity can tell them apart.
// Along a path the slopes mostly just shrink with λ, so the change is small.

// screen spares a pass over the data those columns.
type screen struct {
	term *separable.Term
	// current is true if the last gradient came from the screen, and valid if the one before did.
	current, valid bool

	x       []float64 // the last point
	slope   []float64 // centred, there
	squares float64   // its squared norm
	// most bounds the size of each entry of the true gradient. It is that of the
	// entry at hand only if that is up to date.
	most, norms []float64

	// After points at which too many columns were due, it waits for ever more before it tries again.
	pause, waited int

	change, reach []float64
	due           []int
}

// Screen lets Evaluate leave out of date the entries of the gradient that are
// provably well within term's kink, for coefficients at 0. Expansions are exact
// all the same. Nothing may be added to the gradient before that test, so there
// must be no constraints. No dead zone given to BalanceGradient may then be less than
// term's, but for a coefficient in use.
func (p *Part) Screen(term *separable.Term) {
	if !p.holdsAllRows() || !p.DataAlone() || term.Members != nil || !term.InducesSparsity() || !(term.Threshold(0) >= 0) {
		return
	}
	if p.rows.columns.Cost() < max(leastScreenedWork, screenCostOfRow*p.Rows()) {
		return
	}
	if classes, ok := p.data.(*classRows); ok {
		classes.startScreen(term)
		return
	}
	if mem.Check("screening columns", 32*int64(p.Dim())+16*int64(p.Rows())) != nil {
		return
	}
	p.rows.screen = screen{
		term:   term,
		slope:  make([]float64, p.Rows()),
		change: make([]float64, p.Rows()),
		most:   make([]float64, p.Dim()),
		norms:  p.Norms(),
	}
}

// begin is called for each point, however its gradient is then found.
func (s *screen) begin() {
	s.valid = s.current
	s.current = false
}

// multiplyScreened is multiplyCentred for the slopes at x. It reports false if there is no screen.
func (r *heldRows) multiplyScreened(slope []float64, total float64, x, gradient []float64, workers int) bool {
	if r.screen.term == nil {
		return false
	}
	s := &r.screen
	s.waited++
	s.valid = s.valid && s.waited > s.pause
	if r.moveScreen(slope, total, x, gradient) {
		limit := int(mostScreenedShare * float64(r.columns.Cost()))
		cost := r.findDue(limit, true)
		s.waited = 0
		if cost <= limit {
			s.pause /= 2
			r.readDue(gradient, parallel.Worth(workers, cost))
			return true
		}
		s.pause = min(s.pause+1, longestScreenPause)
	}
	r.readAll(gradient, workers)
	return true
}

// completeScreened sets the gradient at x, given its entries on the support.
func (r *plainRows) completeScreened(x, onSupport, gradient []float64, workers int) {
	s := &r.screen
	if !r.moveScreen(r.slope, r.excess, x, gradient) {
		for j, norm := range s.norms {
			s.most[j] = 0
			gradient[j] = 0
			if norm > 0 {
				s.most[j] = math.MaxFloat64
			}
		}
	}
	r.readDue(gradient, parallel.Worth(workers, r.findDue(math.MaxInt, false)))
	for _, j := range r.support {
		gradient[j] = onSupport[j]
		s.most[j] = math.Abs(onSupport[j])
	}
}

// moveScreen takes in the present slopes, and carries the gradient and its bounds
// over to them. It reports false if those say nothing.
func (r *heldRows) moveScreen(slope []float64, total float64, x, gradient []float64) bool {
	s := &r.screen
	s.x = x
	s.current = true
	s.slope, s.change = s.change, s.slope
	copy(s.slope, slope)
	if total != 0 {
		kernel.Axpy(-total/r.totalWeight, r.data.Weights(), s.slope)
	}
	before := s.squares
	s.squares = r.squares(s.slope)
	if !s.valid {
		return false
	}
	factor := math.Sqrt(s.squares / before)
	kernel.Axpy(-1/factor, s.slope, s.change)
	distance := factor * math.Sqrt(r.squares(s.change))
	if !(distance <= math.MaxFloat64) {
		return false
	}
	floats.Scale(factor, gradient)
	floats.Scale(factor, s.most)
	kernel.Axpy(distance, s.norms, s.most)
	return true
}

// findDue lists the columns that must be read, with or without the support, and
// returns the work of that. It stops once that is above limit.
func (r *heldRows) findDue(limit int, withSupport bool) (cost int) {
	s := &r.screen
	listing := 0
	if r.dense {
		listing = listedColumnCost
	}
	s.due = s.due[:0]
	for j := range s.term.CandidatesBySize(s.x, s.most, screenedKink).Each {
		if cost > limit {
			break
		}
		if s.norms[j] > 0 && (withSupport || s.x[j] == 0) {
			s.due = append(s.due, j)
			cost += r.columns.VectorCost(j) + listing
		}
	}
	return cost
}

func (r *heldRows) readDue(gradient []float64, workers int) {
	s := &r.screen
	parallel.Ranges(workers, len(s.due), func(from, to int) { r.read(s.due[from:to], gradient) })
}

func (r *heldRows) read(columns []int, gradient []float64) {
	for _, j := range columns {
		gradient[j] = 0
	}
	r.columns.DotSome(columns, 0, r.screen.slope, gradient)
	for _, j := range columns {
		r.screen.most[j] = math.Abs(gradient[j])
	}
}

func (r *heldRows) readAll(gradient []float64, workers int) {
	s := &r.screen
	r.multiplyCentred(s.slope, 0, nil, gradient, workers)
	most := s.most[:len(gradient)]
	for j, g := range gradient {
		most[j] = math.Abs(g)
	}
}

// outOfDate reports whether entry j of the gradient is that of an earlier point.
func (s *screen) outOfDate(j int, gradient []float64) bool {
	return s.current && s.most[j] != math.Abs(gradient[j]) && s.norms[j] > 0
}

// refresh brings entry j of the gradient up to date.
func (p *Part) refresh(j int) {
	if classes, ok := p.data.(*classRows); ok {
		classes.screen.refresh(j % classes.width)
	} else if p.rows != nil && p.rows.screen.outOfDate(j, p.state.Gradient) {
		p.rows.read([]int{j}, p.state.Gradient)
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
		if p.rows != nil && p.rows.screen.outOfDate(j, p.state.Gradient) {
			p.rows.readAll(p.state.Gradient, p.workers)
			return
		}
	}
}

// addScreenedPull is addPull for a copy of a screened gradient.
func (r *heldRows) addScreenedPull(change, gradient []float64, deadZone func(j int) float64) {
	s := &r.screen
	s.reach = append(s.reach[:0], s.most...)
	kernel.Axpy(math.Sqrt(r.squares(change)), s.norms, s.reach)
	s.due = s.due[:0]
	for j := range s.term.CandidatesBySize(s.x, s.reach, 1).Each {
		if s.outOfDate(j, gradient) {
			gradient[j] = r.columns.Vector(j).Dot(s.slope)
		}
		if s.norms[j] > 0 && s.reach[j] > deadZone(j) {
			s.due = append(s.due, j)
		}
	}
	r.columns.DotSome(s.due, 0, change, gradient)
}
