package dualcd

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Solver decides which rows to sweep, and when to ask for a certificate.
type Solver struct {
	run   *run.Run
	state *state
	// all is the rows that count, restless those of them that are likely to move,
	// and hot the few of those that gain the most.
	all, restless []visit
	hot           [dualDepth][]visit
	fullCost      int
	starts        []int32 // of the runs of a sweep

	block   block
	drifts  []drift
	watched int // the sweeps since the drifts were noted

	work      int // at this λ
	uncounted int // the work since the last epoch, which is that of a sweep of all rows
	budget    float64
	// caution is the ratio of the certificate's error to the sweeps' estimate of it.
	caution float64
	slopes  []float64
	// settled is true if the last sweep of all rows found them within the tolerance.
	settled bool
	// calm is true if it left few rows restless, so that a survey can take the place of the next.
	calm bool
}

// Takes reports whether the dual of the run's loss has a coordinate step.
func Takes(r *run.Run) bool {
	loss := r.Smooth.Loss()
	return loss.Ramp != nil || loss.Derivatives != nil || loss.Hinge()
}

// New returns a solver at α = 0 that gives up at any λ after the work in budget.
// It returns nil if a limit rules it out.
func New(r *run.Run, p l2.Problem, form Form, budget float64) *Solver {
	s := newState(r, p, form)
	if s == nil {
		return nil
	}
	s.setLambda(r.Lambda)
	a := &Solver{run: r, state: s, budget: budget, caution: 1, block: block{state: s}}
	a.all = make([]visit, 0, len(s.rows))
	for i := range s.rows {
		if s.rows[i].counts() {
			cost := min(s.lines.cost(i), math.MaxInt32)
			a.all = append(a.all, visit{row: int32(i), cost: int32(cost)})
			a.fullCost += cost
		}
	}
	if !s.kinked {
		a.caution = min(1, dualCaution/math.Sqrt(float64(len(a.all))))
	}
	return a
}

// WarmStart moves to the dual point of the run's point, which must be the last measured.
func (a *Solver) WarmStart() { a.state.startNear(a.run.X) }

// NeedsExactRows reports, after Solve has failed, whether the rounding of packed rows may be the cause.
func (a *Solver) NeedsExactRows() bool { return a.state.lines.form == PackedRows && a.settled }

// Save appends the solution to a vector, for a guess at a later one.
func (a *Solver) Save(to []float64) []float64 {
	return append(a.state.forces(to), a.state.centre.multiplier)
}

// Resume moves to the run's new λ, and to a guess unless that is nil.
func (a *Solver) Resume(guess []float64) {
	s := a.state
	s.setLambda(a.run.Lambda)
	a.block.empty()
	if guess != nil {
		s.centre.multiplier = guess[len(s.rows)]
		s.setForces(guess[:len(s.rows)])
	}
}

// Solve reports whether the run has measured a point that passes.
func (a *Solver) Solve() bool {
	r := a.run
	a.work = 0
	a.watched = 0
	tolerance := r.Settings.Tolerance
	pace := newPace(a.fullCost)
	for r.Going() {
		found := a.look()
		size := a.size()
		estimate := a.relative(found.miss, size)
		a.settled = estimate <= tolerance
		if a.caution*estimate <= tolerance {
			a.measure()
			a.learn(estimate)
			if r.Solved() {
				return true
			}
			if pace.refused(r.KKT) {
				return false
			}
		}
		if a.spent() || pace.crawls(a.work, estimate) {
			break
		}
		a.focus(found, size, max(dualFocusGain*estimate, dualMargin*tolerance/a.caution))
	}
	return false
}

func (a *Solver) spent() bool {
	return float64(a.work) > a.budget || a.run.Epochs > dualMostEpochs
}

// learn corrects the caution by the certificate just taken.
func (a *Solver) learn(estimate float64) {
	if ratio := a.run.KKT / estimate; ratio > 0 && ratio <= math.MaxFloat64 {
		a.caution = max(dualSafety*ratio, a.caution/2)
	}
}

// sweep steps on the rows, in a fresh order.
func (a *Solver) sweep(order []visit) tally {
	length := min(max(len(order)/dualLeastRuns, 1), dualLongestRun)
	starts := a.starts[:0]
	for start := 0; start < len(order); start += length {
		place := a.run.Rand.Uint32N(uint32(len(starts) + 1))
		starts = append(starts, 0)
		starts[len(starts)-1] = starts[place]
		starts[place] = int32(start)
	}
	a.starts = starts
	found := a.state.sweep(order, starts, length)
	a.state.updateMultiplier()
	a.count(found.work)
	return found
}

