package smooth

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/softmax"
)

// classScreen is a screen for the multinomial loss. A column is read for all the
// classes or for none, and each move counts as that of the class which went furthest.
// The methods that take a column also work on nil, which leaves nothing out.
type classScreen struct {
	rows     *classRows
	term     *separable.Term
	gradient softmax.Table // the part's

	slope, before softmax.Table // centred, at the last two points
	panels        softmax.Panels
	travelled     float64
	columns       []screenedColumn
	due           []int32
}

type screenedColumn struct {
	readAt float64 // the way travelled when it was last read
	// largest is the size of its largest entry of the gradient then, or +Inf if it
	// must be read again.
	largest float64
}

func (r *classRows) startScreen(term *separable.Term) {
	const tables, numbersOfColumn = 3, 3
	numbers := int64(tables*r.classes()+kernel.PanelWidth)*int64(r.count()) + numbersOfColumn*int64(r.width)
	if mem.Check("screening columns", 8*numbers) != nil {
		return
	}
	if scales := term.Scales; len(scales) > 1 && !slices.Equal(scales[r.width:], scales[:len(scales)-r.width]) {
		return // the classes have different kinks
	}
	r.screen = &classScreen{
		rows:    r,
		term:    term,
		slope:   softmax.NewTable(r.classes(), r.count()),
		before:  softmax.NewTable(r.classes(), r.count()),
		columns: make([]screenedColumn, r.width),
	}
	r.screen.forget()
}

func (s *classScreen) forget() {
	s.travelled = 0
	for j := range s.columns {
		s.columns[j] = screenedColumn{largest: math.Inf(1)}
	}
}

// multiply sets the gradient at the rows' last point.
func (s *classScreen) multiply(gradient []float64, workers int) {
	r := s.rows
	s.gradient = softmax.TableOf(gradient, r.classes())
	s.move()
	s.markSupport()
	cost := s.findDue()
	parallel.Ranges(parallel.Worth(workers, r.classes()*cost), len(s.due), func(from, to int) {
		s.read(s.due[from:to])
	})
	s.markSupport()
}

// move takes in the present slopes.
func (s *classScreen) move() {
	r := s.rows
	s.slope, s.before = s.before, s.slope
	r.centreSlopes(s.slope, r.Slope, r.excess)
	s.panels.Load(s.slope)
	furthest := 0.0
	for c, change := range s.before {
		kernel.Axpy(-1, s.slope[c], change)
		furthest = max(furthest, r.squares(change))
	}
	s.travelled += math.Sqrt(furthest)
	if !(s.travelled <= math.MaxFloat64) {
		s.forget()
	}
}

func (s *classScreen) markSupport() {
	for _, support := range s.rows.support {
		for _, j := range support {
			s.columns[j].largest = math.Inf(1)
		}
	}
}

// bound returns the most that a column's entries of the true gradient can be.
func (s *classScreen) bound(j int, norm float64) float64 {
	column := &s.columns[j]
	return column.largest + norm*(s.travelled-column.readAt)
}

// findDue lists the columns that must be read, and returns the work of that for one class.
func (s *classScreen) findDue() (cost int) {
	r := s.rows
	s.due = s.due[:0]
	for j := range s.columns {
		_, norm := r.data.Column(j)
		if norm > 0 && !(s.bound(j, norm) <= screenedKink*s.term.Threshold(j)) {
			s.due = append(s.due, int32(j))
			cost += r.columns.Vector(j).Cost()
		}
	}
	return cost
}

func (s *classScreen) read(columns []int32) {
	s.panels.MultiplyListed(s.rows.columns, columns, s.gradient)
	for _, j := range columns {
		s.columns[j] = screenedColumn{readAt: s.travelled}
	}
	for _, gradient := range s.gradient {
		for _, j := range columns {
			column := &s.columns[j]
			column.largest = max(column.largest, math.Abs(gradient[j]))
		}
	}
}

func (s *classScreen) outOfDate(j int) bool {
	if s == nil {
		return false
	}
	_, norm := s.rows.data.Column(j)
	return norm > 0 && s.columns[j].readAt != s.travelled
}

// refresh brings a column's entries of the gradient up to date.
func (s *classScreen) refresh(j int) {
	if s.outOfDate(j) {
		s.read([]int32{int32(j)})
	}
}

// refreshCopy is refresh for a copy of the gradient.
func (s *classScreen) refreshCopy(j int, gradient softmax.Table) {
	if s.outOfDate(j) {
		s.panels.MultiplyListed(s.rows.columns, []int32{int32(j)}, gradient)
	}
}

// staysAtRest reports whether a column is sure to stay within its kink in every
// class, if the slopes change by the given size.
func (s *classScreen) staysAtRest(j int, norm, size float64) bool {
	return s != nil && s.bound(j, norm)+norm*size <= s.term.Threshold(j)
}
