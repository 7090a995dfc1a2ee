package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/internal/spec"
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
	reader
	outputFlags
	spec        spec.Spec
	lambdas     string
	checkpoint  string
	distributed bool
	cluster     *cluster // nil without -distributed
}

func newFitFlags() *fitFlags {
	f := &fitFlags{flagSet: newFlagSet("fit", fitIntro)}
	s := &f.spec
	s.Solver = spec.AutoSolver
	s.Seed = new(uint64)
	f.problemFlags(&s.Problem)
	f.group("The run")
	f.text(&s.Solver, "solver", "NAME", strings.Replace(strings.Join(spec.SolverNames(), ", "), "rapdual, ", "rapdual,\nor a baseline: ", 1))
	f.repeated(&s.SolverOptions, "set", "KEY=VALUE", "repeatable: an option of the solver, such as preset=paper; -set help lists them")
	f.optionalNumber(&s.Tolerance, "tol", spec.Fraction, "tolerance of the certificate (default 1e-6)")
	f.seed(s.Seed, "seed of all random choices")
	f.count(&s.MaxEpochs, "max-epochs", 0, math.MaxInt32, "stop after this many epochs (default 100000)")
	f.duration(&s.Timeout, "timeout", "stop solving after this long, as in 30s")
	f.file(&s.Init, "init", "start from a model, a vector or a -coef table, or resume from a checkpoint")
	f.file(&f.checkpoint, "checkpoint", "save the model so far, again and again as the fit goes")
	f.toggle(&f.distributed, "distributed", "one fit by all the ranks of mpirun or srun, each on its share of the rows;\nneeds a build with -tags mpi")
	f.toggle(&s.Path.Path, "path", "fit a path from lambda max down")
	f.text(&f.lambdas, "lambdas", "N|FILE", "how many values the path has (default 100), or a list of them")
	f.optionalNumber(&s.MinRatio, "lambda-min-ratio", spec.Fraction, "last lambda of the path over the first (default 0.01; 1e-6 for l2)")
	f.count(&s.CV, "cv", 2, math.MaxInt32, "choose lambda on the path by N-fold cross-validation")
	f.file(&s.Folds, "folds", "a fold for each row, as a number or a word, in place of -cv")
	f.choice(&s.Metric, "cv-metric", spec.MetricNames, "what selects lambda: "+alternatives(spec.MetricNames)+" (default loss)")
	f.choice(&s.Select, "select", spec.RuleNames, "the best score, or the largest lambda within one standard error of it")
	f.toggle(&s.Relax, "relax", "refit the support without the penalty, under the same constraints")
	f.group("The output")
	f.testFlags(&s.Test)
	f.outputFlags.register(f.flagSet)
	f.reader.register(f.flagSet)
	return f
}

func (f *fitFlags) check() error {
	s := &f.spec
	if slices.Contains(s.SolverOptions, "help") && slices.Contains(spec.SolverNames(), s.Solver) {
		return listOptions(s.Solver)
	}
	if count, err := strconv.Atoi(f.lambdas); err == nil {
		s.LambdaCount = &count
	} else {
		s.LambdaFile = f.lambdas
	}
	err := s.Check()
	switch {
	case err != nil:
		return err
	case f.exportTo != "" && s.Program != "":
		return usagef("-export-liblinear does not go with -program: a program has no data and no loss")
	case f.duals != "" && !s.HasMultipliers():
		return usagef("-duals needs linear constraints, or the hinge loss")
	}
	if err := f.checkDistributed(); err != nil {
		return err
	}
	if f.Ranks.Rank() == 0 {
		err = cmp.Or(f.outputFlags.check(f.inputs()), f.prepareCheckpoint())
	}
	return f.Ranks.Agree(err)
}

func (f *fitFlags) inputs() []string { return append(f.spec.Inputs(), f.spec.Init) }

// fitted is everything that the outputs report.
type fitted struct {
	*spec.Result
	*fitFlags
	trace []traceRow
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
	fit, err := f.spec.Load(&f.Reader, flagOf)
	if err != nil {
		return err
	}
	loaded := time.Now()
	if f.cluster != nil {
		mem.BeFrugal()
	} else {
		runtime.GC() // the solve can then reuse the reader's pages, which is cheaper than touching new ones
	}
	fit.ReadTime += time.Since(loaded)

	ctx, stop := interruptible()
	defer stop()
	result, err := f.solve(ctx, fit)
	if err != nil {
		return err
	}
	err = result.Score()
	if f.Ranks.Rank() != 0 {
		return nil // rank 0 has any error too, and its exit code goes for all
	}
	// Files come first: a closed pipe on standard output must not cost the model.
	err = errors.Join(err, result.writeFiles())
	warnOf(result.Warnings...)
	return cmp.Or(errors.Join(err, result.print()), result.statusError())
}

// solve adds the checkpoints, the trace and the progress line to the fit.
func (f *fitFlags) solve(ctx context.Context, fit *spec.Fit) (*fitted, error) {
	fit.Options.Checkpoint = f.checkpointer(fit)
	tracing := f.tracePath != "" || f.plot != "" && !f.spec.FitsPath()
	// A progress line measures by the clock, which ranks cannot do together.
	if !tracing && (f.cluster != nil || !onTerminal()) {
		result, err := fit.Solve(ctx)
		return &fitted{Result: result, fitFlags: f}, err
	}
	watcher := watchSolving(tracing, fit.Stated)
	defer watcher.done()
	fit.Options.Settings.Recorder = watcher
	fit.CVOptions.Progress = watcher.step
	result, err := fit.Solve(ctx)
	if err != nil {
		return nil, err
	}
	result.SolveTime -= watcher.spent
	return &fitted{Result: result, fitFlags: f, trace: watcher.trace(result)}, nil
}

// statusError turns a status other than converged into an error with its exit code.
func (r *fitted) statusError() error {
	switch r.Model.Overall() {
	case solvers.Converged:
		return nil
	case solvers.Infeasible, solvers.Unbounded:
		return exitError{exitNoSolution, notice.AsError(r.Failure())}
	}
	return exitError{exitUnfinished, notice.AsError(r.Failure())}
}

// listOptions prints the options of one solver, or for auto of all.
func listOptions(name string) error {
	var text strings.Builder
	for _, s := range model.Solvers() {
		if list := options.List(s); name == s.Name() || name == spec.AutoSolver {
			fmt.Fprintf(&text, "-solver %s: %d options\n", s.Name(), len(list))
			for _, option := range list {
				fmt.Fprintf(&text, "  %-44s %s\n", option.Key+"="+option.Values, option.Help)
			}
		}
	}
	if err := emit(text.String()); err != nil {
		return err
	}
	return flag.ErrHelp
}
