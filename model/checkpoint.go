package model

import (
	"math"
	"slices"
	"sync"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/solvers"
)

// sameLambda is the relative difference up to which a saved λ is the one wanted.
const sameLambda = 1e-9

// checkpointer keeps what a fit has reached, for Options.Checkpoint.
type checkpointer struct {
	plan    *plan
	lambdas []float64
	isPath  bool

	mutex   sync.Mutex
	classes []reached
}

// reached is one predictor's solutions, and then its best point at the next λ, if any.
type reached struct {
	outcomes []outcome
	finished int
	// resumed counts the leading λ that an earlier checkpoint has. Until they are
	// passed, it is the better one.
	resumed int
}

// beginCheckpoints comes before any solve on all rows.
func (p *plan) beginCheckpoints(lambdas []float64, isPath bool) {
	if p.options.Checkpoint == nil {
		return
	}
	p.checkpoints = &checkpointer{plan: p, lambdas: lambdas, isPath: isPath, classes: make([]reached, len(p.problems))}
	for class := range p.problems {
		p.checkpoints.classes[class].resumed = p.resumable(class, lambdas)
	}
}

// recorder follows one predictor's solves, and passes them on to next, which may be nil.
func (c *checkpointer) recorder(class int, next solvers.Recorder) solvers.Recorder {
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
		predictor := predictorOf(result.Point)
		result.Point = solvers.Point{Intercepts: slices.Clone(result.Intercepts)}
		c.note(class, outcome{result: result, predictor: predictor}, false)
	})
}

// note takes in a predictor's best point at its present λ, or its solution there.
func (c *checkpointer) note(class int, o outcome, final bool) {
	if c == nil {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	own := &c.classes[class]
	own.outcomes = append(own.outcomes[:own.finished], o)
	if final {
		own.finished++
	}
	if !hopeless(o.result.Status) && !slices.ContainsFunc(c.classes, func(r reached) bool { return r.finished < r.resumed }) {
		c.plan.options.Checkpoint(c.model)
	}
}

// model returns a whole model of what has been reached.
func (c *checkpointer) model() (*Model, error) {
	p := c.plan
	// Other solves read the plan meanwhile, and combine and finish write to it.
	twin := &plan{options: p.options, loss: p.loss, x: p.x, y: p.y, kept: p.kept, whole: p.whole,
		strata: p.strata, strataNames: p.strataNames, problems: p.problems, model: p.model}
	m := &twin.model
	m.Warnings = slices.Clone(m.Warnings)
	m.Notices = slices.Clone(m.Notices)
	length := 0
	for _, own := range c.classes {
		length = max(length, len(own.outcomes))
	}
	for i, lambda := range c.lambdas[:length] {
		outcomes := make([]outcome, len(c.classes))
		for class := range outcomes {
			outcomes[class] = c.outcomeAt(class, i)
			outcomes[class].result.Lambda = lambda
			outcomes[class].predictor.Columns = slices.Clone(outcomes[class].predictor.Columns)
		}
		m.Solution = twin.combine(outcomes)
		if c.isPath {
			m.Path = append(m.Path, m.Solution)
		}
	}
	m.Status = solvers.Interrupted
	twin.warn("checkpoint", "this is a checkpoint of a fit that had not ended")
	return twin.finish()
}

// outcomeAt gives a predictor that has not come so far its last point, or its start.
func (c *checkpointer) outcomeAt(class, i int) outcome {
	outcomes := c.classes[class].outcomes
	if i < len(outcomes) {
		return outcomes[i]
	}
	nan := math.NaN()
	o := outcome{result: solvers.Result{Status: solvers.Interrupted, Certificate: solvers.Certificate{Objective: nan, KKT: nan, Gap: nan}}}
	if len(outcomes) > 0 {
		o.predictor = outcomes[len(outcomes)-1].predictor
	} else if init := c.plan.options.Init; init != nil {
		o.predictor = predictorOf(*c.plan.startOf(init[class:][:1]))
	}
	return o
}

// checkResume refuses saved solutions that are not of this kind of fit.
func (p *plan) checkResume() error {
	want := len(p.problems) * p.outputs()
	for i, s := range p.resume {
		if len(s.Predictors) != want {
			return notice.BadSize.Errorf("solution %d to resume from has %d predictors but the labels call for %d", i+1, len(s.Predictors), want)
		}
		for _, predictor := range s.Predictors {
			if err := predictor.check(); err != nil {
				return notice.BadModel.Errorf("solution %d to resume from is malformed: %w", i+1, err)
			}
		}
	}
	return nil
}

// resumable counts the leading λ for which a predictor has a saved point of its own.
func (p *plan) resumable(class int, lambdas []float64) (count int) {
	if throughDual(p.options.Solver) {
		return 0
	}
	for i, s := range p.resume[:min(len(p.resume), len(lambdas))] {
		if !(math.Abs(s.Lambda-lambdas[i]) <= sameLambda*lambdas[i]) {
			break
		}
		if i > 0 && s.Status != solvers.Converged && samePredictor(s.Predictors[class], p.resume[i-1].Predictors[class]) {
			break // it had not come so far
		}
		count++
	}
	return count
}

func samePredictor(a, b Predictor) bool {
	return a.Intercept == b.Intercept && slices.Equal(a.Columns, b.Columns) && slices.Equal(a.Values, b.Values)
}

// savedStart returns a predictor's saved point at the i-th λ.
func (p *plan) savedStart(class, i int) *solvers.Point {
	return p.startOf(p.resume[i].Predictors[class:][:p.outputs()])
}
