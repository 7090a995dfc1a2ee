package main

import (
	"context"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// task is one problem, or one path, for every tool to solve.
type task struct {
	name    string
	x       *sparsemat.CSC
	y       []float64
	classes []float64 // if there is a predictor for each
	options model.Options
	lambdas []float64
	// accuracy is how near, relatively, the objective must come to optima.
	accuracy float64
	optima   []float64
}

// answer has the predictors at each λ. It is sparse: in full, that of news20 would take a gigabyte.
type answer [][]model.Predictor

// contender runs once at a tolerance, and returns its time in seconds.
type contender func(tolerance float64) (float64, answer)

// timedRun is a contender under a limit. A run that was stopped has no answer.
type timedRun func(tolerance float64) (timing, answer)

func (run timedRun) byWall(tolerance float64) (float64, answer) {
	time, all := run(tolerance)
	return time.Wall, all
}

func (run timedRun) byCPU(tolerance float64) (float64, answer) {
	time, all := run(tolerance)
	return time.CPU, all
}

const usualAccuracy = 1e-6

func (b *bench) load(file string) *libsvm.Data {
	return must(libsvm.ReadFile(filepath.Join(b.data, "libsvm", file)))
}

// newTask makes the labels ±1. With count 1, λ is ratio times λmax; otherwise there is a path down to it.
func newTask(name string, data *libsvm.Data, o model.Options, ratio float64, count int) *task {
	t := &task{name: name, x: data.X, y: signs(data.Y, slices.Max(data.Y)), options: o, accuracy: usualAccuracy}
	t.lambdas = lambdaGrid(t.lambdaMax(), ratio, count)
	return t
}

func (t *task) lambdaMax() float64 {
	o := t.options
	o.LambdaRatio = 1
	return must(model.Problem(context.Background(), t.x, t.y, o)).Lambda
}

// signs returns 1 for each label of the class, and −1 for the rest.
func signs(labels []float64, class float64) []float64 {
	y := slices.Repeat([]float64{-1}, len(labels))
	for i, label := range labels {
		if label == class {
			y[i] = 1
		}
	}
	return y
}

// lambdaGrid returns count values of λ that end at ratio times top.
func lambdaGrid(top, ratio float64, count int) []float64 {
	if count == 1 {
		return []float64{top * ratio}
	}
	return floats.LogSpan(make([]float64, count), top, top*ratio)
}

// findOptima solves far more tightly than any contender will.
func (t *task) findOptima() *task {
	_, exact := t.sparsefit(nil, 0)(1e-10)
	t.optima = t.objectives(exact)
	return t
}

// sparsefit times a fit from the parsed data to the certified answer.
func (t *task) sparsefit(solver solvers.Solver, threads int) contender {
	return t.limited(solver, threads, 0).byWall
}

// limited is sparsefit, stopped after limit seconds of CPU time unless that is 0.
func (t *task) limited(solver solvers.Solver, threads int, limit float64) timedRun {
	return func(tolerance float64) (timing, answer) {
		o := t.options
		o.Solver = solver
		o.Settings = solvers.Settings{Tolerance: tolerance, Workers: threads, Seed: 1}
		time, m := timeFit(limit, func(ctx context.Context) (*model.Model, error) {
			if len(t.lambdas) > 1 {
				return model.FitPath(ctx, t.x, t.y, o, model.PathOptions{Lambdas: t.lambdas})
			}
			o.Lambda = t.lambdas[0]
			return model.Fit(ctx, t.x, t.y, o)
		})
		if time == unfinished {
			return unfinished, nil
		}
		return time, answerOf(m)
	}
}

func answerOf(m *model.Model) (all answer) {
	if m.Path == nil {
		return answer{m.Predictors}
	}
	for _, s := range m.Path {
		all = append(all, s.Predictors)
	}
	return all
}

// denseAnswer reads, for each λ and each predictor, the intercept and then every coefficient.
func (t *task) denseAnswer(numbers []float64) (all answer) {
	_, cols := t.x.Dims()
	var predictors []model.Predictor
	for point := range slices.Chunk(numbers, 1+cols) {
		p := model.Predictor{Intercept: point[0]}
		for j, v := range point[1:] {
			if v != 0 {
				p.Columns = append(p.Columns, j)
				p.Values = append(p.Values, v)
			}
		}
		predictors = append(predictors, p)
	}
	return slices.Collect(slices.Chunk(predictors, max(len(t.classes), 1)))
}

// medians times the runs in turns, so that a change in the machine's speed
// falls on all alike. A run that has used five seconds is not repeated.
func (b *bench) medians(runs ...func() float64) []float64 {
	times := make([][]float64, len(runs))
	for range b.repeats {
		for i, run := range runs {
			// A short run is repeated, or it would measure what the last tool left in the caches.
			for spent, count := 0.0, 0; spent < 0.15 && count < 10 && floats.Sum(times[i]) < 5; count++ {
				times[i] = append(times[i], run())
				spent += times[i][len(times[i])-1]
			}
		}
	}
	medians := make([]float64, len(runs))
	for i, all := range times {
		slices.Sort(all)
		medians[i] = all[len(all)/2]
	}
	return medians
}

// at times a run at one tolerance.
func at(run contender, tolerance float64) func() float64 {
	return func() float64 {
		seconds, _ := run(tolerance)
		return seconds
	}
}
