package subproblem

import (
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
	// Batch is how many units a worker steps on between visits to the log.
	Batch int
	// Shared lets any worker take any unit; otherwise each owns a partition.
	Shared bool
	// Together makes the workers wait for each other before they begin. Without
	// it the first may finish a short sweep before the second has woken.
	Together bool
	// Step works on some units of a worker's view. It is called once more with
	// none when the worker's share is done.
	Step func(v *View, units []int)
}

// crew is the asynchronous workers' memory, kept from sweep to sweep.
type crew struct {
	views    []*View
	replicas []*View // each owns a whole copy of the gradient state
	sharded  []*View // each has a shard of the main one
	journals []journal
	shares   [][]int
	log      []atomic.Pointer[[]move]

	staleness              staleness
	sweeps, parallelSweeps int
	simulated              []float64
}

// SweepAsync visits the units in order, divided among a team of goroutines
// that read stale gradients. With one worker it is a plain serial sweep.
func (m *Model) SweepAsync(team Team, order []int) {
	if !team.Together || m.Units() == 0 {
		team.Workers = min(team.Workers, m.Units())
	}
	c := &m.crew
	c.staleness.steps += len(order)
	m.NoteSweep(team.Workers > 1)
	if team.Workers <= 1 {
		team.Step(m.main, order)
		team.Step(m.main, nil)
		c.collectDelays(m.main)
		return
	}
	c.prepare(m, team, order)
	parallel.Lockstep(team.Workers, func(worker int, barrier *parallel.Barrier) {
		c.work(team, worker, barrier)
	})
	worst := m.main.worst
	for _, v := range c.views {
		worst = max(worst, v.worst)
		c.collectDelays(v)
	}
	m.main.worst = worst
	if c.views[0] != m.main {
		m.main.copyPoint(c.views[0])
	}
}

// SweepSerial is SweepAsync with one worker, for a schedule that claims no
// asynchrony. It records staleness only if steps were delayed.
func (m *Model) SweepSerial(step func(v *View, units []int), order []int) {
	step(m.main, order)
	step(m.main, nil)
	if c := &m.crew; m.main.delays.most > 0 || c.staleness.steps > 0 {
		c.staleness.steps += len(order)
		c.collectDelays(m.main)
	}
}

func (c *crew) collectDelays(v *View) {
	c.staleness.add(v.delays)
	v.delays = staleness{}
}

func (c *crew) work(team Team, worker int, barrier *parallel.Barrier) {
	if team.Together && !barrier.Wait() {
		return
	}
	v, share := c.views[worker], c.shares[worker]
	v.journal = &c.journals[worker]
	defer func() { v.journal = nil }()
	for {
		batch := share[:min(team.Batch, len(share))]
		share = share[len(batch):]
		c.catchUp(v)
		team.Step(v, batch)
		missed := c.publish(v)
		v.delays.add(staleness{missed: missed * len(batch), most: missed})
		if len(batch) == 0 {
			break
		}
	}
	// This wait, at the end of the epoch, leaves all views equal.
	if barrier.Wait() {
		c.catchUp(v)
	}
}

func (c *crew) prepare(m *Model, team Team, order []int) {
	// In the Gram form an owner needs only its own coordinates' gradient, so
	// the views are shards of the main one, and the whole step divides.
	sharded := m.inGram && !team.Shared && !m.Grouped()
	c.views = buffer.Resize(c.views, team.Workers)
	c.journals = buffer.Resize(c.journals, team.Workers)
	c.shares = buffer.Resize(c.shares, team.Workers)
	for worker := range c.views {
		v := c.viewFor(m, worker, sharded)
		v.worker = worker
		v.worst = 0
		c.views[worker] = v
		c.shares[worker] = c.shares[worker][:0]
		c.journals[worker].reset(m.Size())
	}
	for i, unit := range order {
		owner := unit % team.Workers
		if team.Shared {
			owner = i % team.Workers
		} else if sharded {
			owner = ((unit+1)*team.Workers - 1) / m.Units() // the inverse of parallel.Share
		}
		c.shares[owner] = append(c.shares[owner], unit)
	}
	// A worker publishes once a batch, once for a last short one, and once at its end.
	c.log = buffer.Zeros(c.log, len(order)/team.Batch+2*team.Workers+1)
}

// viewFor returns a worker's view, at the main point.
func (c *crew) viewFor(m *Model, worker int, sharded bool) *View {
	switch {
	case sharded:
		if worker == len(c.sharded) {
			c.sharded = append(c.sharded, m.newView())
		}
		v := c.sharded[worker]
		v.copyPoint(m.main)
		v.form = m.Shards(len(c.views))[worker].form
		return v
	case worker == 0:
		return m.main
	}
	if worker > len(c.replicas) {
		c.replicas = append(c.replicas, m.newView())
	}
	v := c.replicas[worker-1]
	v.copyFrom(m.main)
	return v
}
