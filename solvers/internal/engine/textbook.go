package engine

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/spectral"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Textbook is a Model of the whole problem, with f exact and nothing between
// the sweeps: the ground on which the methods run as published.
type Textbook struct {
	*Model
	tracked   *exactForm // nil if f is quadratic, so that its expansion is exact
	lastCheck int
}

// TextbookPath solves an unconstrained p at each λ by a schedule's sweeps alone.
func TextbookPath(ctx context.Context, p solvers.Problem, lambdas []float64, s solvers.Settings, newSchedule func() Schedule, visit func(solvers.Result) bool) error {
	return run.Path(ctx, p, lambdas, s, visit, func(r *run.Run) error {
		t, err := NewTextbook(r, false)
		schedule := newSchedule()
		for going := err == nil && t.Check(); going; going = t.Next() {
			schedule.Sweep(t.Model)
		}
		return err
	})
}

// NewTextbook returns the model at the run's point. With barrier false its
// views ignore the constraints, and the solver keeps Run.Multipliers itself.
func NewTextbook(r *run.Run, barrier bool) (*Textbook, error) {
	e, err := newEngine(r, nil)
	if err != nil {
		return nil, err
	}
	units := len(r.X)
	if r.Term.Members != nil {
		units = len(r.Term.Members)
	}
	for unit := range units {
		if err := e.admitUnit(unit); err != nil {
			return nil, err
		}
	}
	t := &Textbook{Model: e.Model}
	if !barrier {
		t.unconstrained, t.Main.Barrier, t.spare.Barrier = true, nil, nil
	}
	t.damping = 0
	t.recentre()
	r.Pending = t.writePoint
	return t, nil
}

func (t *Textbook) recentre() {
	t.Model.recentre(math.Inf(1))
	if t.exact {
		return
	}
	r := t.Run
	t.tracked = newExactForm(t.Model)
	t.Main.form, t.interceptStep = t.tracked, 0
	clear(t.base)
	clear(t.mean)
	for k, j := range t.Columns {
		// Methods without a line search need a curvature that holds over the step.
		t.Diagonal[k] = 0
		for _, term := range t.squares {
			t.Diagonal[k] += entry(term[k], j)
		}
		if data := r.Problem.Data; data != nil && len(t.data[k].Value) > 0 {
			weights, bound := kernel.Weights{Each: data.Weights()}, data.CurvatureBound()
			if math.IsInf(bound, 0) {
				weights, bound = t.weights, 2
			}
			_, squares := t.data[k].Spread(weights, false)
			t.Diagonal[k] += bound * squares
		}
	}
}

func (t *Textbook) writePoint(p *solvers.Point) { t.write(p, t.Run.Intercept, 1) }

// Worst returns the largest violation that the last epoch's steps met, on the
// certificate's scale.
func (t *Textbook) Worst() float64 { return t.Main.worst / t.Run.Certifier.Derivatives().Scale }

// BlockCurvature returns a bound on the curvature of f along any direction in
// the listed coordinates: the spectral norm if f is quadratic, else the trace.
func (t *Textbook) BlockCurvature(coordinates []int) (trace float64) {
	for _, k := range coordinates {
		trace += math.Abs(t.Diagonal[k])
	}
	if !t.exact || len(coordinates) == 1 || trace == 0 {
		return trace
	}
	return spectral.Largest(len(coordinates), func(v, out []float64) { t.hessianTimes(coordinates, v, out) })
}

// Stationary reports whether every coordinate is within distance of stationary.
func (t *Textbook) Stationary(distance float64) bool {
	v := t.Main
	for unit := range t.Units() {
		if !t.Grouped() {
			if t.Coords[unit].Distance(v.X[unit], v.Gradient(unit)) > distance {
				return false
			}
		} else if v.readBlock([]int{unit}) && slices.Max(v.block.values) > distance {
			return false
		}
	}
	return true
}

// Next ends an epoch, and reports whether to run another. The certificate
// costs an epoch, so it is taken only now and then, or when the steps are small.
// Value is comparable between two calls of Next, not across one.
func (t *Textbook) Next() bool {
	r := t.Run
	if t.tracked != nil && r.HasIntercept() {
		r.Intercept += t.tracked.stepIntercept()
	}
	going := r.Tick()
	since, worst := r.Epochs-t.lastCheck, t.Worst()
	t.Main.worst = 0
	if going && since < 10 && (worst > r.Settings.Tolerance || r.Multipliers != nil) && worst < 1e100 {
		return true
	}
	return t.Check()
}

// Check certifies the main point, and reports whether the solve should go on.
func (t *Textbook) Check() bool {
	r := t.Run
	t.writePoint(&r.Point)
	copy(t.origin, t.Main.X)
	t.interceptStep, t.lastCheck = 0, r.Epochs
	if !r.Check() {
		t.reportStaleness()
		return false
	}
	if b := t.Main.Barrier; b != nil {
		_ = b.Refresh(r.X) // the run has sized x
	}
	t.recentre()
	return true
}
