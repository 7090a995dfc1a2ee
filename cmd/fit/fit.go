package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

const fitIntro = `fit fits a sparse penalised model, under linear constraints if you like, and certifies it.

  fit -data train.svm                                  an l1 model at a default lambda
  fit -data train.svm -cv 5 -test test.svm -o m.json   choose lambda, score, and save
  fit -data trial.csv -target relapse -coef coef.csv   a table, to named coefficients
  fit -data train.svm -penalty mcp -constraint 'sum = 0'
  fit -Q q.mtx -c c.txt -A a.mtx -b b.txt -lower 0     a quadratic program
  fit -program afiro.mps                               a program in MPS or QPS

Subcommands, each with its own -h:
  fit predict   apply a model        fit compare   race solvers       fit gen       write a test problem
  fit convert   change file format   fit info      describe a file    fit version

Exit codes: 0 converged, 1 bad input, 2 bad usage, 3 stopped early, 4 infeasible or unbounded.
`

// fitFlags is the command line of a fit.
type fitFlags struct {
	*flagSet
	problemFlags
	reader
	outputFlags

	solver, init  string
	checkpoint    string
	distributed   bool
	solverOptions []string
	settings      solvers.Settings
	timeout       time.Duration
	wantPath      bool
	relax         bool
	metric        string
	lambdas, rule string
	cv            model.CVOptions
	test          source
}

func newFitFlags() *fitFlags {
	f := &fitFlags{flagSet: newFlagSet("fit", fitIntro), solver: "auto", rule: "min"}
	f.problemFlags.register(f.flagSet)
	f.group("The run")
	f.text(&f.solver, "solver", "NAME", strings.Replace(strings.Join(solverNames(), ", "), "rapdual, ", "rapdual,\nor a baseline: ", 1))
	f.repeated(&f.solverOptions, "set", "KEY=VALUE", "repeatable: an option of the solver, such as preset=paper; -set help lists them")
	f.settings.Tolerance = solvers.DefaultTolerance
	f.number(&f.settings.Tolerance, "tol", fraction, "tolerance of the certificate (default 1e-6)")
	f.seed(&f.settings.Seed, "seed of all random choices")
	f.count(&f.settings.MaxEpochs, "max-epochs", 0, math.MaxInt32, "stop after this many epochs (default 100000)")
	f.duration(&f.timeout, "timeout", "stop solving after this long, as in 30s")
	f.file(&f.init, "init", "start from a model, a vector or a -coef table, or resume from a checkpoint")
	f.file(&f.checkpoint, "checkpoint", "save the model so far, again and again as the fit goes")
	f.toggle(&f.distributed, "distributed", "one fit by all the ranks of mpirun or srun, each on its share of the rows;\nneeds a build with -tags mpi")
	f.toggle(&f.wantPath, "path", "fit a path from lambda max down")
	f.text(&f.lambdas, "lambdas", "N|FILE", "how many values the path has (default 100), or a list of them")
	f.number(&f.cv.MinRatio, "lambda-min-ratio", fraction, "last lambda of the path over the first (default 0.01; 1e-6 for l2)")
	f.count(&f.cv.Folds, "cv", 2, math.MaxInt32, "choose lambda on the path by N-fold cross-validation")
	f.file(&f.Folds, "folds", "a fold for each row, as a number or a word, in place of -cv")
	f.choice(&f.metric, "cv-metric", cvMetricNames, "what selects lambda: "+alternatives(cvMetricNames)+" (default loss)")
	f.choice(&f.rule, "select", []string{"min", "1se"}, "the best score, or the largest lambda within one standard error of it")
	f.toggle(&f.relax, "relax", "refit the support without the penalty, under the same constraints")
	f.group("The output")
	f.test.registerTest(f.flagSet)
	f.outputFlags.register(f.flagSet)
	f.reader.register(f.flagSet)
	return f
}

func (f *fitFlags) validates() bool { return f.given("cv") || f.given("folds") }

