// Package textbook runs the coordinate methods as they were published: on the whole
// problem, with f exact, and with no working set or acceleration between the sweeps.
package textbook

import (
	"context"
	"math"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/spectral"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/multipliers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

const (
	// checkEvery is the most epochs between certificates, each of which costs one.
	checkEvery = 10
	// overflowing is a violation that calls for a check before the iterates overflow.
	overflowing = 1e100
)

// Textbook keeps a run and its model in step.
type Textbook struct {
	run       *run.Run
	model     *subproblem.Model
	tracked   *smooth.Tracked // nil if f is quadratic, so that its expansion is exact
	lastCheck int
}

// Path solves an unconstrained p at each λ by a schedule's sweeps alone.
func Path(ctx context.Context, p solvers.Problem, lambdas []float64, s solvers.Settings,
	name run.Method, newSchedule func() subproblem.Schedule, visit func(solvers.Result) bool) error {
	return run.Path(ctx, p, lambdas, s, visit, name, func(r *run.Run) error {
		return Solve(r, func(*Textbook) subproblem.Schedule { return newSchedule() })
	})
}

// Solve repeats a schedule's sweeps until the run ends.
func Solve(r *run.Run, newSchedule func(*Textbook) subproblem.Schedule) error {
	t, err := New(r)
	if err != nil {
		return err
	}
	schedule := newSchedule(t)
	for going := t.Check(); going; going = t.Next() {
		schedule.Sweep(t.model)
	}
	return nil
}

// New returns the model at the run's point. Its views ignore any constraints,
// and the solver keeps the run's multipliers itself.
func New(r *run.Run) (*Textbook, error) { return build(r, nil) }

// UnderBarrier is New for a model whose views have a barrier for the constraints.
func UnderBarrier(r *run.Run) (*Textbook, error) { return build(r, r.System) }

func build(r *run.Run, system *constraints.System) (*Textbook, error) {
	r.Measure()
	if err := r.CheckStart(); err != nil {
		return nil, err
	}
	set := workset.NewSet(r.Units, r.Term.Members)
	if err := set.AdmitAll(); err != nil {
		return nil, err
	}
	config := r.ModelConfig(set)
	config.System = system
	t := &Textbook{run: r, model: subproblem.New(config)}
	if system != nil {
		multipliers.New(system, t.model.Main().Barrier(), r.Units).Restart(r.X, r.Multipliers)
	}
	t.recentre()
	r.Pending = t.writePoint
	return t, nil
}

// Model returns the model, whose coordinates are the problem's columns unless it has groups.
func (t *Textbook) Model() *subproblem.Model { return t.model }

func (t *Textbook) recentre() {
	t.model.Recentre(subproblem.Centre{Scale: t.run.Errors.Scale, Radius: math.Inf(1)})
	if !t.model.Exact() {
		t.tracked = t.model.Track()
	}
}

func (t *Textbook) writePoint(p *solvers.Point) {
	t.model.Write(p.X, 1)
	p.Intercept = t.run.Intercept + t.model.InterceptMove()
	if barrier := t.model.Main().Barrier(); barrier != nil {
		_, estimates, _ := barrier.Rows()
		copy(p.Multipliers, estimates)
	}
}

// BlockCurvature returns a bound on the curvature of f along any direction in
// the listed coordinates: the spectral norm if f is quadratic, else the trace.
func (t *Textbook) BlockCurvature(coordinates []int) float64 {
	trace := 0.0
	for _, k := range coordinates {
		trace += math.Abs(t.model.Diagonal(k))
	}
	if !t.model.Exact() || len(coordinates) == 1 || trace == 0 {
		return trace
	}
	return spectral.Largest(len(coordinates), func(v, out []float64) { t.model.Bulk.HessianTimes(coordinates, v, out) })
}

// Next ends an epoch, and reports whether to run another. The certificate is
// taken only now and then, or when the steps are small. The model's Value is
// comparable between two calls of Next, not across one.
func (t *Textbook) Next() bool {
	r, main := t.run, t.model.Main()
	if t.tracked != nil && r.HasIntercept() {
		r.Intercept += t.tracked.StepIntercept()
	}
	going := r.Tick()
	worst := main.Worst() / r.Errors.Scale
	main.ResetWorst()
	mayPass := !(worst > r.Settings.Tolerance) && r.Multipliers == nil && r.Errors.GapError <= r.Settings.Tolerance
	if going && r.Epochs-t.lastCheck < checkEvery && !mayPass && worst < overflowing {
		return true
	}
	return t.Check()
}

// Check certifies the main point, and reports whether the solve should go on.
func (t *Textbook) Check() bool {
	r := t.run
	t.writePoint(&r.Point)
	t.lastCheck = r.Epochs
	if !r.Check() {
		t.Finish()
		return false
	}
	if barrier := t.model.Main().Barrier(); barrier != nil {
		_ = barrier.Refresh(r.X) // the run has sized x
	}
	t.recentre()
	return true
}

// Finish reports the staleness. It is for a solver that stops of its own accord.
func (t *Textbook) Finish() {
	if staleness := t.model.Staleness.Take(); staleness != nil {
		t.run.Staleness = staleness
	}
}
