package main

import (
	"context"
	"fmt"
	"math"
	"slices"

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
	task func() *task
}

func (b *bench) selected(tasks ...namedTask) []namedTask {
	return slices.DeleteFunc(tasks, func(t namedTask) bool { return !b.wanted(t.name) })
}

func (b *bench) models() {
	dna := namedTask{"multinomial, dna", func() *task { return b.multinomialTask("dna.scale.gz") }}
	news := namedTask{"multinomial, news20", func() *task { return b.multinomialTask("news20.svm.zst") }}
	sparse := namedTask{"Cox, sparse, 20,000 × 2,000", func() *task { return sparseCoxTask(sparseCoxRows) }}
	dense := namedTask{"Cox, dense, 10,000 × 200", func() *task { return denseCoxTask(denseCoxRows) }}
	onRCV1 := func(loss objective.Loss) func() *task {
		return func() *task { return newTask("", b.load(rcv1), l1(loss, true), 0.01, 1) }
	}
	if b.has("Rscript") {
		b.modelPaths(b.selected(dna, news, sparse, dense))
	}
	b.rowScaling()
	b.validationCosts(b.selected(namedTask{"Lasso, RCV1", onRCV1(objective.Squared{})},
		namedTask{"logistic, RCV1", onRCV1(objective.Logistic{})}, dna, sparse, dense))
}

func (b *bench) modelPaths(tasks []namedTask) {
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
		sparsefit := t.limited(nil, 1, 0).byCPU
		usual, exact := sparsefit(solvers.DefaultTolerance)
		t.optima = t.objectives(exact)
		from := firstLevel
		if usual > brief {
			from = firstSlowLevel
		}
		tolerance, own := t.loosest(sparsefit, levels{from, lastLevel, math.Inf(1)})
		own = median(own, at(sparsefit, tolerance))
		glmnet := b.glmnetOnModel(t, glmnetBudget)
		tolerance, peer := t.loosest(glmnet, levels{firstLevel, lastLevel, glmnetBudget})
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
	for _, kind := range []struct {
		name string
		rows int
		draw func(rows int) *task
	}{
		{"Cox, sparse", sparseCoxRows, sparseCoxTask},
		{"Cox, dense", denseCoxRows, denseCoxTask},
		{"multinomial, sparse", sparseCoxRows, sparseMultinomialTask},
	} {
		if !b.wanted(kind.name) {
			continue
		}
		timeOf := func(rows int) func() float64 {
			return at(kind.draw(rows).limited(nil, 1, 0).byCPU, solvers.DefaultTolerance)
		}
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
