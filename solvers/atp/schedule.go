package atp

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/engine"
)

// schedule is ATP's sweep: line-searched steps on blocks, perhaps delayed,
// perhaps by asynchronous workers.
type schedule struct {
	order      solvers.Order
	block      int
	lineSearch engine.LineSearch
	async      bool
	published  bool // the paper's method: no safeguard, and every worker asked for

	// delay is the longest delay of the next sweep, as a share of it.
	delay float64
	// caution rises when stale reads have made the objective rise, and shortens
	// the workers' batches until only one worker is left.
	caution int
	workers []worker
}

func (s Solver) newSchedule(order solvers.Order) *schedule {
	return &schedule{order: cmp.Or(s.Order, order), block: max(s.Block, 1), async: s.Mode != solvers.Sync,
		lineSearch: engine.LineSearch{Sufficient: cmp.Or(s.Sigma, 0.01), Growth: max(cmp.Or(s.Eta, 2), 1.1)}}
}

func (s *schedule) Sweep(m *engine.Model) {
	team := engine.Team{Workers: 1, Batch: s.block, Step: s.step}
	switch batch := m.Batch() >> s.caution; {
	case s.async && s.published:
		team.Workers = m.Run.Settings.Workers
	case s.async && batch > 0:
		team.Workers, team.Batch = m.AsyncWorkers(), max(batch/s.block, 1)*s.block
	}
	for len(s.workers) < team.Workers {
		s.workers = append(s.workers, worker{random: rand.New(rand.NewPCG(m.Run.Rand.Uint64(), 0))})
	}
	longest := int(s.delay * float64(m.Units()/(s.block*team.Workers)))
	if s.published && s.delay > 0 {
		longest = max(longest, 1)
	}
	for i := range team.Workers {
		s.workers[i].begin(m, longest)
	}
	sweep := func() { m.SweepAsync(team, m.Order(s.order)) }
	if !s.async {
		sweep = func() {
			s.step(m.Main, m.Order(s.order))
			s.step(m.Main, nil)
		}
	}
	if s.published || team.Workers == 1 && longest == 0 {
		sweep()
		return
	}
	// Stale steps can diverge on correlated columns: roll back, and let delays die out.
	if !m.Descends(sweep, true) && longest == 0 {
		s.caution += 2
	}
	if s.delay /= 2; s.delay < 0.1 {
		s.delay = 0
	}
}

// step works through units a block at a time; with none, it lands what is still delayed.
func (s *schedule) step(v *engine.View, units []int) {
	w := &s.workers[v.Worker]
	if len(w.wheel) == 0 && s.block == 1 && !v.Grouped() {
		v.Each(units, func(k int) { v.Set(k, v.Propose(k, s.lineSearch, 0)) })
		return
	}
	if len(units) == 0 {
		for range w.wheel {
			s.advance(v, w)
		}
	}
	for len(units) > 0 {
		block := units[:min(s.block, len(units))]
		if units = units[len(block):]; len(w.wheel) == 0 {
			s.land(v, w, block, nil)
			continue
		}
		w.read(v, block)
		s.advance(v, w)
	}
}

// advance lands the blocks that are due. Their gradient of f is the one they
// read, but the line search sees the barrier as it is now: a step that no
// longer fits is shortened or dropped.
func (s *schedule) advance(v *engine.View, w *worker) {
	for at := w.wheel[w.now]; at > 0; at = w.delayed[at-1].next {
		block := w.delayed[at-1].units
		for _, unit := range block {
			for k, to := v.Span(unit); k < to; k++ {
				w.lags[k] = w.gradient[k] + v.Diagonal[k]*(v.X[k]-w.x[k]) - v.SmoothGradient(k)
			}
		}
		s.land(v, w, block, w.lags)
	}
	w.wheel[w.now], w.now = 0, (w.now+1)%len(w.wheel)
}

func (s *schedule) land(v *engine.View, w *worker, block []int, lags []float64) {
	if len(block) == 1 && !v.Grouped() {
		k, lag := block[0], 0.0
		if lags != nil {
			lag = lags[k]
		}
		v.Set(k, v.Propose(k, s.lineSearch, lag))
		return
	}
	w.distinct = append(w.distinct[:0], block...)
	slices.Sort(w.distinct) // a random order repeats units
	v.StepBlock(slices.Compact(w.distinct), s.lineSearch, lags)
}

// worker holds one worker's delayed steps. Delays are counted in steps.
type worker struct {
	random *rand.Rand
	// wheel[(now+d) mod len] heads the list of blocks due in d steps: an index
	// into delayed plus 1, or 0. It is empty when there are no delays.
	wheel   []int
	now     int
	delayed []delayedBlock
	// x and gradient are each coordinate's as last read.
	x, gradient, lags []float64
	distinct          []int
}

type delayedBlock struct {
	units []int
	next  int
}

func (w *worker) begin(m *engine.Model, longest int) {
	w.wheel, w.now, w.delayed = w.wheel[:0], 0, w.delayed[:0]
	if longest == 0 {
		return
	}
	w.wheel = append(w.wheel, make([]int, longest+1)...)
	if n := len(m.Columns); len(w.x) < n {
		w.x, w.gradient, w.lags = make([]float64, 2*n), make([]float64, 2*n), make([]float64, 2*n)
	}
}

func (w *worker) read(v *engine.View, block []int) {
	for _, unit := range block {
		for k, to := v.Span(unit); k < to; k++ {
			w.x[k], w.gradient[k] = v.X[k], v.SmoothGradient(k)
		}
	}
	due := &w.wheel[(w.now+w.random.IntN(len(w.wheel)))%len(w.wheel)]
	w.delayed = append(w.delayed, delayedBlock{block, *due})
	*due = len(w.delayed)
}
