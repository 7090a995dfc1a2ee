// Package run is the bookkeeping of one solve, the same for every method: the
// clock, the limits, the recorder, the best point, and the certificate that
// alone can end a solve as converged.
package run

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/certify"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Run is a solve in progress. A solver moves Point, calls Tick after each
// epoch and Check now and then, and stops when either says so.
type Run struct {
	Context  context.Context
	Problem  solvers.Problem
	Settings solvers.Settings // with defaults filled in
	Cores    int              // Settings.Workers, but no more than can run at once
	Rand     *rand.Rand

	// Smooth is f, evaluated at the last point measured. One pass over the data
	// so serves to certify a point and to leave it.
	Smooth *smooth.Part
	Term   *separable.Term     // the solver's own copy
	System *constraints.System // nil without constraints
	Units  []float64           // a positive norm for each column

	// Result holds the current Point, and the Certificate of the last one
	// measured. Its Status is empty while the solve goes on.
	solvers.Result
	// Errors are the parts of that certificate.
	Errors certify.Errors
	// Pending, if set, adds to a copy of Point the moves not yet written to it.
	Pending func(*solvers.Point)

	certifier *certify.Certifier
	confirmed bool      // the last certificate has its gap
	started   time.Time // moved on by the recorder's time
	best      bestPoints
	recording recording
}

// Solve runs a method, which goes by a name, on a new Run. A panic becomes an error.
func Solve(ctx context.Context, p solvers.Problem, s solvers.Settings, name Method, method func(*Run) error) (result solvers.Result, err error) {
	defer parallel.Recover(&err)
	if err := cmp.Or(RefuseNonsmooth(p), refuseCoupled(p)); err != nil {
		return result, err
	}
	r, err := New(ctx, p, s)
	if err != nil {
		return result, err
	}
	r.Ran(name)
	if err := method(r); err != nil {
		return result, err
	}
	if r.Epochs == 0 {
		r.Methods = nil
	}
	return r.Finish(), nil
}

// Path is Solve at each λ, starting each from the last result.
func Path(ctx context.Context, p solvers.Problem, lambdas []float64, s solvers.Settings, visit func(solvers.Result) bool,
	name Method, method func(*Run) error,
) error {
	for _, lambda := range lambdas {
		p.Lambda = lambda
		result, err := Solve(ctx, p, s, name, method)
		if err != nil {
			return err
		}
		s.Start = new(result.Clone())
		if !visit(result) {
			break
		}
	}
	return nil
}

// HasIntercept reports whether Point.Intercept is a variable.
func (r *Run) HasIntercept() bool { return r.Smooth.HasIntercept() }

// Screen is [certify.Certifier.Screen], for a method that needs the true gradient only in expansions.
func (r *Run) Screen() { r.certifier.Screen() }

// Reach returns the size of x, in Units.
func (r *Run) Reach() (size float64) {
	for j, x := range r.X {
		if reach := math.Abs(x) * r.Units[j]; reach > size {
			size = reach
		}
	}
	return size
}

// ModelConfig describes the run to a local model on a working set.
func (r *Run) ModelConfig(set *workset.Set) subproblem.Config {
	return subproblem.Config{
		Smooth:    r.Smooth,
		Set:       set,
		Term:      r.Term,
		Norms:     r.Units,
		System:    r.System,
		Random:    r.Rand,
		Workers:   r.Settings.Workers,
		Cores:     r.Cores,
		Tolerance: r.Settings.Tolerance,
	}
}

// Restart begins the solve for another λ from the current point.
func (r *Run) Restart(lambda float64) error {
	r.Problem.Lambda = lambda
	r.Result = solvers.Result{Point: r.Point, Lambda: lambda}
	r.started = time.Now()
	r.best.forget()
	return errors.Join(r.certifier.SetLambda(lambda), r.Term.SetLambda(lambda), r.recording.setLambda(lambda))
}

// Warn adds a sentence to the result.
func (r *Run) Warn(code notice.Code, format string, args ...any) {
	n := notice.New(code, format, args...)
	r.Warnings = append(r.Warnings, n.Text)
	r.Notices = append(r.Notices, n)
}

// Tick counts an epoch, and reports whether the solve may go on.
func (r *Run) Tick() bool {
	r.Epochs++
	r.Smooth.Pulse()
	r.record()
	if r.Epochs >= r.Settings.MaxEpochs && r.Status == "" {
		r.Status = solvers.Limit
	}
	return r.Going()
}

// Going reports whether the solve may go on.
func (r *Run) Going() bool {
	if r.Status != "" {
		return false
	}
	err := r.Context.Err()
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		r.Status = solvers.Limit
	case err != nil:
		r.Status = solvers.Interrupted
	}
	return err == nil
}

// CopyPoint copies from into to, reusing its memory.
func CopyPoint(to *solvers.Point, from solvers.Point) {
	to.X = append(to.X[:0], from.X...)
	to.Intercept = from.Intercept
	to.Intercepts = append(to.Intercepts[:0], from.Intercepts...)
	to.Multipliers = append(to.Multipliers[:0], from.Multipliers...)
}
