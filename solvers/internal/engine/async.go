package engine

import (
	"slices"
	"sync/atomic"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
)

// Asynchronous workers share no gradient state: atomic adds on every nonzero
// cost more than a second core gains. Each keeps a View of its own, and they
// pass their steps through one append-only log. Taking the next slot of the log
// is a single compare-and-swap, so no worker ever waits for another.

// move is one coordinate's change of value.
type move struct {
	k        int
	from, to float64
}

// journal is a worker's moves, and its place in the log.
type journal struct {
	moves     []move // append-only within a sweep: other workers read them
	published int
	batches   [][]move
	noted     []bool // which coordinates have an unpublished move
	read      int    // slots of the log that the worker has applied
	staleness staleness
	_         [64]byte // keeps neighbours' counters out of this cache line
}

func (j *journal) note(k int, from float64) {
	if !j.noted[k] {
		j.noted[k], j.moves = true, append(j.moves, move{k: k, from: from})
	}
}

type staleness struct{ total, count, most int }

func (s *staleness) add(other staleness) {
	s.total, s.count, s.most = s.total+other.total, s.count+other.count, max(s.most, other.most)
}

// crew is the asynchronous workers' memory, kept from sweep to sweep.
type crew struct {
	views     []*View
	replicas  []*View // own a whole copy of the gradient state
	journals  []journal
	shares    [][]int
	log       []atomic.Pointer[[]move]
	staleness staleness
	simulated []float64
}

// Team describes an asynchronous sweep.
type Team struct {
	Workers int
	// Batch is how many units a worker steps on between visits to the log.
	Batch int
	// Shared lets any worker take any unit; otherwise each owns a partition.
	Shared bool
	// Step works on some units of a worker's view. It is called once more with
	// none when the worker's share is done.
	Step func(v *View, units []int)
}

// NoteStaleness records that count steps each missed about missed earlier ones.
func (m *Model) NoteStaleness(missed, count int) {
	m.crew.staleness.add(staleness{missed * count, count, missed})
}

func (m *Model) reportStaleness() {
	if s := m.crew.staleness; s.count > 0 {
		m.Run.Staleness = &solvers.Staleness{Mean: float64(s.total) / float64(s.count), Max: s.most}
	}
	m.crew.staleness = staleness{}
}

// SweepAsync visits the units in order, divided among a team of goroutines
// that read stale gradients. With one worker it is a plain serial sweep.
func (m *Model) SweepAsync(team Team, order []int) {
	if team.Workers = min(team.Workers, m.Units()); team.Workers <= 1 {
		team.Step(m.Main, order)
		team.Step(m.Main, nil)
		m.NoteStaleness(0, len(order))
		return
	}
	c := &m.crew
	c.prepare(m, team, order)
	parallel.Lockstep(team.Workers, func(worker int, barrier *parallel.Barrier) {
		v, share := c.views[worker], c.shares[worker]
		v.journal = &c.journals[worker]
		for done := false; !done; {
			batch := share[:min(team.Batch, len(share))]
			share, done = share[len(batch):], len(batch) == 0
			c.catchUp(v)
			team.Step(v, batch)
			c.publish(v)
		}
		// The only wait is here, at the end of the epoch, to leave all views equal.
		if barrier.Wait() {
			c.catchUp(v)
		}
		v.journal = nil
	})
	worst := m.Main.worst
	for worker, v := range c.views {
		worst = max(worst, v.worst)
		c.staleness.add(c.journals[worker].staleness)
	}
	if m.Main.worst = worst; c.views[0] != m.Main {
		m.Main.copyPoint(c.views[0])
	}
}

// SweepSimulated visits the coordinates in order as if by that many workers,
// on one goroutine: each group of them computes its next values from one state.
func (m *Model) SweepSimulated(workers int, order []int, next func(v *View, k int) float64) {
	c := &m.crew
	for group := range slices.Chunk(order, workers) {
		c.simulated = c.simulated[:0]
		for _, k := range group {
			c.simulated = append(c.simulated, next(m.Main, k))
		}
		for i, k := range group {
			m.Main.Set(k, c.simulated[i])
			m.NoteStaleness(i, 1)
		}
	}
}

func (c *crew) prepare(m *Model, team Team, order []int) {
	// In the Gram form an owner needs only its own coordinates' gradient, so
	// the views are shards of the main one, and the whole step divides.
	sharded := m.inGram && !team.Shared && !m.Grouped()
	c.views, c.journals, c.shares = resized(c.views, team.Workers), resized(c.journals, team.Workers), resized(c.shares, team.Workers)
	for len(c.replicas) < 2*team.Workers {
		c.replicas = append(c.replicas, m.newView())
	}
	for worker := range c.views {
		v := c.replicas[2*worker]
		switch {
		case sharded:
			v = c.replicas[2*worker+1]
			v.copyPoint(m.Main)
			v.form = m.Shards(team.Workers)[worker].form
		case worker == 0:
			v = m.Main
		default:
			v.copyFrom(m.Main)
		}
		c.views[worker], v.Worker, v.worst, c.shares[worker] = v, worker, 0, c.shares[worker][:0]
		j := &c.journals[worker]
		*j = journal{moves: j.moves[:0], batches: j.batches[:0], noted: resized(j.noted, len(m.Columns))}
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
	c.log = resized(c.log, len(order)/team.Batch+2*team.Workers+1)
	clear(c.log)
}

// catchUp applies the log's new entries, and returns how many moves they held.
func (c *crew) catchUp(v *View) (moves int) {
	j := v.journal
	v.journal = nil
	for batch := c.log[j.read].Load(); batch != nil; batch = c.log[j.read].Load() {
		for i, m := range *batch {
			if i+1 < len(*batch) {
				v.form.prefetch((*batch)[i+1].k)
			}
			v.Set(m.k, m.to)
		}
		j.read, moves = j.read+1, moves+len(*batch)
	}
	v.journal = j
	return moves
}

// publish appends the view's new moves to the log. If other workers' moves got
// there first and the two together leave the log barrier's domain, it takes its
// own back instead: every state of the log is strictly feasible.
func (c *crew) publish(v *View) {
	j := v.journal
	own := j.moves[j.published:len(j.moves):len(j.moves)]
	if len(own) == 0 {
		return
	}
	for i := range own {
		own[i].to, j.noted[own[i].k] = v.X[own[i].k], false
	}
	j.published, j.batches = len(j.moves), append(j.batches, own)
	missed := 0
	for !c.log[j.read].CompareAndSwap(nil, &j.batches[len(j.batches)-1]) {
		missed += c.catchUp(v)
		v.journal = nil
		feasible := true
		for _, m := range own {
			v.Set(m.k, m.to) // ours come later in the log than theirs
		}
		for _, m := range own {
			feasible = feasible && (v.Barrier == nil || v.Barrier.LongestStep(v.Columns[m.k], 0) > 0)
		}
		if !feasible {
			for _, m := range own {
				v.Set(m.k, m.from)
			}
		}
		if v.journal = j; !feasible {
			return
		}
	}
	j.read++
	j.staleness.add(staleness{missed * len(own), len(own), missed})
}
