package kkt

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/ldl"
)

// Form names the nodes that are eliminated before the factorisation.
type Form int

// The forms of the system.
const (
	Cheapest          Form = iota // whichever takes least work
	Whole                         // none
	RowsEliminated                // one weighted Gram matrix
	ColumnsEliminated             // the normal equations
	Extended                      // the rows, in twice the precision; never the cheapest
)

// Cost is that of one factorisation and the solves that usually go with it.
type Cost struct {
	Flops float64
	// Work estimates the time, in the units of kernel.Column.Cost. Operations on
	// dense blocks count for much less than indexed ones.
	Work float64
	// Bytes is what NewSystem allocates.
	Bytes float64
}

// Limits let Analyse give up early, with ldl.ErrTooCostly or ldl.ErrStopped. The
// zero value sets none.
type Limits struct {
	Work, Bytes float64
	Stop        func() bool
}

const (
	// denseFlops is how many operations on dense blocks make a unit of work.
	denseFlops = 32
	// packingWork is the work of laying out one entry for the dense product.
	packingWork = 3
	// A sparse product fetches a line for each entry. Beyond cachedEntries that costs missWork.
	cachedEntries = 250_000
	missWork      = 60
	// lopsided is how many times the kept nodes the eliminated ones must be for
	// minimum degree to take them first too, only far more slowly.
	lopsided = 10
	// solvesPerFactor includes those of refinement.
	solvesPerFactor = 4
	// A line is long if it is longRatio times its kind's mean, and over shortLine.
	// Eliminating it first would fill the whole system.
	longRatio = 10
	shortLine = 40
	// wholeGain is the share of a reduced form's work that the whole system must
	// beat, since it pivots in a less stable order.
	wholeGain = 0.6
	// entryBytes is the size of an index with its value.
	entryBytes = 12
)

// Analysis is a form of the system, ordered for factorising.
type Analysis struct {
	Form Form
	Cost Cost
	// FactorWork and SolveWork are the parts of Cost.Work for one call of each.
	FactorWork, SolveWork float64

	matrix     *Matrix
	kept       []int32
	eliminated []int32
	place      []int32 // of each node among the kept, or gone
	touched    []int32 // the kept nodes beside an eliminated one
	dense      bool    // the product is taken in full over touched

	productFlops, productWork float64

	// Each column of the pattern lists the product's entries, then the matrix's
	// own, then the diagonal.
	pattern  ldl.Pattern
	ownStart []int
	factor   *ldl.Analysis
}

const gone = -1

// Analyse picks a form and orders it. Only nodes marked as pivots may be
// eliminated: the diagonal of the others is too near 0.
func Analyse(m *Matrix, pivots []bool, form Form, limits Limits) (*Analysis, error) {
	if form == Extended {
		return analyseExtended(m, pivots, limits)
	}
	var best *Analysis
	failure := ldl.ErrTooCostly
	for _, a := range candidates(m, pivots, form) {
		own := limits
		if best != nil {
			if best.FactorWork <= best.SolveWork*solvesPerFactor/2 {
				break // no other form could save what its analysis costs
			}
			own.Work = best.Cost.Work
			if a.Form == Whole {
				own.Work *= wholeGain
			}
		}
		err := a.order(own)
		switch {
		case err == nil:
			best = a
		case errors.Is(err, ldl.ErrStopped):
			return nil, err
		case !errors.Is(err, ldl.ErrTooCostly):
			failure = err // another form may still fit in memory
		}
	}
	if best == nil {
		return nil, failure
	}
	return best, nil
}

// candidates lists the forms worth ordering, the most promising first.
func candidates(m *Matrix, pivots []bool, form Form) []*Analysis {
	var list []*Analysis
	add := func(f Form, from, to int) {
		if form != Cheapest && form != f {
			return
		}
		if a := newAnalysis(m, pivots, f, from, to); form == f || f == Whole || len(a.eliminated) > 0 {
			list = append(list, a)
		}
	}
	add(ColumnsEliminated, 0, m.Columns)
	add(RowsEliminated, m.Columns, m.Nodes())
	slices.SortStableFunc(list, func(a, b *Analysis) int { return cmp.Compare(a.productWork, b.productWork) })
	foregone := func(a *Analysis) bool { return len(a.eliminated) >= lopsided*len(a.kept) }
	if !slices.ContainsFunc(list, foregone) {
		add(Whole, 0, 0)
	}

	// A product far dearer than the matrix waits for the whole system to set a limit.
	const dearProduct = 200
	dear := func(a *Analysis) float64 { return math.Max(a.productWork, dearProduct*float64(len(m.Index))) }
	slices.SortStableFunc(list, func(a, b *Analysis) int { return cmp.Compare(dear(a), dear(b)) })
	return list
}

