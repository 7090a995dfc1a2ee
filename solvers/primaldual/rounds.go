package primaldual

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/spectral"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// A round ends once the violation has fallen to roundReduction of what it
	// was, or after longestRound epochs.
	roundReduction = 0.1
	longestRound   = 200
	// constrainedRound is shorter: the multipliers move, and bring in other columns.
	constrainedRound = 10
	// allowedExcess is how far f may end above its expansion, as a share of the
	// latter's quadratic part. Below 1, the objective without constraints falls.
	allowedExcess = 0.5
	// A rejected round raises the damping to firstDamping, or by dampingRise. An
	// accepted one lowers it by dampingFall.
	firstDamping = 0.1
	dampingRise  = 4
	dampingFall  = 2
	// A rejected round is cut to backtrackShare until it is acceptable. Below leastShare,
	// a damped round gains more.
	backtrackShare = 0.25
	leastShare     = 1e-6
	// smoothRounding is the relative error of f, as a long sum.
	smoothRounding = 1e-13
)

// rounds runs the method on one working set after another.
type rounds struct {
	run     *run.Run
	chooser *workset.Chooser
	model   *subproblem.Model
	method  *method

	fixedBeta float64 // 0 unless the caller gave it
	balance   float64 // the factor on the usual β
	damping   float64
	origin    solvers.Point
	gradient  []float64 // of the Lagrangian
}

// solveInRounds takes an epoch or more in each round, so the run's limit ends it.
func (s Solver) solveInRounds(r *run.Run) error {
	r.Measure()
	if err := r.CheckStart(); err != nil {
		return err
	}
	w := newRounds(s, r)
	defer func() { r.Staleness = w.model.Staleness.Take() }()
	rebalancer := newRebalancer(s)
	for !r.Solved() && !r.Exhausted() && r.Going() {
		worst, err := w.chooseColumns()
		if err != nil {
			return err
		}
		w.expand()
		w.sweep(roundReduction * worst)
		w.acceptOrBacktrack()
		if r.Solved() || !r.Going() {
			break
		}
		factor, err := rebalancer.review(r)
		if err != nil {
			return err
		}
		w.balance *= factor
	}
	return nil
}

func newRounds(s Solver, r *run.Run) *rounds {
	set := workset.NewSet(r.Units, nil)
	shape := workset.Shape{DataRows: r.Smooth.Rows()}
	if !r.Smooth.HasQuadratic() {
		shape.MostSupport = r.Smooth.Rows() + len(r.Multipliers)
	}
	config := r.ModelConfig(set)
	config.System = nil // the method keeps the rows itself
	model := subproblem.New(config)
	w := &rounds{
		run:       r,
		chooser:   workset.NewChooser(set, r.Term, shape),
		model:     model,
		method:    newMethod(s, r, model),
		fixedBeta: s.Beta,
		balance:   1,
	}
	w.method.weighWholeRows(s.Beta)
	return w
}

// chooseColumns returns the worst violation at the measured point.
func (w *rounds) chooseColumns() (worst float64, err error) {
	r := w.run
	gradient := r.Smooth.State().Gradient
	constrained := r.System != nil
	if constrained {
		w.gradient = append(w.gradient[:0], gradient...)
		w.method.addRowGradient(w.gradient)
		gradient = w.gradient
	}
	violations := w.chooser.CheckKKT(r.X, gradient, costs.NearThreshold, nil)
	// Under changing multipliers, columns come back.
	if kept := w.chooser.Prune(constrained); kept != nil {
		w.model.Keep(kept)
	}
	return violations.Worst(), w.chooser.Grow()
}

func (w *rounds) expand() {
	w.model.Recentre(subproblem.Centre{Scale: w.run.Errors.Scale, Radius: math.Inf(1), Damping: w.relativeDamping()})
	if w.fixedBeta == 0 {
		w.method.fitRowsToModel(w.balance)
	}
	w.method.cutBlocks(w.curvature)
}

// relativeDamping returns the damping as a share of the loss's curvature. Far out,
// where that vanishes, the curvature of the parabola with its value and slope stands in.
func (w *rounds) relativeDamping() float64 {
	if w.damping == 0 {
		return 0
	}
	f := w.run.Smooth
	residual := f.State().Residual
	flatness := residual * residual / (2 * f.Scales.Excess() * floats.Sum(f.RowCurvature()))
	if !(flatness > 1) {
		return w.damping
	}
	return w.damping * min(flatness, 1/costs.SaturatedShare) // beyond that the expansion makes up for it
}

// curvature is a curvatureBound for the expansion.
func (w *rounds) curvature(coordinates []int) float64 {
	switch len(coordinates) {
	case 0:
		return 0
	case 1:
		return w.model.Main().Curvature(coordinates[0])
	}
	return spectral.Largest(len(coordinates), func(v, out []float64) { w.model.Bulk.HessianTimes(coordinates, v, out) })
}

// sweep runs the epochs of a round.
func (w *rounds) sweep(target float64) {
	r, main := w.run, w.model.Main()
	run.CopyPoint(&w.origin, r.Point)
	r.Pending = func(point *solvers.Point) { w.write(point, 1) }
	defer func() { r.Pending = nil }()
	length := longestRound
	if r.System != nil {
		length = constrainedRound
		target = -1
	}
	for range length {
		main.ResetWorst()
		w.method.epoch()
		if !r.Tick() || !(main.Worst() > target) {
			return
		}
	}
}

// write moves a point from the round's origin by a share of the model's move.
func (w *rounds) write(point *solvers.Point, share float64) {
	w.model.Write(point.X, share)
	point.Intercept += share * w.model.InterceptMove()

}

// acceptOrBacktrack measures the end of a round, and backtracks if f is too far above its expansion.
func (w *rounds) acceptOrBacktrack() {
	r := w.run
	before := r.Smooth.State().Value
	rounding := smoothRounding*(math.Abs(before)+r.Errors.Scale*r.Errors.Scale) + r.Smooth.Scales.ValueNoise()
	predicted, quadratic := w.predict()
	acceptable := func(share float64) bool {
		return r.Solved() || r.Smooth.State().Value-before <= share*(predicted+allowedExcess*quadratic)+rounding
	}
	w.write(&r.Point, 1)
	r.Measure()
	switch {
	case w.model.Exact():
		if math.IsInf(r.KKT, 0) {
			r.Diverged()
		}
	case acceptable(1):
		w.damping /= dampingFall
	default:
		w.damping = max(dampingRise*w.damping, firstDamping)
		w.backtrack(acceptable)
		w.method.restart()
	}
}

// backtrack measures the longest share of the round's move that is acceptable, or else
// its origin. The multipliers are the origin's.
func (w *rounds) backtrack(acceptable func(share float64) bool) {
	r := w.run
	for share := backtrackShare; share > leastShare && r.Going(); share *= backtrackShare {
		run.CopyPoint(&r.Point, w.origin)
		w.write(&r.Point, share)
		r.Measure()
		if acceptable(share) {
			return
		}
	}
	run.CopyPoint(&r.Point, w.origin)
	r.Measure()
}

// predict returns the expansion's change in f at the model's point, and its quadratic part.
func (w *rounds) predict() (change, quadratic float64) {
	m, x := w.model, w.model.Main().X
	expansion := m.Expansion()
	value, _ := m.Value()
	penalty, _ := m.PenaltyChange(func(k int) float64 { return x[k] })
	linear := 0.0
	for k, slope := range expansion.Base() {
		linear += slope * (x[k] - m.Origin()[k])
	}
	gain := expansion.InterceptGain()
	return value - penalty + gain, math.Abs(value-penalty-linear) - gain
}
