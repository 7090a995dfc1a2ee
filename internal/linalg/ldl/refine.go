package ldl

import (
	"fmt"
	"math"
)

// Refinement says which system Refine solves, and how well.
type Refinement struct {
	// Diagonal, unless nil, takes the place of the factorised matrix's diagonal.
	// Static regularisation that is left out of it is refined away.
	Diagonal []float64
	// Tolerance is the Residual.Relative that is good enough.
	Tolerance float64
	// MaxSteps limits the corrections that follow the first solve.
	MaxSteps int
}

// Residual says how well a system K·x = b was solved.
type Residual struct {
	Norm     float64 // ‖b − K·x‖∞, or +Inf if that is not a number
	Relative float64 // Norm over ‖b‖∞, and 0 if both are 0
	Steps    int     // the solves after the first
}

// leastGain is the factor by which a correction must shrink the residual for
// another to be tried.
const leastGain = 2

// Refine solves K·x = b, where K has the values last given to Factorise, and
// corrects x until the residual is small enough or falls too slowly. It leaves the
// best x that it found. x and b must not overlap.
func (f *Factor) Refine(x, b []float64, how Refinement, stop func() bool) (Residual, error) {
	if how.Diagonal != nil && len(how.Diagonal) != len(f.pivots) {
		return Residual{}, fmt.Errorf("ldl: a diagonal of %d entries for a matrix of order %d", len(how.Diagonal), len(f.pivots))
	}
	if err := f.Solve(x, b, stop); err != nil {
		return Residual{}, err
	}
	scale := largest(b)
	best := Residual{Norm: f.findResidual(x, b, how.Diagonal)}
	for best.Steps < how.MaxSteps && best.Norm > how.Tolerance*scale {
		if err := f.Solve(f.trial, f.residual, stop); err != nil {
			return Residual{}, err
		}
		best.Steps++
		for i, v := range x {
			f.trial[i] += v
		}
		before := best.Norm
		after := f.findResidual(f.trial, b, how.Diagonal)
		if after < before {
			copy(x, f.trial)
			best.Norm = after
		}
		if leastGain*after >= before {
			break
		}
	}
	switch {
	case math.IsInf(best.Norm, 1):
		best.Relative = best.Norm
	case best.Norm > 0:
		best.Relative = best.Norm / scale
	}
	return best, nil
}

// findResidual sets f.residual to b − K·x, and returns its norm.
func (f *Factor) findResidual(x, b, diagonal []float64) float64 {
	pattern := f.analysis.pattern
	residual := f.residual
	for j, xj := range x {
		rows := pattern.column(j)
		values := f.matrix[pattern.Start[j]:][:len(rows)]
		var product, own float64
		for k, i := range rows {
			if int(i) == j {
				own += values[k]
				continue
			}
			product += values[k] * x[i]
			residual[i] -= values[k] * xj
		}
		if diagonal != nil {
			own = diagonal[j]
		}
		// Only later columns have entries in row j.
		residual[j] = b[j] - own*xj - product
	}
	return largest(residual)
}

// largest returns ‖v‖∞, or +Inf if an entry is not a number.
func largest(v []float64) float64 {
	norm := 0.0
	for _, entry := range v {
		if size := math.Abs(entry); !(size <= norm) {
			if math.IsNaN(size) {
				return math.Inf(1)
			}
			norm = size
		}
	}
	return norm
}
