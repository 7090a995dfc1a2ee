package activeset

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// denseCholesky factorises the Hessian from the model's Gram matrix. While the
// Hessian of f stays the same, the factor is only updated.
type denseCholesky struct {
	factor  cholesky.Factor
	rows    []factorRow
	hessian int // the model's count when the factor was built
	room    int // the order for which memory has been checked
	// slack is how far the penalty's curvature may be from the one that a row has.
	slack float64

	inFactor []bool
	barrier  barrierHessian
}

// factorRow is a problem column in the factor, with the curvature of the penalty that it had.
type factorRow struct {
	column    int
	curvature float64
}

func (d *denseCholesky) cost(f *face) int { return min(d.buildCost(f), d.updateCost(f)) }

func (d *denseCholesky) buildCost(f *face) int {
	return costs.FactorCost(len(f.free)) + barrierHessianCost(f)
}

func (d *denseCholesky) updateCost(f *face) int {
	m := f.model
	if m.Hessians() != d.hessian || m.HasBarrier() || m.Grouped() || len(d.rows) == 0 {
		return math.MaxInt
	}
	removed := 0
	for _, row := range d.rows {
		if d.outdated(f, row) {
			removed++
		}
	}
	size := len(f.free)
	added := size - (len(d.rows) - removed)
	return (removalsPerAddition*removed + added) * size * size / costs.DenseSpeedUp
}

// outdated reports whether a row no longer belongs in the factor.
func (d *denseCholesky) outdated(f *face, row factorRow) bool {
	k := f.model.Place(row.column)
	return k < 0 || !f.model.IsFree(k) || !(math.Abs(f.penaltyCurvature(k)-row.curvature) <= d.slack)
}

// leastPivot is about the least curvature of the matrix, and not below it.
func (d *denseCholesky) leastPivot() float64 {
	least := math.MaxFloat64
	for i := range d.rows {
		root := d.factor.Row(i)[i]
		least = min(least, root*root)
	}
	return least
}

func (d *denseCholesky) solveCost(f *face) int {
	return len(f.free) * len(f.free) / 2
}

func (d *denseCholesky) solve(_ *face, v []float64) bool {
	d.factor.Solve(v)
	return true
}

func (d *denseCholesky) remove(place int) int {
	d.factor.Remove(place)
	d.rows = slices.Delete(d.rows, place, place+1)
	return len(d.rows) * (len(d.rows) - place)
}

func (d *denseCholesky) prepare(f *face, stop func() bool) bool {
	if size := len(f.free); size > d.room {
		// A factor that grows takes twice its half of the square.
		if !f.model.HasRoom("a Cholesky factor", 8*int64(size)*int64(size)) {
			return false
		}
		d.room = size
	}
	if d.updateCost(f) < d.buildCost(f) && d.update(f) {
		return true
	}
	return d.build(f, stop)
}

// update brings the last factor to the face, and orders the face to match.
func (d *denseCholesky) update(f *face) bool {
	m := f.model
	for i := len(d.rows) - 1; i >= 0; i-- {
		if d.outdated(f, d.rows[i]) {
			m.Charge(d.remove(i))
		}
	}
	d.inFactor = buffer.Zeros(d.inFactor, m.Size())
	f.free = f.free[:0]
	for _, row := range d.rows {
		k := m.Place(row.column)
		f.free = append(f.free, k)
		d.inFactor[k] = true
	}
	for k, j := range m.Columns() {
		if d.inFactor[k] || !m.IsFree(k) {
			continue
		}
		row := factorRow{column: j, curvature: f.penaltyCurvature(k)}
		last := len(f.free)
		f.free = append(f.free, k)
		d.rows = append(d.rows, row)
		d.factor.Resize(last + 1)
		d.fillRow(f, last, row.curvature)
		d.addRidge(f, last, costs.LeastRidge)
		if !d.factor.DecomposeLast() {
			return false
		}
	}
	return true
}

// build factorises the Hessian, making it more convex until that succeeds.
func (d *denseCholesky) build(f *face, stop func() bool) bool {
	f.findFree()
	d.rows = d.rows[:0]
	d.hessian = f.model.Hessians()
	size := len(f.free)
	convexify := f.model.Convex()
	for ridge := costs.LeastRidge; ridge < mostRidge && !stop(); convexify = true {
		f.differentiate(convexify)
		d.fill(f, ridge)
		if d.factor.Decompose(stop) {
			d.listRows(f, ridge == costs.LeastRidge)
			return true
		}
		f.model.Charge(size * size * (size/failedCholeskySpeedUp + 2))
		if convexify {
			ridge *= ridgeGrowth
		}
	}
	return false
}

func (d *denseCholesky) listRows(f *face, reusable bool) {
	for i, k := range f.free {
		row := factorRow{column: f.model.Columns()[k], curvature: f.curvature[i]}
		if !reusable {
			row.curvature = math.NaN() // equal to no curvature
		}
		d.rows = append(d.rows, row)
	}
}

func (d *denseCholesky) fill(f *face, ridge float64) {
	d.factor.Resize(0) // nothing to carry over
	d.factor.Resize(len(f.free))
	for i := range f.free {
		d.fillRow(f, i, f.curvature[i])
	}
	for _, g := range f.groups {
		for i := g.from; i < g.to; i++ {
			kernel.Axpy(g.rankOne*f.along[i], f.along[g.from:i+1], d.factor.Row(i)[g.from:])
		}
	}
	if f.model.HasBarrier() {
		d.barrier.addTo(&d.factor, f)
	}
	for i := range f.free {
		d.addRidge(f, i, ridge)
	}
}

func (d *denseCholesky) fillRow(f *face, i int, curvature float64) {
	row := d.factor.Row(i)
	source := f.model.Gram.Row(f.free[i])
	for other, k := range f.free[:i+1] {
		row[other] = source[k]
	}
	row[i] += curvature
}

func (d *denseCholesky) addRidge(f *face, i int, ridge float64) {
	k := f.free[i]
	diagonal := &d.factor.Row(i)[i]
	size := max(math.Abs(*diagonal), f.model.Diagonal(k), f.model.LeastCurvature(k)/costs.AssumedCurvature)
	*diagonal += ridge * size
}
