package path

import (
	"math"
	"slices"
	"sync"

	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/solvers"
)

// Saved is the solution at one λ of an unfinished fit.
type Saved struct {
	Lambda     float64
	Converged  bool
	Predictors []linear.Predictor
}

// sameLambda is the relative difference up to which a saved λ is the one wanted.
const sameLambda = 1e-9

// resumable counts the leading λ for which the k-th problem has a saved point of its own.
func (f *Fitter) resumable(k int, lambdas []float64) (count int) {
	if f.ColdStarts {
		return 0
	}
	for i, s := range f.Resume[:min(len(f.Resume), len(lambdas))] {
		if !(math.Abs(s.Lambda-lambdas[i]) <= sameLambda*lambdas[i]) {
			break
		}
		if i > 0 && !s.Converged && s.Predictors[k].Equal(f.Resume[i-1].Predictors[k]) {
			break // it had not come so far
		}
		count++
	}
	return count
}

// checkpointer keeps what a fit has reached. It is nil unless that is wanted.
type checkpointer struct {
	fitter  *Fitter
	lambdas []float64

	mutex    sync.Mutex
	problems []reached
}

// reached is one problem's solutions, and then its best point at the next λ, if any.
type reached struct {
	outcomes []Outcome
	finished int
	// resumed counts the leading λ that an earlier checkpoint has. Until they are
	// passed, it is the better one.
	resumed int
}

// beginCheckpoints comes before any solve on all rows.
func (f *Fitter) beginCheckpoints(lambdas []float64) {
	if f.Checkpoint == nil {
		return
	}
	f.checkpoints = &checkpointer{fitter: f, lambdas: lambdas, problems: make([]reached, len(f.All))}
	for k := range f.All {
		f.checkpoints.problems[k].resumed = f.resumable(k, lambdas)
	}
}

// recorder follows one problem's solves, and passes them on to next, which may be nil.
func (c *checkpointer) recorder(k int, next solvers.Recorder) solvers.Recorder {
	if c == nil {
		return next
	}
	var last solvers.Certificate
	return solvers.RecorderFunc(func(progress solvers.Progress) {
		if next != nil {
			next.Record(progress)
		}
		nan := math.NaN()
		result := solvers.Result{Point: progress.Point, Certificate: solvers.Certificate{Objective: nan, KKT: nan, Violation: nan, Gap: nan}}
		if progress.Best != nil {
			result.Point, result.Certificate = progress.Best()
		}
		if progress.Epoch == 0 || result.Objective == last.Objective && result.KKT == last.KKT {
			return
		}
		last = result.Certificate
		result.Epochs = progress.Epoch
		result.Status = solvers.Interrupted
		predictor := linear.PredictorOf(result.Point)
		result.Point = solvers.Point{Intercepts: slices.Clone(result.Intercepts)}
		c.note(k, Outcome{Result: result, Predictor: predictor}, false)
	})
}

// note takes in a problem's best point at its present λ, or its solution there.
func (c *checkpointer) note(k int, o Outcome, final bool) {
	if c == nil {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	own := &c.problems[k]
	own.outcomes = append(own.outcomes[:own.finished], o)
	if final {
		own.finished++
	}
	if !hasNoSolution(o.Result.Status) && !slices.ContainsFunc(c.problems, func(r reached) bool { return r.finished < r.resumed }) {
		c.fitter.Checkpoint(c.snapshot)
	}
}

// snapshot returns the outcomes by λ and then by problem, for the caller to change.
func (c *checkpointer) snapshot() (all [][]Outcome) {
	length := 0
	for _, own := range c.problems {
		length = max(length, len(own.outcomes))
	}
	for i, lambda := range c.lambdas[:length] {
		outcomes := make([]Outcome, len(c.problems))
		for k := range outcomes {
			outcomes[k] = c.outcomeAt(k, i)
			outcomes[k].Result.Lambda = lambda
			outcomes[k].Predictor.Columns = slices.Clone(outcomes[k].Predictor.Columns)
		}
		all = append(all, outcomes)
	}
	return all
}

// outcomeAt gives a problem that has not come so far its last point, or its start.
func (c *checkpointer) outcomeAt(k, i int) Outcome {
	outcomes := c.problems[k].outcomes
	if i < len(outcomes) {
		return outcomes[i]
	}
	nan := math.NaN()
	o := Outcome{Result: solvers.Result{Status: solvers.Interrupted, Certificate: solvers.Certificate{Objective: nan, KKT: nan, Gap: nan}}}
	if len(outcomes) > 0 {
		o.Predictor = outcomes[len(outcomes)-1].Predictor
	} else if init := c.fitter.Init; init != nil {
		o.Predictor = linear.PredictorOf(*c.fitter.start(k, init))
	}
	return o
}
