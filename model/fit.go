package model

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
)

// Fit fits a model to the rows of x and their labels y, which it does not
// change. For a problem without data both are nil.
func Fit(ctx context.Context, x mat.Matrix, y []float64, o Options) (_ *Model, err error) {
	defer parallel.Recover(&err)
	ctx = o.share(ctx)
	p, err := newPlan(ctx, x, y, o)
	if err != nil {
		return nil, err
	}
	lambda, err := p.lambda()
	if err != nil {
		return nil, err
	}
	p.beginCheckpoints([]float64{lambda}, false)
	outcomes := make([]outcome, len(p.problems))
	err = p.each(len(outcomes), func(class, workers int) (err error) {
		outcomes[class], err = p.solve(ctx, class, lambda, workers)
		return err
	})
	if err != nil {
		return nil, err
	}
	p.model.Solution = p.combine(outcomes)
	return p.finish()
}

// finish returns the model, once it has its solutions.
func (p *plan) finish() (*Model, error) {
	if err := p.addBaselines(); err != nil {
		return nil, err
	}
	return new(p.model), nil
}

// solve fits one predictor at one λ.
func (p *plan) solve(ctx context.Context, class int, lambda float64, workers int) (outcome, error) {
	settings, err := p.settings(class, workers, lambda)
	if err != nil {
		return outcome{}, err
	}
	problem := p.problems[class]
	problem.Lambda = lambda
	result, err := p.options.Solver.Solve(ctx, problem, settings)
	if err != nil {
		return outcome{}, err
	}
	relaxer := relaxer{plan: p, problem: problem, settings: settings}
	final, err := relaxer.finish(ctx, result)
	if err != nil {
		return outcome{}, err
	}
	return p.condense(class, final)
}

// settings returns those of one predictor's solves on all rows.
func (p *plan) settings(class, workers int, firstLambda float64) (solvers.Settings, error) {
	s := p.options.Settings
	s.Workers = workers
	if class != 0 {
		s.Start = nil
		s.Recorder = nil
	}
	s.Recorder = p.checkpoints.recorder(class, s.Recorder)
	if init := p.options.Init; init != nil {
		if err := reserve("the start", vectors(p.outputs(), p.model.Columns)); err != nil {
			return s, err
		}
		s.Start = p.startOf(init[class:][:p.outputs()])
	}
	// From anywhere else, a coefficient could end within the tolerance of 0 but not on it.
	if s.Start == nil && firstLambda >= p.model.LambdaMax {
		s.Start = p.nulls[class]
	}
	return s, nil
}
