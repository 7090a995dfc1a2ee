package ldl

import (
	"fmt"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Solve sets x to the solution of L·D·Lᵀx = b. The two may be the same slice.
func (f *Factor) Solve(x, b []float64, stop func() bool) error {
	if err := f.checkVectors(x, b); err != nil {
		return err
	}
	y := f.permuted
	for k, j := range f.analysis.order {
		y[k] = b[j]
	}
	if err := f.substitute(y, poller{stop: stop}); err != nil {
		return err
	}
	for k, j := range f.analysis.order {
		x[j] = y[k]
	}
	return nil
}

func (f *Factor) checkVectors(x, b []float64) error {
	if !f.ready {
		return errNoFactor
	}
	if n := len(f.pivots); len(x) != n || len(b) != n {
		return fmt.Errorf("ldl: vectors of %d and %d entries for a matrix of order %d", len(x), len(b), n)
	}
	return nil
}

// substitute solves in place, a range of panels at a time.
func (f *Factor) substitute(y []float64, poll poller) error {
	const panelsAtOnce = 64
	count := len(f.panels) - 1
	for from := 0; from < count; from += panelsAtOnce {
		to := min(from+panelsAtOnce, count)
		if err := poll.check(f.panels[to].values - f.panels[from].values); err != nil {
			return err
		}
		f.forward(y, from, to)
	}
	for to := count; to > 0; to -= panelsAtOnce {
		from := max(0, to-panelsAtOnce)
		if err := poll.check(f.panels[to].values - f.panels[from].values); err != nil {
			return err
		}
		f.backward(y, from, to)
	}
	return nil
}

// forward solves with L·D in place, over a range of panels.
func (f *Factor) forward(y []float64, from, to int) {
	rows, values, pivots := f.rows, f.values, f.pivots
	panels := f.panels[from : to+1]
	for s := 1; s < len(panels); s++ {
		p := &panels[s-1]
		if p.width > 1 {
			f.forwardPanel(y, int32(from+s-1))
			continue
		}
		v := y[p.first]
		y[p.first] = v / pivots[p.first]
		offset := p.values - p.rows
		for k, end := p.rows+1, panels[s].rows; k < end; k++ {
			y[rows[k]] -= v * values[k+offset]
		}
	}
}

func (f *Factor) forwardPanel(y []float64, s int32) {
	first, width := f.panels[s].first, int(f.panels[s].width)
	values := f.valuesOf(s)
	own := y[first:][:width]
	for i := 1; i < width; i++ {
		own[i] -= kernel.Dot(own[:i], values[i*width:])
	}
	f.subtractProducts(y, f.rowsOf(s)[width:], values[width*width:], own)
	for k, pivot := range f.pivots[first:][:width] {
		own[k] /= pivot
	}
}

// backward solves with Lᵀ in place, over a range of panels.
func (f *Factor) backward(y []float64, from, to int) {
	rows, values := f.rows, f.values
	panels := f.panels[from : to+1]
	for s := len(panels) - 1; s > 0; s-- {
		p := &panels[s-1]
		if p.width > 1 {
			f.backwardPanel(y, int32(from+s-1))
			continue
		}
		v := y[p.first]
		offset := p.values - p.rows
		for k := panels[s].rows - 1; k > p.rows; k-- {
			v -= values[k+offset] * y[rows[k]]
		}
		y[p.first] = v
	}
}

func (f *Factor) backwardPanel(y []float64, s int32) {
	width := int(f.panels[s].width)
	values := f.valuesOf(s)
	own := y[f.panels[s].first:][:width]
	rows := f.rowsOf(s)[width:]
	below := f.gathered[:len(rows)]
	for k, i := range rows {
		below[k] = y[i]
	}
	subtractCombination(own, values[width*width:], below)
	for k := width - 1; k > 0; k-- {
		kernel.Axpy(-own[k], values[k*width:][:k], own)
	}
}

// subtractProducts takes from each y[rows[k]] the product of v and row k of a block.
func (f *Factor) subtractProducts(y []float64, rows []int32, block, v []float64) {
	products := f.gathered[:len(rows)]
	kernel.DotFullColumns(block, v, products)
	for k, i := range rows {
		y[i] -= products[k]
	}
}
