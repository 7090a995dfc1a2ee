package multinomial

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

// screen is [design.Screen] for the multinomial loss. A column is read for all the
// classes or for none, and each move counts as that of the class which went furthest.
// The methods that take a column also work on nil, which leaves nothing out.
type screen struct {
	rows     *term
	term     *separable.Term
	gradient softmax.Table // the part's

	slope, before softmax.Table // centred, at the last two points
	panels        softmax.Panels
	travelled     float64
	columns       []screenedColumn
	due           []int32
}

type screenedColumn struct {
	readAt float64 // the distance travelled when it was last read
	// largest is the size of its largest entry of the gradient then, or +Inf if it
	// must be read again.
	largest float64
}

func (r *term) StartScreen(term *separable.Term) {
	const tables, numbersOfColumn = 3, 3
	numbers := int64(tables*r.classes()+kernel.PanelWidth)*int64(r.Count()) + numbersOfColumn*int64(r.width)
	if mem.Check("screening columns", 8*numbers) != nil {
		return
	}
	if scales := term.Scales; len(scales) > 1 && !slices.Equal(scales[r.width:], scales[:len(scales)-r.width]) {
		return // the classes have different thresholds
	}
	r.screen = &screen{
		rows:    r,
		term:    term,
		slope:   softmax.NewTable(r.classes(), r.Count()),
		before:  softmax.NewTable(r.classes(), r.Count()),
		columns: make([]screenedColumn, r.width),
	}
	r.screen.forget()
}

func (r *term) Refresh(j int, _ []float64) { r.screen.refresh(j % r.width) }

func (r *term) RefreshAll([]float64) {
	for j := range r.width {
		r.screen.refresh(j)
	}
}

func (s *screen) forget() {
	s.travelled = 0
	for j := range s.columns {
		s.columns[j] = screenedColumn{largest: math.Inf(1)}
	}
}

// multiply sets the gradient at the rows' last point.
func (s *screen) multiply(gradient []float64) {
	r := s.rows
	s.gradient = softmax.TableOf(gradient, r.classes())
	s.move()
	s.markSupport()
	cost := s.findDue()
	parallel.Ranges(parallel.Worth(r.Workers, r.classes()*cost), len(s.due), func(from, to int) {
		s.read(s.due[from:to])
	})
	s.markSupport()
}

// move takes in the present slopes.
func (s *screen) move() {
	r := s.rows
	s.slope, s.before = s.before, s.slope
	r.centreSlopes(s.slope, r.Slope, r.slopeSum)
	s.panels.Load(s.slope)
	furthest := 0.0
	for c, change := range s.before {
		kernel.Axpy(-1, s.slope[c], change)
		furthest = max(furthest, r.SquaredNorm(change))
	}
	s.travelled += math.Sqrt(furthest)
	if !(s.travelled <= math.MaxFloat64) {
		s.forget()
	}
}

func (s *screen) markSupport() {
	for _, support := range s.rows.support {
		for _, j := range support {
			s.columns[j].largest = math.Inf(1)
		}
	}
}

// bound returns the most that a column's entries of the true gradient can be.
func (s *screen) bound(j int, norm float64) float64 {
	column := &s.columns[j]
	return column.largest + norm*(s.travelled-column.readAt)
}

// findDue lists the columns that must be read, and returns the work of that for one class.
func (s *screen) findDue() (cost int) {
	r := s.rows
	s.due = s.due[:0]
	for j := range s.columns {
		_, norm := r.Data.Column(j)
		if norm > 0 && !(s.bound(j, norm) <= design.ScreenedShare*s.term.Threshold(j)) {
			s.due = append(s.due, int32(j))
			cost += r.Columns.Vector(j).Cost()
		}
	}
	return cost
}

func (s *screen) read(columns []int32) {
	s.panels.MultiplyListed(s.rows.Columns, columns, s.gradient)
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

func (s *screen) outOfDate(j int) bool {
	if s == nil {
		return false
	}
	_, norm := s.rows.Data.Column(j)
	return norm > 0 && s.columns[j].readAt != s.travelled
}

// refresh brings a column's entries of the gradient up to date.
func (s *screen) refresh(j int) {
	if s.outOfDate(j) {
		s.read([]int32{int32(j)})
	}
}

// refreshCopy is refresh for a copy of the gradient.
func (s *screen) refreshCopy(j int, gradient softmax.Table) {
	if s.outOfDate(j) {
		s.panels.MultiplyListed(s.rows.Columns, []int32{int32(j)}, gradient)
	}
}

// staysWithinThreshold reports whether a column is sure to stay within its threshold in every
// class, if the slopes change by the given size.
func (s *screen) staysWithinThreshold(j int, norm, size float64) bool {
	return s != nil && s.bound(j, norm)+norm*size <= s.term.Threshold(j)
}
