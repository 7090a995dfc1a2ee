package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/sparsefit/sparsefit/compare"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

const compareIntro = `fit compare races solvers on one problem, or reruns an experiment of a paper.

  fit compare -data train.svm -o report
  fit compare -data train.svm -solvers bcd,atp:mode=sync,psca:preset=paper:block=80 -threads 1,2
  fit compare -experiment xu-pursuit -o report
`

// compareFlags is the command line of fit compare.
type compareFlags struct {
	*flagSet
	reader
	problem         spec.Problem
	race            compare.Race
	solvers         []string
	experiment, dir string
	full            bool
}

func newCompareFlags() *compareFlags {
	f := &compareFlags{flagSet: newFlagSet("fit compare", compareIntro)}
	f.group("The race")
	f.repeated(&f.solvers, "solvers", "LIST", "NAME[:KEY=VALUE]..., separated by commas (default: all that apply)")
	f.define("threads", "LIST", "thread counts, separated by commas (default: all cores)", func(list string) error {
		for item := range strings.SplitSeq(list, ",") {
			count, err := strconv.Atoi(strings.TrimSpace(item))
			if err != nil || count < 1 || count > mostThreads {
				return fmt.Errorf("give counts from 1 to %d, as in 1,2,4", mostThreads)
			}
			f.race.Threads = append(f.race.Threads, count)
		}
		return nil
	})
	f.count(&f.race.Seeds, "seeds", 1, 10_000, "how many seeds to run (default 3)")
	f.seed(&f.race.Settings.Seed, "the first of them")
	f.duration(&f.race.Budget, "timeout", "time budget of each run (default 2s)")
	f.number(&f.race.Settings.Tolerance, "tol", spec.Fraction, "tolerance of the certificate (default 1e-6)")
	f.count(&f.race.Settings.MaxEpochs, "max-epochs", 0, math.MaxInt32, "epoch budget of each run (default 100000)")
	f.text(&f.dir, "o", "DIR", "write index.html, tables and traces as CSV, and plots as SVG")
	f.group("The experiments")
	var names []string
	listing := "one of:"
	for _, e := range compare.Experiments() {
		names, listing = append(names, e.Name), listing+fmt.Sprintf("\n%-19s %s", e.Name, e.Title)
	}
	f.choice(&f.experiment, "experiment", names, listing)
	f.toggle(&f.full, "full", "run it at the paper's size, not one that ends within a minute")
	f.problemFlags(&f.problem)
	f.registerLimits(f.flagSet)
	return f
}

func compareCommand(args []string) error {
	f := newCompareFlags()
	if _, err := f.parse(args, 0); err != nil {
		return err
	}
	prepare := f.prepareRace
	if f.experiment != "" {
		prepare = f.prepareExperiment
	}
	run, err := prepare()
	if err == nil {
		err = prepareOutputs(nil, f.problem.Inputs())
	}
	if err == nil && f.dir != "" {
		err = prepareFolder(f.dir, []string{"index.html", "table.csv", "traces.csv"}, f.problem.Inputs())
	}
	if err != nil {
		return err
	}
	ctx, stop := interruptible()
	defer stop()
	var running atomic.Pointer[string]
	running.Store(new("preparing"))
	f.race.Starting = func(r compare.Run) {
		running.Store(new(fmt.Sprintf("running %s, threads %d, seed %d", r.Entry, r.Threads, r.Seed)))
	}
	done := showProgress(func() string { return *running.Load() })
	report, err := run(ctx)
	done()
	if report == nil {
		return err
	} else if err != nil {
		err = exitError{exitUnfinished, errors.New("interrupted: the report holds the runs so far")}
	}
	report.About = []string{display.ShellWords(append([]string{"fit", "compare"}, args...)), versionText(), compare.Machine()}
	var text strings.Builder
	failure := report.WriteText(&text)
	if f.dir != "" {
		failure = report.WriteDir(f.dir)
	}
	return cmp.Or(errors.Join(failure, emit(text.String())), err)
}

