package kkt

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/doubledouble"
	"github.com/sparsefit/sparsefit/internal/linalg/ldl"
	"github.com/sparsefit/sparsefit/internal/mem"
)

// Eliminating the rows squares the condition of the columns, so that float64 loses two
// columns that agree to eight digits. The Extended form takes the same product in twice
// the precision, and factorises what is left as a dense matrix, with pivoting.

const (
	// extendedWork is that of one multiplication and subtraction in twice the precision.
	extendedWork  = 5
	extendedBytes = 16
)

// analyseExtended eliminates the rows that may be pivots.
func analyseExtended(m *Matrix, pivots []bool, limits Limits) (*Analysis, error) {
	a := &Analysis{Form: Extended, matrix: m, place: make([]int32, m.Nodes())}
	for k := range m.Nodes() {
		if k < m.Columns || !pivots[k] {
			a.place[k] = int32(len(a.kept))
			a.kept = append(a.kept, int32(k))
			continue
		}
		a.place[k] = gone
		a.eliminated = append(a.eliminated, int32(k))
		length := float64(len(m.neighbours(k)))
		a.productFlops += length * (length + 1)
	}
	order := float64(len(a.kept))
	flops := a.productFlops + 2*order*order*order/3
	a.FactorWork = extendedWork * flops / 2
	a.SolveWork = extendedWork * (float64(len(m.Index)) + order*order)
	a.Cost = Cost{Flops: flops, Work: a.FactorWork + solvesPerFactor*a.SolveWork, Bytes: extendedBytes * order * order}
	if a.exceeds(limits) {
		return nil, ldl.ErrTooCostly
	}
	return a, nil
}

// extendedSystem is a System in the Extended form.
type extendedSystem struct {
	analysis *Analysis
	work     float64
	diagonal []float64
	// lu has both triangles of the factor, with the rows in the order of pivotRows.
	lu        [][]doubledouble.Number
	pivotRows []int
	solution  []doubledouble.Number
}

func (a *Analysis) newExtendedSystem() (System, error) {
	if err := mem.Check("a factor in extended precision", int64(a.Cost.Bytes)); err != nil {
		return nil, err
	}
	order := len(a.kept)
	s := &extendedSystem{analysis: a, pivotRows: make([]int, order), solution: make([]doubledouble.Number, order)}
	for range order {
		s.lu = append(s.lu, make([]doubledouble.Number, order))
	}
	return s, nil
}

func (s *extendedSystem) Analysis() *Analysis { return s.analysis }
func (s *extendedSystem) Work() float64       { return s.work }

func (s *extendedSystem) held(k int32) bool { return math.IsInf(s.diagonal[k], 0) }

func (s *extendedSystem) Factorise(diagonal []float64, _ float64, stop func() bool) error {
	s.diagonal = diagonal
	s.work += s.analysis.FactorWork
	if err := s.assemble(stop); err != nil {
		return err
	}
	for p := range s.lu {
		if stopped(stop) {
			return ldl.ErrStopped
		}
		if !s.eliminate(p) {
			return ldl.ErrPivot
		}
	}
	return nil
}

// assemble sets lu to the reduced system.
func (s *extendedSystem) assemble(stop func() bool) error {
	a := s.analysis
	for p, k := range a.kept {
		s.pivotRows[p] = p
		row := s.lu[p]
		clear(row)
		index, value := a.matrix.Line(int(k))
		for q, other := range index {
			if other < k && a.place[other] != gone {
				row[a.place[other]] = doubledouble.Of(value[q])
			}
		}
		row[p] = doubledouble.Of(s.diagonal[k])
	}
	for n, e := range a.eliminated {
		if n%pollNodes == 0 && stopped(stop) {
			return ldl.ErrStopped
		}
		if !s.held(e) {
			s.subtractLine(e)
		}
	}
	for p, k := range a.kept {
		for q, other := range a.kept[:p] {
			if s.held(k) || s.held(other) {
				s.lu[p][q] = doubledouble.Number{}
			}
			s.lu[q][p] = s.lu[p][q]
		}
		if s.held(k) {
			s.lu[p][p] = doubledouble.Of(1)
		}
	}
	return nil
}

// subtractLine applies the elimination of a row to the lower triangle. A row touches
// only columns, whose places are their numbers.
func (s *extendedSystem) subtractLine(e int32) {
	index, value := s.analysis.matrix.Line(int(e))
	for q, j := range index {
		factor := doubledouble.Of(value[q]).Over(doubledouble.Of(s.diagonal[e]))
		row := s.lu[j]
		for r, other := range index[:q+1] {
			row[other] = row[other].Minus(factor.Times(doubledouble.Of(value[r])))
		}
	}
}

// eliminate is step p of Gaussian elimination with partial pivoting. It reports false if there is no pivot.
func (s *extendedSystem) eliminate(p int) bool {
	best := p
	for q := p + 1; q < len(s.lu); q++ {
		if math.Abs(s.lu[q][p].High) > math.Abs(s.lu[best][p].High) {
			best = q
		}
	}
	s.lu[p], s.lu[best] = s.lu[best], s.lu[p]
	s.pivotRows[p], s.pivotRows[best] = s.pivotRows[best], s.pivotRows[p]
	pivotRow := s.lu[p]
	if size := math.Abs(pivotRow[p].High); !(size > 0 && size <= math.MaxFloat64) {
		return false
	}
	for _, row := range s.lu[p+1:] {
		if row[p].High == 0 {
			continue
		}
		row[p] = row[p].Over(pivotRow[p])
		for q := p + 1; q < len(row); q++ {
			row[q] = row[q].Minus(row[p].Times(pivotRow[q]))
		}
	}
	return true
}

// Solve needs no refinement, and leaves no residual that float64 could show.
func (s *extendedSystem) Solve(x, b []float64, _ Accuracy) (float64, error) {
	a := s.analysis
	s.work += a.SolveWork
	for p, row := range s.lu {
		s.solution[p] = subtractProducts(s.reducedSide(a.kept[s.pivotRows[p]], b), row[:p], s.solution[:p])
	}
	for p := len(s.lu) - 1; p >= 0; p-- {
		row := s.lu[p]
		s.solution[p] = subtractProducts(s.solution[p], row[p+1:], s.solution[p+1:]).Over(row[p])
		x[a.kept[p]] = s.solution[p].High
		if !(math.Abs(s.solution[p].High) <= math.MaxFloat64) {
			return math.Inf(1), nil
		}
	}
	for _, e := range a.eliminated {
		rest := doubledouble.Of(b[e])
		index, value := a.matrix.Line(int(e))
		for q, j := range index {
			rest = rest.Minus(s.solution[j].Times(doubledouble.Of(value[q])))
		}
		x[e] = rest.High / s.diagonal[e]
	}
	return 0, nil
}

// reducedSide returns the kept node k's entry of the right side, once the rows are eliminated.
func (s *extendedSystem) reducedSide(k int32, b []float64) doubledouble.Number {
	if s.held(k) {
		return doubledouble.Number{}
	}
	side := doubledouble.Of(b[k])
	index, value := s.analysis.matrix.Line(int(k))
	for q, e := range index {
		if s.analysis.place[e] == gone && !s.held(e) {
			share := doubledouble.Of(b[e]).Over(doubledouble.Of(s.diagonal[e]))
			side = side.Minus(share.Times(doubledouble.Of(value[q])))
		}
	}
	return side
}

func subtractProducts(from doubledouble.Number, a, b []doubledouble.Number) doubledouble.Number {
	for i := range a {
		from = from.Minus(a[i].Times(b[i]))
	}
	return from
}
