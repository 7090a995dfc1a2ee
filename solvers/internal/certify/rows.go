package certify

import (
	"math"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// activeSlack is the slack, relative to its size, within which a row holds with equality.
const activeSlack = 1e-6

// constraintRows is the constraints at a point.
type constraintRows struct {
	system      *constraints.System
	columns     *storage.Matrix
	unit        []float64 // a row's value when x has an extent of 1, in Units
	slack       []float64
	size        []float64 // of the terms that a row adds up, with a floor
	leastExtent float64
}

func newConstraintRows(system *constraints.System, units []float64) *constraintRows {
	count := len(system.RHS())
	r := &constraintRows{
		system:  system,
		columns: (*storage.Matrix)(system.Matrix()),
		unit:    make([]float64, count),
		slack:   make([]float64, count),
		size:    make([]float64, count),
	}
	weighted := make([]float64, count)
	system.Matrix().DoNonZero(func(i, j int, a float64) {
		r.unit[i] += a * a
		weighted[i] += math.Abs(a) * units[j]
	})
	for i, squares := range r.unit {
		r.unit[i] = relative(squares, weighted[i])
	}
	return r
}

// evaluate sets the slack and the sizes. A row whose terms all vanish is judged
// as if x had the given extent.
func (r *constraintRows) evaluate(x []float64, leastExtent float64) {
	_ = r.system.Slack(r.slack, x) // the point's sizes have been checked
	r.leastExtent = leastExtent
	for i, unit := range r.unit {
		r.size[i] = leastExtent * unit
	}
	for j, v := range x {
		if v == 0 {
			continue
		}
		for i, a := range r.columns.Vector(j).Entries {
			r.size[i] += math.Abs(a * v)
		}
	}
	for i, b := range r.system.RHS() {
		// At a solution both sides are alike, and counting both would double the size.
		r.size[i] = max(r.size[i], math.Abs(b))
	}
}

// violation returns the worst row's relative excess, and counts the active
// inequalities. An offset in x that cancels in a row would excuse any excess, so
// no row is judged as if x had more than the given extent.
func (r *constraintRows) violation(mostExtent float64) (worst float64, active int) {
	for i, slack := range r.slack {
		size := r.size[i]
		rounding := smooth.Epsilon * size
		excess := math.Abs(slack)
		if i < r.system.Inequalities() {
			excess = -slack
		}
		worst = max(worst, relative(excess, size))
		floor := r.leastExtent * r.unit[i]
		if b := math.Abs(r.system.RHS()[i]); b > 0 && excess > lostDigits*floor/rowSizeFloor {
			worst = max(worst, ownTermsShare*excess/max(b, size-floor))
		}
		if limit := mostExtent * r.unit[i]; limit < size && limit > 0 {
			size = limit
			worst = max(worst, relative(excess-rounding, size))
		}
		if i < r.system.Inequalities() && slack <= max(activeSlack*size, rounding) {
			active++
		}
	}
	return worst, active
}

// mismatch returns Σ|y·slack| beyond rounding: to first order, the error that the
// rows leave in the objective. It is +Inf if an inequality's y is negative.
func (r *constraintRows) mismatch(y []float64) (sum float64) {
	for i, slack := range r.slack {
		if i < r.system.Inequalities() && y[i] < 0 {
			return math.Inf(1)
		}
		sum += math.Abs(y[i]) * max(math.Abs(slack)-smooth.Epsilon*r.size[i], 0)
	}
	return sum
}

// addGradient adds Aᵀy to gradient.
func (r *constraintRows) addGradient(y, gradient []float64) {
	y = y[:len(r.slack)]
	for j, column := range r.columns.NonEmpty {
		gradient[j] += column.Dot(y)
	}
}

// gap returns the rows' share of the duality gap, and its rounding error.
func (r *constraintRows) gap(y []float64) (gap, noise float64) {
	for i, size := range r.size {
		noise += smooth.Epsilon * size * math.Abs(y[i])
	}
	return kernel.Dot(r.slack, y), noise
}

// allowScalingUp reports whether every multiple of the point satisfies the rows too.
func (r *constraintRows) allowScalingUp() bool {
	for i, slack := range r.slack {
		value := (r.system.RHS()[i] - slack) / r.size[i]
		if value > activeSlack || i >= r.system.Inequalities() && value < -activeSlack {
			return false
		}
	}
	return true
}

// augment adds to a penalty on some columns the rows' terms of an augmented Lagrangian,
// for the multipliers y. A row adds no more curvature than a column has. An inequality
// with slack adds no more than a log barrier would, and none if its y is 0.
func (r *constraintRows) augment(penalty *smooth.Penalty, columns []int, y, units []float64) {
	squares := make([]float64, len(r.slack))
	penalty.SlopeSizes = make([]float64, len(columns))
	for k, j := range columns {
		column := r.columns.Vector(j)
		penalty.Rows = append(penalty.Rows, column)
		for i, a := range column.Entries {
			squares[i] += (a / units[j]) * (a / units[j])
			penalty.Slope[k] += a * y[i]
			penalty.SlopeSizes[k] += math.Abs(a * y[i])
		}
	}
	penalty.RowWeights = squares
	for i, slack := range r.slack {
		weight := kernel.OrZero(squares[i] > 0, 1/squares[i])
		if i < r.system.Inequalities() && y[i] <= weight*max(slack, 0) {
			weight = relative(y[i], slack)
		}
		penalty.RowWeights[i] = weight
	}
}
