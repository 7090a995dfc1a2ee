package engine

import (
	"reflect"

	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Work on many coordinates at once divides by columns: each worker then reads
// its own half of the data, and adds into a form of its own.

// eachOwned calls visit for the places in coordinates that fall to a worker,
// dealt in short runs so that long and short columns even out.
func eachOwned(f form, coordinates []int, worker, workers int, visit func(i, k int)) {
	const run = 16
	for from := worker * run; from < len(coordinates); from += workers * run {
		for i := from; i < min(from+run, len(coordinates)); i++ {
			if i+1 < len(coordinates) {
				f.prefetch(coordinates[i+1])
			}
			visit(i, coordinates[i])
		}
	}
}

// scratchForms returns count forms like the main one, in any state.
func (m *Model) scratchForms(count int) []linearForm {
	if len(m.scratch) > 0 && reflect.TypeOf(m.scratch[0]) != reflect.TypeOf(m.Main.form) {
		m.scratch, m.otherScratch = m.otherScratch, m.scratch
	}
	for len(m.scratch) < count {
		m.scratch = append(m.scratch, m.Main.form.clone().(linearForm))
	}
	return m.scratch[:count]
}

// bulkWorkers returns how many workers a pass over the working set repays.
func (m *Model) bulkWorkers() int {
	if _, linear := m.Main.form.(linearForm); !linear {
		return 1
	}
	return parallel.Worth(m.Run.Cores, m.productCost()/2)
}

// SetAll moves the listed coordinates to their targets.
func (m *Model) SetAll(coordinates []int, targets []float64) {
	v, workers := m.Main, m.bulkWorkers()
	var others []linearForm
	if workers > 1 {
		others = m.scratchForms(workers - 1)
	}
	parallel.Run(workers, func(worker int) {
		f := v.form
		if worker > 0 {
			others[worker-1].reset()
			f = others[worker-1]
		}
		eachOwned(f, coordinates, worker, workers, func(i, k int) {
			if delta := targets[i] - v.X[k]; delta != 0 {
				f.move(k, delta)
			}
		})
	})
	for _, other := range others {
		v.form.(linearForm).add(other)
	}
	for i, k := range coordinates {
		if v.Barrier != nil && targets[i] != v.X[k] {
			v.Barrier.Move(m.Columns[k], targets[i]-v.X[k])
		}
		v.X[k] = targets[i]
	}
	m.work += m.productCost() / 2
}

// Gradients sets gradient[i] to the derivative of f in coordinates[i].
func (m *Model) Gradients(coordinates []int, gradient []float64) {
	workers := m.bulkWorkers()
	if m.inGram {
		workers = 1
	}
	parallel.Run(workers, func(worker int) {
		eachOwned(m.Main.form, coordinates, worker, workers, func(i, k int) { gradient[i] = m.Main.SmoothGradient(k) })
	})
}

// hessianTimes sets out to the Hessian of f on the listed coordinates times v.
func (m *Model) hessianTimes(coordinates []int, v, out []float64) {
	workers := m.bulkWorkers()
	if len(coordinates) < len(m.Columns)/4 {
		workers = 1
	}
	forms := m.scratchForms(2 * workers)
	parts, totals := forms[:workers], forms[workers:]
	parallel.Lockstep(workers, func(worker int, barrier *parallel.Barrier) {
		f := parts[worker]
		f.reset()
		eachOwned(f, coordinates, worker, workers, func(i, k int) { f.move(k, v[i]) })
		if workers > 1 {
			if !barrier.Wait() {
				return
			}
			f = totals[worker]
			f.copyFrom(parts[0])
			for _, part := range parts[1:] {
				f.add(part)
			}
		}
		eachOwned(f, coordinates, worker, workers, func(i, k int) { out[i] = f.pull(k) })
	})
	m.work += m.productCost()
}
