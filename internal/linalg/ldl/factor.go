package ldl

import (
	"errors"
	"fmt"
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

var (
	// ErrPivot reports a pivot that is not finite, or a bad one with no replacement.
	ErrPivot = errors.New("the factorisation met a pivot that it cannot use")

	errNoFactor = errors.New("ldl: there is no factorisation to solve with")
)

// Regularisation says which pivots are replaced. A pivot whose product with its
// expected sign is at most Threshold becomes that sign times Replacement. If
// Replacement is 0, such a pivot ends the factorisation with ErrPivot.
type Regularisation struct {
	Threshold, Replacement float64
}

// Factor holds L and D for one set of values at a time. It is not safe for
// concurrent use.
type Factor struct {
	analysis *Analysis
	layout
	values []float64 // of L, panel after panel
	pivots []float64 // D
	ready  bool      // whether the last Factorise succeeded

	rule     Regularisation
	replaced int
	poll     poller

	// A finished panel waits in the list of the next panel that it updates.
	waiting  []int32 // the first in each panel's list
	links    []link
	position []int32 // of each row in the panel at hand
	front    front

	permuted []float64
	gathered []float64 // a value for each row of a panel
}

// link is a finished panel's place in a list, and its first row yet to be used.
type link struct{ next, from int32 }

const floatBytes = 8

func (a *Analysis) factorBytes() float64 {
	const (
		perRow    = 4
		perEntry  = 8 + 4                    // its target, and its place while that is found
		perColumn = 2*floatBytes + 4 + 4 + 8 // the vectors, its panel, its position, its start
		perPanel  = 4 + 8 + 4 + 12           // its list, its link, its rows so far, its update
	)
	n := len(a.order)
	end := a.panels[len(a.panels)-1]
	_, height := extent(a.panels)
	return floatBytes*float64(end.values+height*(batchDepth+1)) + perRow*float64(end.rows) +
		perEntry*float64(a.pattern.Start[n]) + perColumn*float64(n) + perPanel*float64(len(a.panels))
}

// NewFactor allocates a factor, if the memory limit allows it. Large panels are
// shared among that many workers; 0 means every core.
func (a *Analysis) NewFactor(workers int) (*Factor, error) {
	if err := checkMemory("the sparse factorisation", a.Bytes); err != nil {
		return nil, err
	}
	n := len(a.order)
	f := &Factor{
		analysis: a,
		layout:   newLayout(a),
		values:   mem.Make[float64](a.panels[len(a.panels)-1].values + tileRows*maxWidth),
		pivots:   make([]float64, n),
		waiting:  make([]int32, len(a.panels)-1),
		links:    make([]link, len(a.panels)-1),
		position: make([]int32, n),
		permuted: make([]float64, n),
	}
	_, height := extent(a.panels)
	f.gathered = make([]float64, height)
	f.front.allocate(f, parallel.Cores(workers))
	return f, nil
}

// Factorise factors the matrix with these values, one for each entry of the
// pattern, and returns how many pivots it replaced.
// Nothing is allocated, except to start workers.
func (f *Factor) Factorise(values []float64, rule Regularisation, stop func() bool) (replaced int, err error) {
	f.ready = false
	if len(values) != len(f.target) {
		return 0, fmt.Errorf("ldl: %d values for a pattern of %d entries", len(values), len(f.target))
	}
	f.rule = rule
	f.replaced = 0
	clear(f.values)
	for k, target := range f.target {
		f.values[target] += values[k]
	}
	for s := range f.waiting {
		f.waiting[s] = none
	}

	f.poll = poller{stop: stop}
	for s := range int32(len(f.waiting)) {
		if f.panels[s].width == 1 {
			err = f.factorColumn(s)
		} else {
			err = f.front.factor(s)
		}
		if err != nil {
			return f.replaced, err
		}
	}
	f.ready = true
	return f.replaced, nil
}

func (f *Factor) valuesOf(s int32) []float64 {
	return f.values[f.panels[s].values:f.panels[s+1].values]
}

// wait lists panel s under the panel that owns its row at position from, if it has one.
func (f *Factor) wait(s int32, rows []int32, from int32) {
	if int(from) < len(rows) {
		owner := f.panelOf[rows[from]]
		f.links[s] = link{next: f.waiting[owner], from: from}
		f.waiting[owner] = s
	}
}

// setPivot stores the pivot of column j, or its replacement, and reports whether
// it can be used.
func (f *Factor) setPivot(j int32, pivot float64) bool {
	if !(math.Abs(pivot) <= math.MaxFloat64) {
		return false
	}
	sign := float64(f.analysis.signs[j])
	if sign*pivot <= f.rule.Threshold {
		pivot = sign * f.rule.Replacement
		f.replaced++
	}
	f.pivots[j] = pivot
	return pivot != 0
}

// factorColumn finishes a panel of one column.
func (f *Factor) factorColumn(s int32) error {
	rows := f.rowsOf(s)
	column := f.valuesOf(s)[:len(rows)]
	// Summing in a full-length vector saves looking up each row's position.
	sum := f.permuted
	for k, i := range rows {
		sum[i] = column[k]
	}
	work := len(rows)
	for d := f.waiting[s]; d != none; {
		l := f.links[d]
		source := &f.panels[d]
		sourceRows := f.rowsOf(d)
		below := sourceRows[l.from:]
		if source.width == 1 {
			values := f.values[source.values+int(l.from):][:len(below)]
			scale := values[0] * f.pivots[source.first]
			for k, i := range below {
				sum[i] -= scale * values[k]
			}
		} else {
			f.subtractPanel(sum, d, l.from)
		}
		work += len(below) * int(source.width)
		f.wait(d, sourceRows, l.from+1)
		d = l.next
	}

	j := rows[0]
	if !f.setPivot(j, sum[j]) {
		return ErrPivot
	}
	reciprocal := 1 / f.pivots[j]
	for k := 1; k < len(rows); k++ {
		column[k] = sum[rows[k]] * reciprocal
	}
	f.wait(s, rows, 1)
	return f.poll.check(work)
}

// subtractPanel applies panel d to the column that is its row at position from.
func (f *Factor) subtractPanel(sum []float64, d, from int32) {
	source := f.panels[d]
	width := int(source.width)
	values := f.valuesOf(d)[int(from)*width:]
	scaled := f.front.scratch[0].scaled[:width]
	for k, pivot := range f.pivots[source.first:][:width] {
		scaled[k] = pivot * values[k]
	}
	f.subtractProducts(sum, f.rowsOf(d)[from:], values, scaled)
}