// comparison makes a report, or if ctx ends part of one.
type comparison func(ctx context.Context) (*compare.Report, error)

func (f *compareFlags) prepareRace() (comparison, error) {
	if f.given("full") {
		return nil, usagef("-full needs -experiment")
	}
	if err := f.problem.Check(); err != nil {
		return nil, err
	}
	p, err := f.problem.Load(&f.Reader)
	if err != nil {
		return nil, err
	}
	warnOf(p.Warnings...)
	if f.race.Entries, err = f.entries(p.Options.Auto()); err != nil {
		return nil, err
	}
	x, y := p.XY()
	if f.race.Problem, err = model.Problem(context.Background(), x, y, p.Options); err != nil {
		return nil, err
	}
	f.race.Seeds = cmp.Or(f.race.Seeds, 3)
	name := p.Features.File
	if p.Data != nil {
		name = p.Data.Path
	}
	title := fmt.Sprintf("Solvers on %s, lambda %.6g", display.File(name), f.race.Problem.Lambda)
	if p.MPS != nil && f.race.Problem.Lambda == 0 {
		title = fmt.Sprintf("Solvers on %s, to %s", display.File(f.problem.Program), describeObjective(p.MPS))
	}
	return func(ctx context.Context) (*compare.Report, error) {
		results, err := f.race.Run(ctx)
		restateRace(p, results)
		return &compare.Report{Title: title, Sections: []compare.Section{results.Section("")}}, err
	}, nil
}

func (f *compareFlags) entries(auto solvers.Solver) (entries []compare.Entry, err error) {
	items := spec.SolverNames()[1:]
	if f.solvers != nil {
		items = strings.Split(strings.Join(f.solvers, ","), ",")
	}
	for _, item := range items {
		parts := strings.Split(strings.TrimSpace(item), ":")
		solver, err := spec.NewSolver(parts[0], auto, parts[1:])
		if err != nil {
			return nil, err
		}
		if f.problem.LossTraits().Hinge() {
			solver = model.DualSVM{Solver: solver}
		}
		entries = append(entries, compare.Entry{Name: strings.Join(parts, " "), Solver: solver})
	}
	return entries, nil
}

func (f *compareFlags) prepareExperiment() (comparison, error) {
	all := compare.Experiments()
	experiment := all[slices.IndexFunc(all, func(e compare.Experiment) bool { return e.Name == f.experiment })]
	allowed := []string{"experiment", "full", "o", "seed", "seeds", "threads", "timeout"}
	if experiment.NeedsData {
		allowed = append(allowed, "data", "separator", "decimal", "header", "max-columns", "max-memory")
		allowed = append(allowed, readingFlagNames...)
	}
	if other := f.givenBesides(allowed); other != "" {
		return nil, usagef("-%s does not apply to the experiment %s, which sets its own problem and solvers", other, f.experiment)
	}
	setup := compare.Setup{Full: f.full, Seed: f.race.Settings.Seed, Budget: f.race.Budget, Seeds: f.race.Seeds, Threads: f.race.Threads}
	if experiment.NeedsData && f.problem.Paths == nil {
		return nil, usagef("the experiment %s needs -data FILE, with two classes", f.experiment)
	} else if experiment.NeedsData {
		data, err := f.Read(&f.problem.Source)
		if err != nil {
			return nil, err
		}
		setup.X, setup.Y = data.X, data.Y
	}
	return func(ctx context.Context) (*compare.Report, error) {
		setup.Starting = f.race.Starting
		return experiment.Run(ctx, setup)
	}, nil
}

func restateRace(p *spec.Instance, results *compare.Results) {
	results.Best = p.Stated(results.Best)
	for i := range results.Runs {
		run := &results.Runs[i]
		run.Result.Objective = p.Stated(run.Result.Objective)
		for k := range run.Trace {
			run.Trace[k].Objective = p.Stated(run.Trace[k].Objective)
		}
	}
}