// newAnalysis eliminates what it can of the nodes from … to−1, and prices the product.
func newAnalysis(m *Matrix, pivots []bool, form Form, from, to int) *Analysis {
	a := &Analysis{Form: form, matrix: m, place: make([]int32, m.Nodes())}
	count, entries := 0, 0
	for k := from; k < to; k++ {
		if pivots[k] {
			count++
			entries += len(m.neighbours(k))
		}
	}
	long := max(shortLine, longRatio*entries/max(count, 1))
	a.kept = make([]int32, 0, m.Nodes()-count)
	a.eliminated = make([]int32, 0, count)
	beside := make([]bool, m.Nodes())
	sparseFlops := 0.0
	for k := range m.Nodes() {
		line := m.neighbours(k)
		coupled := k < m.Columns && len(line) > 0 && int(line[0]) < m.Columns
		if k < from || k >= to || !pivots[k] || coupled || len(line) > long {
			a.place[k] = int32(len(a.kept))
			a.kept = append(a.kept, int32(k))
			continue
		}
		a.place[k] = gone
		a.eliminated = append(a.eliminated, int32(k))
		sparseFlops += float64(len(line)) * float64(len(line)+1)
		for _, i := range line {
			beside[i] = true
		}
	}
	for _, k := range a.kept {
		if beside[k] {
			a.touched = append(a.touched, k)
		}
	}
	depth, width := float64(len(a.eliminated)), float64(len(a.touched))
	denseWork := depth * width * (width/denseFlops + packingWork)
	a.productFlops, a.productWork = sparseFlops, sparseFlops/2+missWork*float64(max(entries-cachedEntries, 0))
	if denseWork < a.productWork {
		a.dense = true
		a.productFlops, a.productWork = depth*width*width, denseWork
	}
	return a
}

// order finds the reduced system's pattern, its factor's shape and the cost.
func (a *Analysis) order(limits Limits) error {
	m := a.matrix
	passWork := float64(len(m.Index) + m.Nodes())
	if len(a.eliminated) > 0 {
		passWork *= 2
	}
	spare := math.Inf(1)
	if limits.Work > 0 {
		spare = limits.Work - a.productWork - solvesPerFactor*passWork
	}
	// Each entry of the pattern is one of the factor, which every solve reads twice.
	mostEntries := spare / (2 * solvesPerFactor)
	if limits.Bytes > 0 {
		mostEntries = min(mostEntries, limits.Bytes/entryBytes)
	}
	if spare <= 0 || a.Form == Whole && float64(len(m.Index)/2) > mostEntries {
		return ldl.ErrTooCostly
	}
	if err := a.findPattern(mostEntries, limits.Stop); err != nil {
		return err
	}
	signs := make([]int8, len(a.kept))
	for p, k := range a.kept {
		signs[p] = 1
		if int(k) >= m.Columns {
			signs[p] = -1
		}
	}
	factor, err := ldl.Analyse(a.pattern, signs, ldl.Limits{Flops: spare * denseFlops, Bytes: limits.Bytes, Stop: limits.Stop})
	if err != nil {
		a.pattern = ldl.Pattern{}
		return err
	}
	a.factor = factor
	entries := float64(factor.Entries)
	const assemblyWork, nodeVectors = 4, 6
	a.FactorWork = a.productWork + factor.Flops/denseFlops + assemblyWork*entries
	a.SolveWork = passWork + 2*entries
	a.Cost = Cost{
		Flops: a.productFlops + factor.Flops + 2*solvesPerFactor*a.SolveWork,
		Work:  a.FactorWork + solvesPerFactor*a.SolveWork,
		Bytes: factor.Bytes + 8*float64(len(a.pattern.Index)+nodeVectors*m.Nodes()),
	}
	if a.dense {
		a.Cost.Bytes += 2 * 8 * batch * float64(len(a.touched))
	}
	if a.exceeds(limits) {
		return ldl.ErrTooCostly
	}
	return nil
}

func (a *Analysis) exceeds(limits Limits) bool {
	return limits.Work > 0 && a.Cost.Work > limits.Work || limits.Bytes > 0 && a.Cost.Bytes > limits.Bytes
}
