package subproblem

import (
	"slices"
	"sync/atomic"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Asynchronous workers share no gradient state: atomic adds on every nonzero
// cost more than a second core gains. Each keeps a View of its own, and they
// pass their steps through one append-only log. Taking the next slot of the log
// is a single compare-and-swap, so no worker ever waits for another.

// Team describes an asynchronous sweep.
type Team struct {
	Workers int
	// Batch is how many blocks a worker steps on between visits to the log.
	Batch int
	// Shared lets any worker take any block; otherwise each owns a partition.
	Shared bool
	// Together makes the workers wait for each other before they begin. Without
	// it the first may finish a short sweep before the second has woken.
	Together bool
	// Step works on some blocks of a worker's view. It is called once more with
	// none when the worker's share is done.
	Step func(v *View, blocks []int)
}

// Async runs asynchronous sweeps, and keeps the workers' memory from one to the next.
type Async struct {
	model    *Model
	views    []*View
	replicas []*View // each owns a whole copy of the gradient state
	sharded  []*View // each has a shard of the main one
	journals []journal
	shares   [][]int
	log      []atomic.Pointer[[]move]

	simulated []float64
}

// Sweep visits the blocks in order, divided among a team of goroutines
// that read stale gradients. With one worker it is a plain serial sweep.
func (a *Async) Sweep(team Team, order []int) {
	m := a.model
	if !team.Together || m.Blocks() == 0 {
		team.Workers = min(team.Workers, m.Blocks())
	}
	m.Staleness.delays.steps += len(order)
	m.Staleness.NoteSweep(team.Workers > 1)
	if team.Workers <= 1 {
		team.Step(m.main, order)
		team.Step(m.main, nil)
		m.Staleness.collect(m.main)
		return
	}
	a.prepare(team, order)
	parallel.Lockstep(team.Workers, func(worker int, barrier *parallel.Barrier) {
		a.work(team, worker, barrier)
	})
	worst := m.main.worst
	for _, v := range a.views {
		worst = max(worst, v.worst)
		m.Staleness.collect(v)
	}
	m.main.worst = worst
	if a.views[0] != m.main {
		m.main.copyPoint(a.views[0])
	}
}

// SweepSerial is Sweep with one worker, for a schedule that claims no
// asynchrony. It records staleness only if steps were delayed.
func (a *Async) SweepSerial(step func(v *View, blocks []int), order []int) {
	m := a.model
	step(m.main, order)
	step(m.main, nil)
	if m.main.delays.most > 0 || m.Staleness.delays.steps > 0 {
		m.Staleness.delays.steps += len(order)
		m.Staleness.collect(m.main)
	}
}

func (a *Async) work(team Team, worker int, barrier *parallel.Barrier) {
	if team.Together && !barrier.Wait() {
		return
	}
	v, share := a.views[worker], a.shares[worker]
	v.journal = &a.journals[worker]
	defer func() { v.journal = nil }()
	for {
		batch := share[:min(team.Batch, len(share))]
		share = share[len(batch):]
		a.catchUp(v)
		team.Step(v, batch)
		missed := a.publish(v)
		v.delays.add(staleness{missed: missed * len(batch), most: missed})
		if len(batch) == 0 {
			break
		}
	}
	// This wait, at the end of the epoch, leaves all views equal.
	if barrier.Wait() {
		a.catchUp(v)
	}
}

func (a *Async) prepare(team Team, order []int) {
	m := a.model
	// In the Gram form an owner needs only its own coordinates' gradient, so
	// the views are shards of the main one, and the whole step divides.
	sharded := m.Gram.InUse() && !team.Shared && !m.Grouped()
	a.views = buffer.Resize(a.views, team.Workers)
	a.journals = buffer.Resize(a.journals, team.Workers)
	a.shares = buffer.Resize(a.shares, team.Workers)
	for worker := range a.views {
		v := a.viewFor(worker, sharded)
		v.worker = worker
		v.worst = 0
		a.views[worker] = v
		a.shares[worker] = a.shares[worker][:0]
		a.journals[worker].reset(m.Size())
	}
	for i, block := range order {
		owner := block % team.Workers
		if team.Shared {
			owner = i % team.Workers
		} else if sharded {
			owner = ((block+1)*team.Workers - 1) / m.Blocks() // the inverse of parallel.Share
		}
		a.shares[owner] = append(a.shares[owner], block)
	}
	// A worker publishes once a batch, once for a last short one, and once at its end.
	a.log = buffer.Zeros(a.log, len(order)/team.Batch+2*team.Workers+1)
}

// viewFor returns a worker's view, at the main point.
func (a *Async) viewFor(worker int, sharded bool) *View {
	m := a.model
	switch {
	case sharded:
		if worker == len(a.sharded) {
			a.sharded = append(a.sharded, m.newView())
		}
		v := a.sharded[worker]
		v.copyPoint(m.main)
		v.form = m.Shards(len(a.views))[worker].form
		return v
	case worker == 0:
		return m.main
	}
	if worker > len(a.replicas) {
		a.replicas = append(a.replicas, m.newView())
	}
	v := a.replicas[worker-1]
	v.copyFrom(m.main)
	return v
}

// Workers is [Model.Workers] for an asynchronous sweep. In the residual form every worker
// repeats every move, so only the columns that stay at 0 are divided. If those
// are under half of the work, the gain is less than staleness costs.
func (a *Async) Workers() int {
	m := a.model
	if m.Gram.InUse() {
		return m.Workers()
	}
	moving := 0
	for k, x := range m.main.X {
		if x != 0 {
			moving += m.expansion.ColumnCost(k)
		}
	}
	if 2*moving > m.PassCost() {
		return 1
	}
	return m.Workers()
}

// InsistedWorkers is Workers for a caller who wants every sweep
// asynchronous: one for each core, and two even on one core if asked for.
func (a *Async) InsistedWorkers() int {
	return max(a.model.config.Cores, min(a.model.config.Workers, 2))
}

// Batch returns how many blocks an asynchronous worker should take between visits to the log.
func (a *Async) Batch() int {
	blocks := batchWork * a.model.Blocks() / (a.model.SweepCost() + 1)
	return min(max(blocks, 1), largestBatch)
}

// SweepSimulated visits the coordinates in order as if by that many workers,
// on one goroutine: each group of them computes its next values from one state.
func (a *Async) SweepSimulated(workers int, order []int, next func(v *View, k int) float64) {
	m := a.model
	for group := range slices.Chunk(order, workers) {
		a.simulated = a.simulated[:0]
		for _, k := range group {
			a.simulated = append(a.simulated, next(m.main, k))
		}
		for i, k := range group {
			m.main.Set(k, a.simulated[i])
			m.Staleness.NoteStep(i)
		}
	}
	m.Staleness.NoteSweep(false)
}