func (f *fitFlags) check() error {
	if slices.Contains(f.solverOptions, "help") && slices.Contains(solverNames(), f.solver) {
		return listOptions(f.solver)
	}
	f.wantPath = f.wantPath || f.validates() || f.given("lambdas") || f.given("lambda-min-ratio")
	if f.wantPath && (f.given("lambda") || f.given("lambda-ratio")) {
		return usagef("a path has its own lambdas; drop -lambda and -lambda-ratio, or use -lambdas and -lambda-min-ratio")
	}
	err := cmp.Or(f.problemFlags.check(f.flagSet), f.excludes("cv", "folds"), f.requires([2]string{"folds", "data"}, [2]string{"cv", "data"},
		[2]string{"test", "data"}, [2]string{"test-labels", "test"}, [2]string{"test-offset", "test"},
		[2]string{"test-events", "test"}, [2]string{"test-strata", "test"}))
	if err != nil {
		return err
	}
	if f.given("test-events") && f.loss != coxLoss {
		return usagef("-test-events needs -loss cox")
	}
	for _, name := range []string{"select", "cv-metric"} {
		if f.given(name) && !f.validates() {
			return usagef("-%s needs -cv or -folds", name)
		}
	}
	if f.solver != "auto" {
		if _, err := buildSolver(f.solver, nil, f.solverOptions); err != nil {
			return err
		}
	}
	constrained := f.a != "" || f.aeq != "" || f.program != "" || f.texts != nil
	if f.duals != "" && !constrained && f.loss != "hinge" {
		return usagef("-duals needs linear constraints, or the hinge loss")
	}
	if err := f.checkDistributed(); err != nil {
		return err
	}
	if f.cluster.leads() {
		err = cmp.Or(f.outputFlags.check(f.allInputs()), f.claimCheckpoint())
	}
	return f.cluster.agree(err)
}

func (f *fitFlags) allInputs() []string { return append(f.inputsButInit(), f.init) }

func (f *fitFlags) inputsButInit() []string {
	return slices.Concat(f.inputs(), f.test.Inputs(), []string{f.lambdas})
}

// fitted is everything that the outputs report.
type fitted struct {
	*problem
	*fitFlags
	model               *model.Model
	metrics             *model.Metrics
	trace               []traceRow
	readTime, solveTime time.Duration
}

func fitCommand(args []string) error { return newFitFlags().run(args) }

func (f *fitFlags) run(args []string) error {
	if _, err := f.parse(args, 0); err != nil {
		return err
	}
	if err := f.check(); err != nil {
		return err
	}
	if f.cluster != nil {
		each := f.cluster.threadsEach() // all ranks take part, whatever their flags
		f.Threads = cmp.Or(f.Threads, each)
	}
	started := time.Now()
	p, test, err := f.read()
	if err != nil {
		return err
	}
	if f.cluster != nil {
		mem.BeFrugal()
	} else {
		runtime.GC() // the solve can then reuse the reader's pages, which is cheaper than touching new ones
	}
	result := &fitted{problem: p, fitFlags: f, readTime: time.Since(started)}

	ctx, stop := interruptible()
	defer stop()
	if f.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.timeout)
		defer cancel()
	}
	if err := result.solve(ctx); err != nil {
		return err
	}
	err = result.score(test)
	if !f.cluster.leads() {
		return nil // rank 0 has any error too, and its exit code goes for all
	}
	// Files come first: a closed pipe on standard output must not cost the model.
	err = errors.Join(err, result.writeFiles())
	warn(result.warnings...)
	return cmp.Or(errors.Join(err, result.print()), result.verdict())
}

// read loads every input, so that a bad one is found before a long solve.
func (f *fitFlags) read() (p *problem, test *dataset.Dataset, err error) {
	if p, err = f.load(f.flagSet, &f.reader, f.loadStart); err != nil {
		return nil, nil, err
	}
	if p.options.Solver, err = buildSolver(f.solver, p.options.Auto(), f.solverOptions); err != nil {
		return nil, nil, err
	}
	if f.cv.Count, err = strconv.Atoi(f.lambdas); err != nil {
		if f.cv.Lambdas, err = f.Lambdas(f.lambdas); err != nil {
			return nil, nil, err
		}
	} else if f.cv.Count < 1 {
		return nil, nil, usagef("-lambdas is %d; give a count from 1 up, or a file", f.cv.Count)
	}
	if f.cv.FoldOf, err = p.data.Folds(); err != nil {
		return nil, nil, err
	}
	if f.test.Paths != nil {
		test, err = p.features.ReadTest(f.test.Source, p.coding)
	}
	return p, test, err
}

func (f *fitFlags) loadStart(_ *reader, into *problem) error {
	if f.init == "" {
		return nil
	}
	start, err := into.features.Start(f.init)
	if err != nil {
		return err
	}
	into.options.Init = start.Predictors
	f.cv.Resume = start.Path
	return nil
}

