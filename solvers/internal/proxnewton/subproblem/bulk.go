package subproblem

import (
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Bulk works on many coordinates at once. The work divides by columns: each
// worker reads its own share of the data, and adds into a form of its own.
type Bulk struct {
	model *Model
	// Spare forms of each kind, in any state.
	spareResiduals, spareGrams []smooth.LinearForm
}

// eachOwned calls visit for the places in coordinates that fall to a worker,
// dealt in short runs so that long and short columns even out.
func eachOwned(f smooth.Form, coordinates []int, worker, workers int, visit func(i, k int)) {
	const run = 16
	for from := worker * run; from < len(coordinates); from += workers * run {
		for i := from; i < min(from+run, len(coordinates)); i++ {
			if i+1 < len(coordinates) {
				f.Prefetch(coordinates[i+1])
			}
			visit(i, coordinates[i])
		}
	}
}

// moveOwned moves a worker's share of the coordinates, each by delta of its place.
func moveOwned(f smooth.Form, coordinates []int, worker, workers int, delta func(i int) float64) {
	if gram, ok := f.(*gramForm); ok {
		from, to := parallel.Share(len(coordinates), worker, workers)
		gram.moveAll(coordinates[from:to], func(i int) float64 { return delta(from + i) })
		return
	}
	eachOwned(f, coordinates, worker, workers, func(i, k int) {
		if step := delta(i); step != 0 {
			f.Move(k, step)
		}
	})
}

// spareForms returns count forms like the main one, in any state.
func (b *Bulk) spareForms(count int) []smooth.LinearForm {
	m := b.model
	spare := &b.spareResiduals
	if m.Gram.InUse() {
		spare = &b.spareGrams
	}
	for len(*spare) < count {
		mem.Require("a worker's copy of the residual", 8*int64(m.config.Smooth.HeldScores()))
		*spare = append(*spare, m.main.form.Clone().(smooth.LinearForm))
	}
	return (*spare)[:count]
}

// workers returns how many workers a pass over the working set repays.
func (b *Bulk) workers() int {
	m := b.model
	if m.kind == trackedKind {
		return 1
	}
	return parallel.Worth(m.config.Cores, m.ProductCost()/2)
}

// Set moves the listed coordinates of the main view to their targets.
func (b *Bulk) Set(coordinates []int, targets []float64) {
	m := b.model
	v := m.main
	workers := b.workers()
	others := b.spareForms(workers - 1)
	parallel.Run(workers, func(worker int) {
		f := v.form
		if worker > 0 {
			others[worker-1].Reset()
			f = others[worker-1]
		}
		moveOwned(f, coordinates, worker, workers, func(i int) float64 { return targets[i] - v.X[coordinates[i]] })
	})
	for _, other := range others {
		v.form.(smooth.LinearForm).Add(other)
	}
	if v.barrier != nil {
		v.barrier.MoveAll(func(move func(int, float64) bool) {
			for i, k := range coordinates {
				if targets[i] != v.X[k] && !move(m.columns[k], targets[i]-v.X[k]) {
					return
				}
			}
		})
	}
	for i, k := range coordinates {
		v.X[k] = targets[i]
	}
	m.work += m.ProductCost()/2 + m.constraintEntries + costs.CostOfBarrierEntry*m.ConstraintRows()
}

// Gradients sets gradient[i] to the derivative of f in coordinates[i], at the main point.
func (b *Bulk) Gradients(coordinates []int, gradient []float64) {
	m := b.model
	workers := b.workers()
	if m.Gram.InUse() {
		workers = 1
	}
	parallel.Run(workers, func(worker int) {
		eachOwned(m.main.form, coordinates, worker, workers, func(i, k int) {
			gradient[i] = m.main.SmoothGradient(k)
		})
	})
}

// HessianTimes sets out to the Hessian of f on the listed coordinates times v.
func (b *Bulk) HessianTimes(coordinates []int, v, out []float64) {
	m := b.model
	workers := b.workers()
	if len(coordinates) < m.Size()/smallProduct {
		workers = 1
	}
	forms := b.spareForms(2 * workers)
	parts, totals := forms[:workers], forms[workers:]
	parallel.Lockstep(workers, func(worker int, barrier *parallel.Barrier) {
		f := parts[worker]
		f.Reset()
		moveOwned(f, coordinates, worker, workers, func(i int) float64 { return v[i] })
		if workers > 1 {
			if !barrier.Wait() {
				return
			}
			f = totals[worker]
			f.CopyFrom(parts[0])
			for _, part := range parts[1:] {
				f.Add(part)
			}
		}
		eachOwned(f, coordinates, worker, workers, func(i, k int) { out[i] = f.Increment(k) })
	})
	m.work += m.ProductCost()
}
