package path

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/solvers"
)

// Fitter runs a solver on the problems of a fit.
type Fitter struct {
	*Problems
	Solver solvers.Solver
	// ColdStarts means that the solver takes no start.
	ColdStarts bool
	Relax      bool
	// Columns is the width of the caller's data, in which Init and Resume are.
	Columns int
	Init    []linear.Predictor
	Resume  []Saved

	// Progress is called after each solve of a path, perhaps from several goroutines.
	Progress func(t *Tracer, lambda float64, status solvers.Status)
	// Checkpoint, if not nil, is called whenever the fit on all rows has come further.
	// During the call, reached gives every problem's outcome at each λ so far.
	Checkpoint func(reached func() [][]Outcome)

	checkpoints *checkpointer
	kept        mem.Counter
}

// Outcome is one problem's result at one λ, with x held sparsely.
type Outcome struct {
	Result    solvers.Result // without X
	Predictor linear.Predictor
	Saturated bool
}

// Solve fits every problem at one λ.
func (f *Fitter) Solve(ctx context.Context, lambda float64) ([]Outcome, error) {
	f.beginCheckpoints([]float64{lambda})
	outcomes := make([]Outcome, len(f.All))
	err := f.each(len(outcomes), func(k, workers int) (err error) {
		outcomes[k], err = f.solve(ctx, k, lambda, workers)
		return err
	})
	return outcomes, err
}

// solve fits one problem at one λ.
func (f *Fitter) solve(ctx context.Context, k int, lambda float64, workers int) (Outcome, error) {
	settings, err := f.SettingsFor(k, workers, lambda)
	if err != nil {
		return Outcome{}, err
	}
	problem := f.All[k]
	problem.Lambda = lambda
	result, err := f.Solver.Solve(ctx, problem, settings)
	if err != nil {
		return Outcome{}, err
	}
	relaxer := relaxer{fitter: f, problem: problem, settings: settings}
	final, err := relaxer.finish(ctx, result)
	if err != nil {
		return Outcome{}, err
	}
	return f.finish(k, final)
}

// SettingsFor returns those of the k-th problem's solves on all rows.
func (f *Fitter) SettingsFor(k, workers int, firstLambda float64) (solvers.Settings, error) {
	s := f.Settings
	s.Workers = workers
	if k != 0 {
		s.Start = nil
		s.Recorder = nil
	}
	s.Recorder = f.checkpoints.recorder(k, s.Recorder)
	if f.Init != nil {
		if err := mem.Reserve("the start", mem.Vectors(len(f.Init)/len(f.All), f.Columns)); err != nil {
			return s, err
		}
		s.Start = f.start(k, f.Init)
	}
	// From anywhere else, a coefficient could end within the tolerance of 0 but not on it.
	if s.Start == nil && firstLambda >= f.LambdaMax() {
		s.Start = f.nulls[k]
	}
	return s, nil
}

// start returns the k-th problem's point among all the predictors of a model.
func (f *Fitter) start(k int, predictors []linear.Predictor) *solvers.Point {
	_, outputs := f.Response.Problems()
	return linear.PointOf(predictors[k*outputs:][:outputs], f.Columns)
}

// finish returns the outcome of a problem's latest solve, and offers it as a checkpoint.
func (f *Fitter) finish(k int, s Solved) (Outcome, error) {
	o, err := f.outcomeOf(s)
	if err == nil {
		f.checkpoints.note(k, o, true)
	}
	return o, err
}

func (f *Fitter) outcomeOf(s Solved) (Outcome, error) {
	const solutionWords = 80 // of an Outcome and a model.Solution, without their vectors
	problem, result := s.Problem, s.Result
	predictor := linear.PredictorOf(result.Point)
	size := mem.Vectors(2, len(predictor.Columns)) + mem.Words(len(result.Multipliers)) + solutionWords
	if err := f.kept.Add("keeping the solutions", size); err != nil {
		return Outcome{}, err
	}
	result.X = nil

	problem.Lambda = result.Lambda
	if !result.Separated {
		if warning := f.Response.QuasiSeparation(problem, predictor); warning != "" {
			Warn(&result, "quasi-separation", "%s", warning)
		}
	}
	return Outcome{Result: result, Predictor: predictor}, nil
}

// WarnOfJointSeparation looks for several features that separate rows together, as a
// level does that has no column of its own. That takes some passes over the data, so of
// a path it gets only the last outcomes, which have the most free coefficients.
func (f *Fitter) WarnOfJointSeparation(outcomes []Outcome) {
	for k, o := range outcomes {
		if f.Rows.X == nil || o.Result.Separated {
			continue
		}
		problem := f.All[k]
		problem.Lambda = o.Result.Lambda
		if f.Relax {
			problem = onSupport(problem, o.Predictor.Dense(terms.Coefficients(problem.Data)))
		}
		if warning := f.Response.JointSeparation(problem, o.Predictor); warning != "" {
			f.Rows.Warnings.Warn("quasi-separation", "%s", warning)
		}
	}
}

// Warn adds a warning to the result of a solve.
func Warn(result *solvers.Result, code notice.Code, format string, args ...any) {
	n := notice.New(code, format, args...)
	result.Warnings = append(result.Warnings, n.Text)
	result.Notices = append(result.Notices, n)
}

// Union returns the names of two lists of methods, each once and in order.
func Union(first, second []string) []string {
	names := slices.Clip(first)
	for _, name := range second {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// severity orders the statuses from best to worst.
var severity = []solvers.Status{solvers.Converged, solvers.Stalled, solvers.Limit, solvers.Interrupted, solvers.Unbounded, solvers.Infeasible}

// Worse returns the worse of two statuses.
func Worse(a, b solvers.Status) solvers.Status {
	if slices.Index(severity, b) > slices.Index(severity, a) {
		return b
	}
	return a
}

func hasNoSolution(status solvers.Status) bool {
	return status == solvers.Infeasible || status == solvers.Unbounded
}