// count makes an epoch of the work of a sweep of all rows.
func (a *Solver) count(work int) {
	a.work += work
	a.uncounted += work
	if a.uncounted >= a.fullCost && a.run.Going() {
		a.uncounted -= a.fullCost
		a.run.Tick()
	}
}

// focus follows a sweep of all rows with sweeps of those that are likely to move,
// until their estimate reaches goal or the others are due for a look.
func (a *Solver) focus(found tally, size, goal float64) {
	var cost int
	a.restless, cost = keepRestless(a.restless[:0], a.all, found)
	few := float64(cost) <= dualRestlessShare*float64(a.fullCost)
	a.calm = few && a.state.derivatives == nil && a.state.lines.form != GramRows
	if !few {
		a.pursue(a.all, found, 0)
		a.stepBlock()
		return
	}
	limit := a.work + dualFocusWork*a.fullCost
	for a.work < limit && len(a.restless) > 0 && a.run.Going() && !a.spent() {
		a.stepBlock()
		found = a.sweep(a.restless)
		if a.relative(found.miss, size) <= goal {
			break
		}
		a.restless, _ = keepRestless(a.restless[:0], a.restless, found)
		a.pursue(a.restless, found, 0)
	}
}

// keepRestless appends the rows whose slack is within reach of the sweep's moves, and returns their cost.
func keepRestless(kept, swept []visit, found tally) (_ []visit, cost int) {
	near := float32(math.Sqrt(found.shifts / float64(max(found.moved, 1))))
	for _, v := range swept {
		if v.slack <= near {
			kept = append(kept, v)
			cost += int(v.cost)
		}
	}
	return kept, cost
}

// pursue sweeps the few rows that made most of a sweep's gain, if there are such,
// while they gain faster than it did. Rows that nearly repeat each other can need
// thousands of steps where the rest need ten.
func (a *Solver) pursue(swept []visit, parent tally, depth int) {
	if depth == len(a.hot) || !(parent.gain > 0) {
		return
	}
	rate := parent.gain / float64(parent.work)
	least := float32(dualHotRate * rate)
	hot := a.hot[depth][:0]
	var gain float32
	cost := 0
	for _, v := range swept {
		if v.gain > least*float32(v.cost) {
			hot = append(hot, v)
			gain += v.gain
			cost += int(v.cost)
		}
	}
	a.hot[depth] = hot
	if len(hot) < 2 || float64(gain) < dualHotGain*parent.gain || float64(cost) > dualHotCost*float64(parent.work) {
		return
	}
	for limit := a.work + parent.work; a.work < limit && a.run.Going(); {
		found := a.sweep(hot)
		if !(found.gain > rate*float64(found.work)) {
			return
		}
		a.pursue(hot, found, depth+1)
	}
}

// size returns what a tally's miss is judged against: under a kink the objective
// to within a factor of 2, and otherwise the squared weighted norm of the forces.
func (a *Solver) size() (size float64) {
	s := a.state
	for i := range s.rows {
		r := &s.rows[i]
		if s.kinked {
			size += r.force * r.root
		} else {
			size += kernel.OrZero(r.force != 0, r.force*r.force/r.weight)
		}
	}
	return math.Abs(size)
}

// relative returns the estimate of the certificate's error, but for the caution.
func (a *Solver) relative(miss, size float64) float64 {
	total := a.state.centre.total
	switch {
	case miss == 0 && total == 0:
		return 0
	case a.state.kinked:
		return (miss + math.Abs(total)) / size
	}
	return math.Sqrt((miss + total*total/a.run.Smooth.TotalWeight()) / size)
}

// Write sets a point to the primal one of the solver's.
func (a *Solver) Write(point *solvers.Point) {
	a.state.write(point)
	if !a.state.kinked {
		return
	}
	a.slopes = a.state.forces(a.slopes[:0])
	for i, force := range a.slopes {
		a.slopes[i] = -force
	}
	a.run.Smooth.Dual.WriteSlopes(point.Multipliers, a.slopes)
}

func (a *Solver) measure() {
	a.Write(&a.run.Point)
	a.run.Measure()
}
