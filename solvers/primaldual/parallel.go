package primaldual

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/local"
)

// syncEpoch steps on one block for each worker at once, all from the same state.
func (m *method) syncEpoch(order []int) {
	workers := m.Run.Cores
	if m.Run.Problem.Func != nil {
		workers = 1 // its gradient is computed once for all
	}
	var groups [][]int
	for group := range slices.Chunk(order, m.Run.Settings.Workers) {
		slices.Sort(group)
		groups = append(groups, slices.Compact(group))
	}
	parallel.Lockstep(workers, func(worker int, barrier *parallel.Barrier) {
		for _, group := range groups {
			for n := worker; n < len(group); n += workers {
				b := &m.blocks[group[n]]
				m.read(m.Main(), b, m.gradient[b.from:])
			}
			if !barrier.Wait() {
				return
			}
			if worker == 0 {
				m.stepTogether(group)
			}
			if !barrier.Wait() {
				return
			}
		}
	})
}

func (m *method) stepTogether(group []int) {
	weight := 0.0
	for _, i := range group {
		weight += m.weight(&m.blocks[i])
	}
	for _, i := range group {
		m.propose(&m.blocks[i], m.gradient[m.blocks[i].from:], weight)
	}
	for _, i := range group {
		m.commit(&m.blocks[i])
	}
}

// change is one coordinate's move.
type change struct {
	k        int
	from, to float64
}

// stepLogged is step, and appends the moves to log.
func (m *method) stepLogged(b *block, gradient []float64, log []change) []change {
	m.propose(b, gradient, m.weight(b))
	for k := b.from; k < b.to; k++ {
		if m.targets[k] != m.Main().X[k] {
			log = append(log, change{k, m.Main().X[k], m.targets[k]})
		}
	}
	m.commit(b)
	return log
}

// master is the paper's Algorithm 2. It sends each worker a block and the moves
// that the worker has not seen, and gets the block's gradient back. While no
// gradient waits, it computes one itself.
type master struct {
	*method
	errands []errand
	log     []change
}

// errand goes back and forth between the master and one worker.
type errand struct {
	view     *local.View
	block    *block
	news     []change
	seen     int // entries of the log
	sentAt   float64
	gradient []float64
	requests chan struct{}
}

func (m *master) epoch(order []int) {
	for len(m.errands) < m.Run.Settings.Workers-1 {
		m.errands = append(m.errands, errand{view: m.Main().Replica(), gradient: make([]float64, m.Size())})
	}
	// A nil reply says that a worker has ended.
	replies := make(chan *errand, 2*len(m.errands))
	for i := range m.errands {
		m.errands[i].view.Follow()
		m.errands[i].seen, m.errands[i].requests = 0, make(chan struct{}, 1)
	}
	m.log = m.log[:0]
	m.NoteSweep(true)
	parallel.Run(len(m.errands)+1, func(worker int) {
		if worker == 0 {
			m.serve(order, replies)
			return
		}
		e := &m.errands[worker-1]
		defer func() { replies <- nil }()
		for range e.requests {
			for _, c := range e.news {
				e.view.Set(c.k, c.to)
			}
			m.read(e.view, e.block, e.gradient)
			replies <- e
		}
	})
}

func (m *master) serve(order []int, replies <-chan *errand) {
	defer func() {
		for i := range m.errands {
			close(m.errands[i].requests)
		}
	}()
	out := 0
	send := func(e *errand) {
		if len(order) > 0 {
			e.block, e.news, e.seen, e.sentAt = &m.blocks[order[0]], m.log[e.seen:], len(m.log), m.rows.step
			order, out = order[1:], out+1
			e.requests <- struct{}{}
		}
	}
	for i := range m.errands {
		send(&m.errands[i])
	}
	for out > 0 {
		if len(order) > 0 && len(replies) == 0 {
			b := &m.blocks[order[0]]
			m.read(m.Main(), b, m.gradient)
			order, m.log = order[1:], m.stepLogged(b, m.gradient, m.log)
			m.NoteStaleness(0)
			continue
		}
		e := <-replies
		if out--; e == nil {
			return // it panicked
		}
		m.NoteStaleness(int(m.rows.step - e.sentAt))
		m.log = m.stepLogged(e.block, e.gradient, m.log)
		send(e)
	}
}

// delayed simulates stale gradients: a second view moves back and forth along
// the epoch's log, to an iterate drawn from the last Delay+1.
type delayed struct {
	*method
	view *local.View
	log  []change
	ends []int // the log's length after each step
}

func (d *delayed) epoch(order []int) {
	if d.view == nil {
		d.view = d.Main().Replica()
	}
	d.view.Follow()
	d.log, d.ends = d.log[:0], append(d.ends[:0], 0)
	at := 0
	for step, i := range order {
		lag := d.Run.Rand.IntN(min(d.Delay, step) + 1)
		for ; at < d.ends[step-lag]; at++ {
			d.view.Set(d.log[at].k, d.log[at].to)
		}
		for ; at > d.ends[step-lag]; at-- {
			d.view.Set(d.log[at-1].k, d.log[at-1].from)
		}
		d.read(d.view, &d.blocks[i], d.gradient)
		d.log = d.stepLogged(&d.blocks[i], d.gradient, d.log)
		d.ends = append(d.ends, len(d.log))
		d.NoteStaleness(lag)
	}
}
