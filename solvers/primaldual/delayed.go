package primaldual

import (
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// delayed simulates stale gradients: a second view moves back and forth along
// the epoch's log, to an iterate drawn from the last longest+1.
type delayed struct {
	method  *method
	model   *subproblem.Model
	run     *run.Run
	longest int

	view     *subproblem.View
	at       int // entries of the log that the view has applied
	gradient []float64
	log      []change
	ends     []int // the log's length after each step
}

func (d *delayed) sweep(order []int) {
	if d.view == nil {
		d.view = d.model.Main().Replica()
	}
	d.view.Follow()
	d.at = 0
	d.gradient = buffer.Resize(d.gradient, d.method.width())
	d.log = d.log[:0]
	d.ends = append(d.ends[:0], 0)
	d.model.Staleness.NoteSweep(false)
	// With long delays one step may cost as much as an epoch without.
	for step := 0; step < len(order) && d.run.Going(); step++ {
		lag := d.run.Rand.IntN(min(d.longest, step) + 1)
		d.seek(d.ends[step-lag])
		d.method.read(d.view, order[step], d.gradient)
		d.log = d.method.stepLogged(order[step], d.gradient, d.log)
		d.ends = append(d.ends, len(d.log))
		d.model.Staleness.NoteStep(lag)
	}
}

// seek moves the view to a place in the log.
func (d *delayed) seek(place int) {
	for ; d.at < place; d.at++ {
		d.view.Set(d.log[d.at].k, d.log[d.at].to)
	}
	for ; d.at > place; d.at-- {
		d.view.Set(d.log[d.at-1].k, d.log[d.at-1].from)
	}
}
