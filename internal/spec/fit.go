package spec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

// Fit is a spec whose inputs have been read. To follow the solve, a caller may set
// Options.Settings.Recorder, Options.Checkpoint and CVOptions.Progress.
type Fit struct {
	*Instance
	CVOptions model.CVOptions
	FoldCount int // among the rows of all ranks
	ReadTime  time.Duration

	spec *Spec
	test *dataset.Dataset
	name func(option string) string
}

// Load reads every input of a spec that Check has accepted, so that a bad one is found
// before a long solve. The reader also gives the threads and ranks of the solve. name is
// the front end's word for an option, for the warnings in the model and the summary.
func (s *Spec) Load(r *dataset.Reader, name func(option string) string) (*Fit, error) {
	started := time.Now()
	f := &Fit{Instance: s.newInstance(r), spec: s, name: name}
	err := inOrder(f.readInputs, f.readStart, f.complete, f.setSolver, f.setPath, f.readTest)
	f.ReadTime = time.Since(started)
	return f, err
}

func (f *Fit) readStart() error {
	if f.spec.Init == "" {
		return nil
	}
	start, err := f.Features.Start(f.spec.Init)
	if err != nil {
		return err
	}
	f.Options.Init = start.Predictors
	f.CVOptions.Resume = start.Path
	return nil
}

func (f *Fit) setSolver() (err error) {
	s, o := f.spec, &f.Options
	o.Settings = s.Settings()
	o.Settings.Workers = f.reader.Threads
	o.Ranks = f.reader.Ranks.Communicator()
	o.Relax = s.Relax
	o.Solver, err = NewSolver(cmp.Or(s.Solver, AutoSolver), o.Auto(), s.SolverOptions)
	return err
}

func (f *Fit) setPath() (err error) {
	s, cv := f.spec, &f.CVOptions
	cv.Count = valueOr(s.LambdaCount, 0)
	cv.Lambdas = s.Lambdas
	cv.MinRatio = valueOr(s.MinRatio, 0)
	cv.Folds = s.CV
	cv.FoldOf = s.Arrays.FoldOf
	cv.Metric = model.CVMetric(s.Metric)
	cv.OneSE = s.Select == oneSERule
	f.FoldCount = cmp.Or(s.CV, len(slices.Compact(slices.Sorted(slices.Values(cv.FoldOf)))))
	if s.LambdaFile != "" {
		cv.Lambdas, err = f.reader.Lambdas(s.LambdaFile)
	}
	if s.Folds != "" && err == nil {
		cv.FoldOf, f.FoldCount, err = f.Data.Folds()
	}
	return err
}

func (f *Fit) readTest() (err error) {
	if f.spec.Test.Paths != nil {
		f.test, err = f.Features.ReadTest(f.spec.Test, f.coding)
	}
	return err
}

// Result is a fit that has been solved, perhaps not to its tolerance: see [Result.Failure].
type Result struct {
	*Fit
	Model     *model.Model
	Metrics   *model.Metrics // on the test data; nil until Score
	SolveTime time.Duration
}

// Solve fits one model, a path or a cross-validation. If ctx ends, the result is the best point so far.
func (f *Fit) Solve(ctx context.Context) (*Result, error) {
	if f.spec.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.spec.Timeout)
		defer cancel()
	}
	started := time.Now()
	m, err := f.fitModel(ctx)
	switch {
	case err == nil:
	case f.Data == nil || errors.Is(err, solvers.ErrUnsupported):
		return nil, err
	default:
		return nil, fmt.Errorf("fitting %s: %w", display.File(f.Data.Path), err)
	}
	result := &Result{Fit: f, Model: m, SolveTime: time.Since(started)}
	f.Warnings = append(f.Warnings, m.Notices...)
	f.Annotate(m)
	return result, nil
}

func (f *Fit) fitModel(ctx context.Context) (*model.Model, error) {
	x, y := f.XY()
	switch {
	case f.spec.CrossValidates():
		return model.CrossValidate(ctx, x, y, f.Options, f.CVOptions)
	case f.spec.FitsPath():
		return model.FitPath(ctx, x, y, f.Options, f.CVOptions.PathOptions)
	}
	return model.Fit(ctx, x, y, f.Options)
}

// Annotate adds to a model what package model does not know. Solve does so itself;
// a checkpoint needs it too.
func (f *Fit) Annotate(m *model.Model) {
	f.restate(m)
	m.IndexBase = f.Features.FirstIndex()
	m.FeatureNames = f.Features.Names
	m.EventCoding = f.coding
	m.Warnings = NewWarnings(m.Notices, f.name).Texts
}

// Score sets Metrics, if there is test data. With ranks, all must call it.
func (r *Result) Score() (err error) {
	test, group := r.test, r.reader.Ranks
	if test == nil {
		return nil
	}
	outcomes, _ := test.Outcomes(r.coding) // they were checked when they were read
	evaluator := r.Model.WithOffset(outcomes.Offset).NewEvaluator()
	if len(test.Y) > 0 { // a rank may have no rows
		err = outcomes.Score(evaluator, r.Model, &test.Data)
	}
	if err := group.Agree(err); err != nil {
		return fmt.Errorf("%s: %w", display.File(test.Path), err)
	}
	var metrics model.Metrics
	if group == nil {
		metrics = evaluator.Metrics()
	} else if metrics, err = evaluator.MetricsAcross(group.Communicator()); err != nil {
		return err
	}
	r.Metrics = &metrics
	ignored := group.Total(float64(dataset.EntriesPast(r.Model, test.X)))
	r.Warnings = append(r.Warnings, dataset.Mismatches(r.Model, test.Path, int(ignored), metrics)...)
	return nil
}
