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
	// all is the rows that count, active those of them that are likely to move,
	// and greedy, by depth, the few of those that gain the most.
	all, active []visit
	greedy      [greedyDepth][]visit
	fullCost    int
	starts      []int32 // of the runs of a sweep

	block   block
	drifts  []drift
	watched int // the sweeps since the drifts were noted

	work      int // at this λ
	uncounted int // the work since the last epoch, which is that of a sweep of all rows
	budget    float64
	// errorRatio is the ratio of the certificate's error to the sweeps' estimate of it.
	errorRatio float64
	slopes     []float64
	// settled is true if the last sweep of all rows found them within the tolerance.
	settled bool
	// fewActive is true if it left few rows active, so that a KKT check can take the place of the next.
	fewActive bool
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
	cd := &Solver{run: r, state: s, budget: budget, errorRatio: 1, block: block{state: s}}
	cd.all = make([]visit, 0, len(s.rows))
	for i := range s.rows {
		if s.rows[i].counts() {
			cost := min(s.store.cost(i), math.MaxInt32)
			cd.all = append(cd.all, visit{row: int32(i), cost: int32(cost)})
			cd.fullCost += cost
		}
	}
	if !s.hinge {
		cd.errorRatio = min(1, typicalErrorRatio/math.Sqrt(float64(len(cd.all))))
	}
	return cd
}

// WarmStart moves to the dual point of the run's point, which must be the last measured.
func (cd *Solver) WarmStart() { cd.state.warmStart(cd.run.X) }

// NeedsExactRows reports, after Solve has failed, whether the rounding of packed rows may be the cause.
func (cd *Solver) NeedsExactRows() bool { return cd.state.store.form == PackedRows && cd.settled }

// Save appends the solution to a vector, for a guess at a later one.
func (cd *Solver) Save(to []float64) []float64 {
	return append(cd.state.alphas(to), cd.state.centre.multiplier)
}

// Resume moves to the run's new λ, and to a guess unless that is nil.
func (cd *Solver) Resume(guess []float64) {
	s := cd.state
	s.setLambda(cd.run.Lambda)
	cd.block.empty()
	if guess != nil {
		s.centre.multiplier = guess[len(s.rows)]
		s.setAlphas(guess[:len(s.rows)])
	}
}

// Solve reports whether the run has measured a point that passes.
func (cd *Solver) Solve() bool {
	r := cd.run
	cd.work = 0
	cd.watched = 0
	tolerance := r.Settings.Tolerance
	progress := newProgress(cd.fullCost)
	for r.Going() {
		found := cd.visitAll()
		size := cd.size()
		estimate := cd.relative(found.residual, size)
		cd.settled = estimate <= tolerance
		if cd.errorRatio*estimate <= tolerance {
			cd.measure()
			cd.calibrate(estimate)
			if r.Solved() {
				return true
			}
			if progress.failed(r.KKT) {
				return false
			}
		}
		if cd.spent() || progress.slow(cd.work, estimate) {
			break
		}
		cd.sweepActive(found, size, max(activeGain*estimate, toleranceShare*tolerance/cd.errorRatio))
	}
	return false
}

func (cd *Solver) spent() bool {
	return float64(cd.work) > cd.budget || cd.run.Epochs > mostEpochs
}

// calibrate corrects errorRatio by the certificate just taken.
func (cd *Solver) calibrate(estimate float64) {
	if ratio := cd.run.KKT / estimate; ratio > 0 && ratio <= math.MaxFloat64 {
		cd.errorRatio = max(safetyFactor*ratio, cd.errorRatio/2)
	}
}

// sweep steps on the rows, in a fresh order.
func (cd *Solver) sweep(order []visit) stats {
	length := min(max(len(order)/leastRuns, 1), longestRun)
	starts := cd.starts[:0]
	for start := 0; start < len(order); start += length {
		place := cd.run.Rand.Uint32N(uint32(len(starts) + 1))
		starts = append(starts, 0)
		starts[len(starts)-1] = starts[place]
		starts[place] = int32(start)
	}
	cd.starts = starts
	found := cd.state.sweep(order, starts, length)
	cd.state.updateMultiplier()
	cd.count(found.work)
	return found
}

