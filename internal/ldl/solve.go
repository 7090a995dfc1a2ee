package ldl

import (
	"fmt"

	"github.com/sparsefit/sparsefit/internal/kernel"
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
	poll := poller{stop: stop}
	if !f.forward(y, &poll) || !f.backward(y, &poll) {
		return ErrStopped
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

// forward solves with L·D in place, and reports whether it reached the end.
func (f *Factor) forward(y []float64, poll *poller) bool {
	for s := range int32(len(f.panels) - 1) {
		rows := f.rowsOf(s)
		values := f.valuesOf(s)
		if poll.stopped(len(values)) {
			return false
		}
		first := rows[0]
		if len(values) == len(rows) {
			v := y[first]
			for k := 1; k < len(rows); k++ {
				y[rows[k]] -= v * values[k]
			}
			y[first] = v / f.pivots[first]
			continue
		}
		width := int(f.panels[s].width)
		own := y[first:][:width]
		for i := 1; i < width; i++ {
			own[i] -= kernel.Dot(own[:i], values[i*width:])
		}
		subtractProducts(y, rows[width:], values[width*width:], own)
		for k, pivot := range f.pivots[first:][:width] {
			own[k] /= pivot
		}
	}
	return true
}

// backward solves with Lᵀ in place, and reports whether it reached the end.
func (f *Factor) backward(y []float64, poll *poller) bool {
	for s := int32(len(f.panels) - 2); s >= 0; s-- {
		rows := f.rowsOf(s)
		values := f.valuesOf(s)
		if poll.stopped(len(values)) {
			return false
		}
		first := rows[0]
		if len(values) == len(rows) {
			v := y[first]
			for k := len(rows) - 1; k > 0; k-- {
				v -= values[k] * y[rows[k]]
			}
			y[first] = v
			continue
		}
		width := int(f.panels[s].width)
		own := y[first:][:width]
		for k := len(rows) - 1; k > 0; k-- {
			kernel.Axpy(-y[rows[k]], values[k*width:][:min(k, width)], own)
		}
	}
	return true
}

// subtractProducts takes from each y[rows[k]] the product of v and row k of a block.
func subtractProducts(y []float64, rows []int32, block, v []float64) {
	for k, i := range rows {
		y[i] -= kernel.Dot(v, block[k*len(v):])
	}
}
