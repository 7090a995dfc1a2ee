package primaldual

import (
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// master is the paper's Algorithm 2. It sends each worker a block and the moves
// that the worker has not seen, and gets the block's gradient back. While no
// gradient waits, it computes one itself.
type master struct {
	method *method
	model  *subproblem.Model
	run    *run.Run
	tasks  []task

	gradient []float64
	log      []change
	waiting  []int // the epoch's blocks that no one has taken
	steps    int
	out      int // tasks that workers hold
}

// task goes back and forth between the master and one worker.
type task struct {
	view     *subproblem.View
	block    int
	unseen   []change
	seen     int // entries of the log
	sentAt   int // the master's step
	gradient []float64
	requests chan struct{}
}

func (m *master) sweep(order []int) {
	m.prepare(order)
	// A nil reply says that a worker has ended.
	replies := make(chan *task, 2*len(m.tasks))
	m.model.Staleness.NoteSweep(len(order) > 1)
	parallel.Run(len(m.tasks)+1, func(worker int) {
		if worker == 0 {
			m.serve(replies)
		} else {
			m.work(&m.tasks[worker-1], replies)
		}
	})
}

func (m *master) prepare(order []int) {
	width := m.method.width()
	for len(m.tasks) < m.run.Settings.Workers-1 {
		mem.Require("a worker's copy of the point", 8*int64(m.model.Size()+width))
		m.tasks = append(m.tasks, task{view: m.model.Main().Replica()})
	}
	for i := range m.tasks {
		e := &m.tasks[i]
		e.view.Follow()
		e.seen = 0
		e.gradient = buffer.Resize(e.gradient, width)
		e.requests = make(chan struct{}, 1)
	}
	m.gradient = buffer.Resize(m.gradient, width)
	m.log = m.log[:0]
	m.waiting = order
}

func (m *master) work(e *task, replies chan<- *task) {
	defer func() { replies <- nil }()
	for range e.requests {
		for _, c := range e.unseen {
			e.view.Set(c.k, c.to)
		}
		m.method.read(e.view, e.block, e.gradient)
		replies <- e
	}
}

// serve takes a step in every turn of its loop, so the epoch's blocks bound it.
func (m *master) serve(replies <-chan *task) {
	defer func() {
		for i := range m.tasks {
			close(m.tasks[i].requests)
		}
	}()
	for i := range m.tasks {
		m.send(&m.tasks[i])
	}
	for m.out > 0 {
		if !m.run.Going() {
			m.waiting = nil
		}
		if len(m.waiting) > 0 && len(replies) == 0 {
			block := m.take()
			m.method.read(m.model.Main(), block, m.gradient)
			m.step(block, m.gradient, m.steps)
			continue
		}
		e := <-replies
		if e == nil {
			return // it panicked
		}
		m.out--
		m.step(e.block, e.gradient, e.sentAt)
		m.send(e)
	}
}

func (m *master) take() (block int) {
	block = m.waiting[0]
	m.waiting = m.waiting[1:]
	return block
}

func (m *master) send(e *task) {
	if len(m.waiting) == 0 {
		return
	}
	e.block = m.take()
	e.unseen = m.log[e.seen:]
	e.seen = len(m.log)
	e.sentAt = m.steps
	m.out++
	e.requests <- struct{}{}
}

// step uses a gradient that was read at an earlier step, or this one.
func (m *master) step(block int, gradient []float64, readAt int) {
	m.model.Staleness.NoteStep(m.steps - readAt)
	m.log = m.method.stepLogged(block, gradient, m.log)
	m.steps++
}
