package main

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

const (
	sparseCoxRows, denseCoxRows = 20_000, 10_000
	// glmnetBudget is the seconds of CPU time for all its runs on one data set.
	glmnetBudget = 60
	// These are levels of toleranceAt. A slow path of ours skips the loosest, which can only count against it.
	firstLevel, firstSlowLevel, lastLevel = 4, 8, 20
)

// namedTask makes its task only if it is wanted.
type namedTask struct {
	name string
	task func() *sparsePathTask
}

func (b *bench) selected(tasks ...namedTask) []namedTask {
	wanted := must(regexp.Compile(b.gridOptions.cells))
	return slices.DeleteFunc(tasks, func(t namedTask) bool { return !wanted.MatchString(t.name) })
}

func (b *bench) models() {
	dna := namedTask{"multinomial, dna", func() *sparsePathTask { return b.multinomialTask("dna.scale.gz") }}
	news := namedTask{"multinomial, news20", func() *sparsePathTask { return b.multinomialTask("news20.svm.zst") }}
	sparse := namedTask{"Cox, sparse, 20,000 × 2,000", func() *sparsePathTask { return sparseCoxTask(sparseCoxRows) }}
	dense := namedTask{"Cox, dense, 10,000 × 200", func() *sparsePathTask { return denseCoxTask(denseCoxRows) }}
	onRCV1 := func(loss objective.Loss) func() *sparsePathTask {
		return func() *sparsePathTask {
			return &sparsePathTask{task: *newTask("", b.load(rcv1), l1(loss, true), 0.01, 1)}
		}
	}
	if b.has("Rscript") {
		b.sparsePaths(b.selected(dna, news, sparse, dense))
	}
	b.rowScaling()
	b.validationCosts(b.selected(namedTask{"Lasso, RCV1", onRCV1(objective.Squared{})},
		namedTask{"logistic, RCV1", onRCV1(objective.Logistic{})}, dna, sparse, dense))
}

// loosest tightens the tolerance from a level on, and returns the first at which a
// run comes within the accuracy at every λ, with its time. If the runs are stopped
// before that, the tolerance is 0 and the time is the longest.
func (t *sparsePathTask) loosest(run sparsePathRun, from int) (tolerance, seconds float64) {
	longest := 0.0
	for level := from; level <= lastLevel; level++ {
		tolerance = toleranceAt(level)
		seconds, path := run(tolerance)
		longest = max(longest, seconds)
		if path == nil {
			break
		}
		near := func(value, optimum float64) bool { return value-optimum <= t.accuracy*optimum }
		if floats.EqualFunc(t.pathObjectives(path), t.optima, near) {
			return tolerance, seconds
		}
	}
	return 0, longest
}

func (b *bench) sparsePaths(tasks []namedTask) {
	// A path that takes less is timed again. Each of the peer's runs also starts R.
	const brief, briefRuns = 2, 3
	median := func(first float64, again func() float64) float64 {
		times := []float64{first}
		for first < brief && len(times) < briefRuns {
			times = append(times, again())
		}
		slices.Sort(times)
		return times[len(times)/2]
	}
	heading("Multinomial and Cox paths of 100 λ, at equal objective (ms of CPU time, one thread)",
		"data", "sparsefit", "glmnet", "ratio", "sparsefit at its default tolerance")
	for _, named := range tasks {
		t := named.task()
		usual, exact := t.run(solvers.DefaultTolerance)
		t.optima = t.pathObjectives(exact)
		from := firstLevel
		if usual > brief {
			from = firstSlowLevel
		}
		tolerance, own := t.loosest(t.run, from)
		own = median(own, at(t.run, tolerance))
		glmnet := b.sparsePathGlmnet(t, glmnetBudget)
		tolerance, peer := t.loosest(glmnet, firstLevel)
		over := "over "
		if tolerance > 0 {
			over = ""
			peer = median(peer, at(glmnet, tolerance))
		}
		row(named.name, milliseconds(own), over+milliseconds(peer), over+ratio(peer, own), milliseconds(usual))
	}
}

func (b *bench) rowScaling() {
	const more = 10
	heading("Paths on ten times the rows, at the default tolerance (ms of CPU time, one thread)", "data", "rows", "time", "on ten times as many", "ratio")
	wanted := must(regexp.Compile(b.gridOptions.cells))
	for _, kind := range []struct {
		name string
		rows int
		draw func(rows int) *sparsePathTask
	}{
		{"Cox, sparse", sparseCoxRows, sparseCoxTask},
		{"Cox, dense", denseCoxRows, denseCoxTask},
		{"multinomial, sparse", sparseCoxRows, sparseMultinomialTask},
	} {
		if !wanted.MatchString(kind.name) {
			continue
		}
		timeOf := func(rows int) func() float64 { return at(kind.draw(rows).run, solvers.DefaultTolerance) }
		times := b.medians(timeOf(kind.rows), timeOf(more*kind.rows))
		row(kind.name, fmt.Sprint(kind.rows), milliseconds(times[0]), milliseconds(times[1]), ratio(times[1], times[0]))
	}
}

func (b *bench) validationCosts(tasks []namedTask) {
	heading("Five-fold cross-validation against one path of 100 λ (ms, two threads)", "data", "cross-validation", "path", "ratio")
	for _, named := range tasks {
		times := b.medians(named.task().validationAndPath())
		row(named.name, milliseconds(times[0]), milliseconds(times[1]), ratio(times[0], times[1]))
	}
}

// validationAndPath fixes the grid, which cross-validation would otherwise extend.
func (t *task) validationAndPath() (validation, path func() float64) {
	o, grid := t.options, model.PathOptions{Count: 100}
	o.Settings.Workers = 2
	validation = timed(func() {
		must(model.CrossValidate(context.Background(), t.x, t.y, o, model.CVOptions{PathOptions: grid}))
	})
	path = timed(func() { must(model.FitPath(context.Background(), t.x, t.y, o, grid)) })
	return validation, path
}
