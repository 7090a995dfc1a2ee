package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/separable"
)

// candidate is a unit outside the working set: a problem column, or a group.
type candidate struct {
	unit int
	// score is its violation per unit of column norm, or, if negative, how far
	// it is from having one.
	score float64
}

// survey is what one scan of the gradient found.
type survey struct {
	candidates []candidate
	wanted     []bool // for each coordinate: keep it in the working set
	// inside and outside are the worst violations in and out of the working set.
	inside, outside float64
	free            int // units not at rest
	group           separable.Gathered
}

// fullGradient returns the gradient of f plus the barrier at the run's point.
func (e *Engine) fullGradient() []float64 {
	smooth, barrier := e.Run.Certifier.Derivatives().Gradient, e.Main.Barrier
	if barrier == nil {
		return smooth
	}
	e.gradient = resized(e.gradient, len(smooth))
	for j, g := range smooth {
		e.gradient[j] = g + barrier.Gradient(j)
	}
	return e.gradient
}

// scan scores every unit. One at rest stays of interest while its gradient is
// above near times its kink: it may well be needed after the next step.
func (e *Engine) scan(near float64) {
	s, term, x, gradient := &e.survey, e.Run.Term, e.Run.X, e.fullGradient()
	units := e.Run.Certifier.Derivatives().Units
	s.candidates, s.inside, s.outside, s.free = s.candidates[:0], 0, 0, 0
	s.wanted = resized(s.wanted, len(e.Columns))
	clear(s.wanted)
	for g, members := range term.Members {
		term.Gather(&s.group, g, x, gradient)
		norm, pull := s.group.Norm(s.group.X), s.group.Pull(s.group.Gradient)
		kink, _ := s.group.Derivatives(0)
		s.group.Distances(s.group.Gradient, s.group.X, s.group.Gradient)
		score := 0.0
		for i, j := range members {
			score = max(score, s.group.Gradient[i]/units[j])
		}
		if norm > 0 || score > 0 || pull > near*kink {
			e.consider(g, members[0], score, norm > 0)
		}
	}
	if term.Members != nil {
		return
	}
	open := term.Open()
	for j := term.Quiet(0, x, gradient, near); j < len(x); j = term.Quiet(j+1, x, gradient, near) {
		if open && x[j] == 0 {
			e.consider(j, j, (math.Abs(gradient[j])-term.DeadZone(j))/units[j], false)
			continue
		}
		c := term.Coordinate(j)
		score, free := c.Distance(x[j], gradient[j]), !c.Resting(x[j])
		if score == 0 && !free {
			kink := c.Kink
			if c.Kink *= near; x[j] != 0 || c.Distance(0, gradient[j]) == 0 {
				continue
			}
			score = math.Abs(gradient[j]) - kink
		} else if score == 0 && x[j] == 0 {
			continue // unpenalised, with no gradient: as a rule, an empty column
		}
		e.consider(j, j, score/units[j], free && x[j] != 0)
	}
}

func (e *Engine) consider(unit, column int, score float64, free bool) {
	s := &e.survey
	if free {
		s.free++
	}
	if k := e.place[column]; k > 0 {
		s.wanted[k-1], s.inside = true, max(s.inside, score)
		return
	}
	if score > s.outside {
		s.outside = score
	}
	if free {
		score = math.Inf(1)
	}
	if b := e.Main.Barrier; b != nil {
		// A short column is no bargain if the rows resist its every move.
		norm := e.Run.Certifier.Derivatives().Units[column]
		score *= norm / math.Sqrt(norm*norm+b.Curvature(column))
	}
	s.candidates = append(s.candidates, candidate{unit, score})
}

// chooseWorkingSet drops the units that the scan lost interest in, and admits
// the best candidates: up to twice as many as are free.
func (e *Engine) chooseWorkingSet() error {
	s := &e.survey
	idle := 0
	wanted := func(unit int) bool {
		from, _ := e.Span(unit)
		return s.wanted[from]
	}
	for unit := range e.Units() {
		if !wanted(unit) {
			idle++
		}
	}
	// A Gram row took work to make, and under changing multipliers columns come back.
	if kept := e.exact && e.gram.size > 0 || e.Main.Barrier != nil; idle > 0 && (!kept || 3*idle > e.Units()) {
		e.retain(wanted)
	}

	quota := max(2*s.free, e.leastAdmitted)
	if rank := len(e.Run.Multipliers) + len(e.Run.Certifier.Derivatives().RowCurvature); e.Run.Problem.Quadratic == nil && s.free < 2*rank {
		// A support that overshoots the rank is slow to shrink again.
		quota = min(quota, max(rank-s.free, rank/4, 10))
	}
	if e.Run.Term.Lambda == 0 && e.Run.Problem.Data == nil || !e.hasKink() {
		quota = len(s.candidates)
	}
	if len(s.candidates) > quota {
		quota = max(quota, selectBest(s.candidates, quota))
		s.candidates = s.candidates[:quota]
	}
	slices.SortFunc(s.candidates, func(a, b candidate) int { return cmp.Compare(a.unit, b.unit) })
	for _, c := range s.candidates {
		if err := e.admitUnit(c.unit); err != nil {
			return err
		}
	}
	return nil
}

// hasKink reports whether coefficients can rest at all; if not, all are needed.
func (e *Engine) hasKink() bool {
	term := e.Run.Term
	return term.Lower != nil || term.Upper != nil || term.Weights != nil || term.DeadZone(0) > 0
}

// smallestNorm is the column norm below which curvature underflows.
const smallestNorm = 1e-140

// admitUnit admits a problem column, or with groups a group.
func (e *Engine) admitUnit(unit int) error {
	columns := []int{unit}
	if members := e.Run.Term.Members; members != nil {
		columns = members[unit]
	}
	for _, j := range columns {
		if e.Run.Certifier.Derivatives().Units[j] < smallestNorm {
			return fmt.Errorf("column %d has values too small to compute with (their squares underflow); rescale it to above %g", j+1, smallestNorm)
		}
	}
	if e.place[columns[0]] == 0 {
		e.admit(columns...)
	}
	return nil
}

// selectBest moves the best count candidates, and all of infinite score, to the
// front in linear time. It returns the number of infinite ones.
func selectBest(c []candidate, count int) (infinite int) {
	for i := range c {
		if math.IsInf(c[i].score, 1) {
			c[i], c[infinite] = c[infinite], c[i]
			infinite++
		}
	}
	for lo, hi := infinite, len(c)-1; lo < hi && count > infinite; {
		pivot, i, j := c[(lo+hi)/2].score, lo, hi
		for i <= j {
			for c[i].score > pivot {
				i++
			}
			for c[j].score < pivot {
				j--
			}
			if i <= j {
				c[i], c[j] = c[j], c[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case count <= j:
			hi = j
		case count >= i:
			lo = i
		default:
			return infinite
		}
	}
	return infinite
}