func (r *fitted) solve(ctx context.Context) (err error) {
	o := r.options
	o.Settings = r.settings
	o.Settings.Workers = r.Threads
	o.Relax = r.relax
	r.cv.OneSE = r.rule == "1se"
	r.cv.Metric = model.CVMetric(r.metric)
	o.Ranks = r.cluster.communicator()
	o.Checkpoint = r.checkpointer()
	cv := r.cv
	var watcher *solveWatcher
	// A progress line measures by the clock, which ranks cannot do together.
	if tracing := r.tracePath != "" || r.plot != "" && !r.wantPath; tracing || r.cluster == nil {
		watcher = watchSolving(tracing, r.stated)
	}
	if watcher != nil {
		o.Settings.Recorder = watcher
		cv.Progress = watcher.step
	}
	x, y := r.xy()
	started := time.Now()
	switch {
	case r.validates():
		r.model, err = model.CrossValidate(ctx, x, y, o, cv)
	case r.wantPath:
		r.model, err = model.FitPath(ctx, x, y, o, cv.PathOptions)
	default:
		r.model, err = model.Fit(ctx, x, y, o)
	}
	if r.solveTime = time.Since(started); watcher != nil {
		r.solveTime -= watcher.spent
		r.trace = watcher.finish(r.model, r.solveTime)
	}
	for i := range r.trace {
		r.trace[i].Objective = r.stated(r.trace[i].Objective)
	}
	if err != nil && r.data != nil && !errors.Is(err, solvers.ErrUnsupported) {
		return fmt.Errorf("fitting %s: %w", display.File(r.data.Path), err)
	} else if err != nil {
		return err
	}
	r.label(r.model)
	r.warnings = append(r.warnings, r.model.Warnings...)
	return nil
}

// label adds to a model what only the command knows.
func (r *fitted) label(m *model.Model) {
	r.restateModel(m)
	m.IndexBase = r.features.FirstIndex()
	m.FeatureNames = r.features.Names
	m.EventCoding = r.coding
	m.Warnings = allWithFlags(m.Warnings)
}

func (r *fitted) score(test *dataset.Dataset) error {
	if test == nil {
		return nil
	}
	if r.cluster != nil {
		return r.scoreAcross(test)
	}
	outcomes, _ := test.Outcomes(r.coding) // they were checked when they were read
	evaluator := r.model.WithOffset(outcomes.Offset).NewEvaluator()
	if err := outcomes.Score(evaluator, r.model, &test.Data); err != nil {
		return fmt.Errorf("%s: %w", display.File(test.Path), err)
	}
	metrics := evaluator.Metrics()
	r.metrics = &metrics
	r.warnings = append(r.warnings, noticeTexts(dataset.Mismatches(r.model, test.Path, dataset.EntriesPast(r.model, test.X), metrics))...)
	return nil
}

// verdict turns a status other than converged into an error with its exit code.
func (r *fitted) verdict() error {
	m, status := r.model, r.model.Overall()
	switch status {
	case solvers.Converged:
		return nil
	case solvers.Infeasible:
		within := ""
		if r.options.Lower != nil || r.options.Upper != nil || r.penaltyWeights != "" {
			within = " within the bounds"
		}
		return exitError{exitNoSolution, fmt.Errorf("infeasible: these constraints are in conflict, and cannot all hold%s: %s. Relax or remove one",
			within, abridged(len(m.Conflict), func(k int) string { return r.rowNames(m.Conflict[k]) }))}
	case solvers.Unbounded:
		var steps []string
		for j, v := range m.Ray {
			if v != 0 {
				steps = append(steps, fmt.Sprintf("%s %+.3g", featureName(m, j), v))
			}
		}
		moves := "falls"
		if r.maximises() {
			moves = "rises"
		}
		return exitError{exitNoSolution, fmt.Errorf("unbounded: the objective %s without limit along the direction %s. Add a bound or a constraint",
			moves, abridged(len(steps), func(k int) string { return steps[k] }))}
	}
	remedy := map[solvers.Status]string{solvers.Limit: "; raise -max-epochs or -timeout, or loosen -tol", solvers.Stalled: "; see any warning, or loosen -tol"}[status]
	violation := ""
	if worst := worstViolation(m); worst > r.settings.Tolerance {
		violation = fmt.Sprintf(": its constraint violation is %.2g", worst)
	}
	return exitError{exitUnfinished, fmt.Errorf("%s: the result is the best point so far, and is not certified%s%s", status, violation, remedy)}
}

// worstViolation covers every point of a path.
func worstViolation(m *model.Model) float64 {
	worst := m.Violation
	for _, s := range m.Path {
		worst = max(worst, s.Violation)
	}
	return worst
}

func abridged(count int, item func(int) string) string {
	const most = 12
	var items []string
	for k := range min(count, most) {
		items = append(items, item(k))
	}
	if count > most {
		items = append(items, fmt.Sprintf("and %d more (-json lists all)", count-most))
	}
	return strings.Join(items, ", ")
}