// count makes an epoch of the work of a sweep of all rows.
func (cd *Solver) count(work int) {
	cd.work += work
	cd.uncounted += work
	if cd.uncounted >= cd.fullCost && cd.run.Going() {
		cd.uncounted -= cd.fullCost
		cd.run.Tick()
	}
}

// sweepActive follows a sweep of all rows with sweeps of those that are likely to move,
// until their estimate reaches goal or the others are due for a check.
func (cd *Solver) sweepActive(found stats, size, goal float64) {
	var cost int
	cd.active, cost = shrink(cd.active[:0], cd.all, found)
	few := float64(cost) <= activeShare*float64(cd.fullCost)
	cd.fewActive = few && cd.state.derivatives == nil && cd.state.store.form != GramRows
	if !few {
		cd.sweepGreedy(cd.all, found, 0)
		cd.stepBlock()
		return
	}
	limit := cd.work + activeWork*cd.fullCost
	for cd.work < limit && len(cd.active) > 0 && cd.run.Going() && !cd.spent() {
		cd.stepBlock()
		found = cd.sweep(cd.active)
		if cd.relative(found.residual, size) <= goal {
			break
		}
		cd.active, _ = shrink(cd.active[:0], cd.active, found)
		cd.sweepGreedy(cd.active, found, 0)
	}
}

// shrink appends the rows whose slack is below the sweep's typical move, and returns their cost.
func shrink(kept, swept []visit, found stats) (_ []visit, cost int) {
	near := float32(math.Sqrt(found.shifts / float64(max(found.moved, 1))))
	for _, v := range swept {
		if v.slack <= near {
			kept = append(kept, v)
			cost += int(v.cost)
		}
	}
	return kept, cost
}

// sweepGreedy sweeps the few rows that made most of a sweep's gain, if there are such,
// while they gain faster than it did. Rows that nearly repeat each other can need
// thousands of steps where the rest need ten.
func (cd *Solver) sweepGreedy(swept []visit, parent stats, depth int) {
	if depth == len(cd.greedy) || !(parent.gain > 0) {
		return
	}
	rate := parent.gain / float64(parent.work)
	least := float32(greedyRate * rate)
	greedy := cd.greedy[depth][:0]
	var gain float32
	cost := 0
	for _, v := range swept {
		if v.gain > least*float32(v.cost) {
			greedy = append(greedy, v)
			gain += v.gain
			cost += int(v.cost)
		}
	}
	cd.greedy[depth] = greedy
	if len(greedy) < 2 || float64(gain) < greedyGain*parent.gain || float64(cost) > greedyCost*float64(parent.work) {
		return
	}
	for limit := cd.work + parent.work; cd.work < limit && cd.run.Going(); {
		found := cd.sweep(greedy)
		if !(found.gain > rate*float64(found.work)) {
			return
		}
		cd.sweepGreedy(greedy, found, depth+1)
	}
}

// size returns what a sweep's residual is judged against: under the hinge loss the objective
// to within a factor of 2, and otherwise the squared weighted norm of the dual variables.
func (cd *Solver) size() (size float64) {
	s := cd.state
	for i := range s.rows {
		r := &s.rows[i]
		if s.hinge {
			size += r.alpha * r.root
		} else {
			size += kernel.OrZero(r.alpha != 0, r.alpha*r.alpha/r.weight)
		}
	}
	return math.Abs(size)
}

// relative returns the estimate of the certificate's error, before errorRatio corrects it.
func (cd *Solver) relative(residual, size float64) float64 {
	total := cd.state.centre.total
	switch {
	case residual == 0 && total == 0:
		return 0
	case cd.state.hinge:
		return (residual + math.Abs(total)) / size
	}
	return math.Sqrt((residual + total*total/cd.run.Smooth.TotalWeight()) / size)
}

// Write sets a point to the primal one of the solver's.
func (cd *Solver) Write(point *solvers.Point) {
	cd.state.write(point)
	if !cd.state.hinge {
		return
	}
	cd.slopes = cd.state.alphas(cd.slopes[:0])
	for i, alpha := range cd.slopes {
		cd.slopes[i] = -alpha
	}
	cd.run.Smooth.Dual.WriteSlopes(point.Multipliers, cd.slopes)
}

func (cd *Solver) measure() {
	cd.Write(&cd.run.Point)
	cd.run.Measure()
}
