// Package run is the bookkeeping of one solve, the same for every method: the
// clock, the limits, the recorder, the best point, and the certificate that
// alone can end a solve as converged.
package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers"
)

const (
	defaultMaxEpochs = 100_000
	maxWorkers       = 1024
)

// Run is a solve in progress. A solver moves Point, calls Tick after each
// epoch and Check now and then, and stops when either says so.
type Run struct {
	Context   context.Context
	Problem   solvers.Problem
	Settings  solvers.Settings // with defaults filled in
	Cores     int              // Settings.Workers, but no more than can run at once
	Certifier *solvers.Certifier
	Term      *separable.Term // the solver's own copy
	Rand      *rand.Rand

	// Result holds the current Point, and the Certificate of the last one
	// measured. Its Status is empty while the solve goes on.
	solvers.Result
	// Pending, if set, adds to a copy of Point the moves not yet written to it.
	Pending func(*solvers.Point)

	started     time.Time // moved on by the recorder's time
	best        solvers.Result
	recorded    solvers.Point
	forRecorder *solvers.Certifier
}

// Solve runs method on a new Run, and returns its result. A panic becomes an error.
func Solve(ctx context.Context, p solvers.Problem, s solvers.Settings, method func(*Run) error) (result solvers.Result, err error) {
	defer parallel.Recover(&err)
	r, err := New(ctx, p, s)
	if err != nil {
		return result, err
	}
	if err := method(r); err != nil {
		return result, err
	}
	return r.Finish(), nil
}

// Path is Solve at each λ, starting each from the last result.
func Path(ctx context.Context, p solvers.Problem, lambdas []float64, s solvers.Settings, visit func(solvers.Result) bool, method func(*Run) error) error {
	for _, p.Lambda = range lambdas {
		result, err := Solve(ctx, p, s, method)
		if err != nil {
			return err
		}
		if start := result.Clone(); visit(result) {
			s.Start = &start
			continue
		}
		break
	}
	return nil
}

// New validates the problem and settings, and sets Point to the start.
func New(ctx context.Context, p solvers.Problem, s solvers.Settings) (r *Run, err error) {
	r = &Run{Context: ctx, Problem: p, started: time.Now(), Cores: parallel.Cores(s.Workers), Rand: rand.New(rand.NewPCG(s.Seed, 0x5eed))}
	if r.Settings, err = withDefaults(s); err != nil {
		return nil, err
	}
	if r.Certifier, err = solvers.NewCertifier(p, s.Workers); err != nil {
		return nil, err
	}
	dim := len(r.Certifier.Derivatives().Units)
	r.Term, err = separable.New(separable.Spec{Curve: p.Penalty, Lambda: p.Lambda, Weights: p.PenaltyWeights,
		Scales: p.PenaltyScales, Lower: p.Lower, Upper: p.Upper, Groups: p.Groups}, dim)
	if err != nil {
		return nil, err
	}
	r.Lambda, r.X = p.Lambda, make([]float64, dim)
	if system := r.Certifier.System(); system != nil {
		r.Multipliers = make([]float64, len(system.RHS()))
	}
	if err := r.setStart(s.Start); err != nil {
		return nil, err
	}
	r.record()
	return r, nil
}

func withDefaults(s solvers.Settings) (solvers.Settings, error) {
	switch {
	case !(s.Tolerance >= 0 && s.Tolerance < 1):
		return s, fmt.Errorf("the tolerance is %v; it must be between 0 and 1", s.Tolerance)
	case s.Workers < 0 || s.Workers > maxWorkers:
		return s, fmt.Errorf("the number of workers is %d; it must be from 0, for all cores, to %d", s.Workers, maxWorkers)
	case s.MaxEpochs < 0:
		return s, fmt.Errorf("the most epochs is %d; it must not be negative", s.MaxEpochs)
	}
	if s.Tolerance == 0 {
		s.Tolerance = solvers.DefaultTolerance
	}
	if s.Workers == 0 {
		s.Workers = parallel.Cores(0)
	}
	if s.MaxEpochs == 0 {
		s.MaxEpochs = defaultMaxEpochs
	}
	return s, nil
}

func (r *Run) setStart(start *solvers.Point) error {
	if r.Problem.Data != nil {
		r.Intercept = r.Problem.Data.NullIntercept()
	}
	if start != nil {
		if len(start.X) != len(r.X) {
			return fmt.Errorf("the start has %d coefficients but the problem has %d", len(start.X), len(r.X))
		}
		for _, values := range [][]float64{start.X, start.Multipliers, {start.Intercept}} {
			for _, v := range values {
				if !(math.Abs(v) <= 1e150) {
					return fmt.Errorf("the start holds %v; its entries must be finite, and smaller than 1e150", v)
				}
			}
		}
		copy(r.X, start.X)
		if r.HasIntercept() {
			r.Intercept = start.Intercept
		}
		if len(start.Multipliers) == len(r.Multipliers) {
			copy(r.Multipliers, start.Multipliers)
		}
	}
	if p := &r.Problem; p.Lower != nil || p.Upper != nil || p.PenaltyWeights != nil {
		for j, x := range r.X {
			coordinate := r.Term.Coordinate(j)
			r.X[j] = coordinate.Clip(x)
		}
	}
	return nil
}

// HasIntercept reports whether Point.Intercept is a variable.
func (r *Run) HasIntercept() bool { return r.Problem.Data != nil && r.Problem.Data.HasIntercept() }

// Restart begins the solve for another λ from the current point.
func (r *Run) Restart(lambda float64) error {
	r.Problem.Lambda, r.started, r.best.Status = lambda, time.Now(), ""
	r.Result = solvers.Result{Point: r.Point, Lambda: lambda}
	if err := errors.Join(r.Certifier.SetLambda(lambda), r.Term.SetLambda(lambda)); err != nil || r.forRecorder == nil {
		return err
	}
	return r.forRecorder.SetLambda(lambda)
}

// Warn adds a sentence to the result.
func (r *Run) Warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// Tick counts an epoch, and reports whether the solve may go on.
func (r *Run) Tick() bool {
	r.Epochs++
	r.record()
	if r.Epochs >= r.Settings.MaxEpochs && r.Status == "" {
		r.Status = solvers.Limit
	}
	return r.Going()
}

// Going reports whether the solve may go on.
func (r *Run) Going() bool {
	if err := r.Context.Err(); err != nil && r.Status == "" {
		if r.Status = solvers.Interrupted; errors.Is(err, context.DeadlineExceeded) {
			r.Status = solvers.Limit
		}
	}
	return r.Status == ""
}

func (r *Run) record() {
	if r.Settings.Recorder == nil {
		return
	}
	paused := time.Now()
	CopyPoint(&r.recorded, r.Point)
	if r.Pending != nil {
		r.Pending(&r.recorded)
	}
	r.Settings.Recorder.Record(solvers.Progress{Epoch: r.Epochs, Elapsed: paused.Sub(r.started), Point: r.recorded,
		Certify: func() solvers.Certificate {
			// The problem and the point's sizes have been checked already.
			if r.forRecorder == nil {
				r.forRecorder, _ = solvers.NewCertifier(r.Problem, r.Cores)
			}
			certificate, _ := r.forRecorder.Measure(r.recorded)
			return certificate
		}})
	r.started = r.started.Add(time.Since(paused))
}

// CopyPoint copies from into to, reusing its memory.
func CopyPoint(to *solvers.Point, from solvers.Point) {
	to.X, to.Intercept = append(to.X[:0], from.X...), from.Intercept
	to.Multipliers = append(to.Multipliers[:0], from.Multipliers...)
}
