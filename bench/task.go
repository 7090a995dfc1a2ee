package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsefit/sparsefit/internal/trait"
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
	classes []float64 // if there are more than two
	options model.Options
	lambdas []float64
	// accuracy is how near, relatively, the objective must come to optima.
	accuracy float64
	optima   []float64
}

// answer is, for each λ and each of many classes, the intercept and then the coefficients.
type answer []float64

// contender runs once at a tolerance, and returns its time in seconds.
type contender func(tolerance float64) (float64, answer)

// timedRun is a contender under a limit. A run that was stopped has no answer.
type timedRun func(tolerance float64) (timing, answer)

func (run timedRun) byWall(tolerance float64) (float64, answer) {
	time, all := run(tolerance)
	return time.Wall, all
}

const usualAccuracy = 1e-6

func (b *bench) load(file string) *libsvm.Data {
	return must(libsvm.ReadFile(filepath.Join(b.data, "libsvm", file)))
}

// newTask makes the labels ±1. With count 1, λ is ratio times λmax; otherwise there is a path down to it.
func newTask(name string, data *libsvm.Data, o model.Options, ratio float64, count int) *task {
	t := &task{name: name, x: data.X, y: signs(data.Y, slices.Max(data.Y)), options: o, accuracy: usualAccuracy}
	t.lambdas = []float64{o.Lambda}
	if o.Lambda == 0 {
		o.LambdaRatio = 1
		t.lambdas = lambdaGrid(must(model.Problem(context.Background(), t.x, t.y, o)).Lambda, ratio, count)
	}
	return t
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
		o.Lambda = 0
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		runtime.GC()
		stopped := watch(ownCPU, limit, cancel)
		start := clocks()
		solutions, err := t.solve(ctx, o)
		time := since(start)
		if stopped() {
			return unfinished, nil
		}
		return time, t.answerOf(must(solutions, err)...)
	}
}

func (t *task) solve(ctx context.Context, o model.Options) ([]model.Solution, error) {
	if len(t.lambdas) > 1 {
		m, err := model.FitPath(ctx, t.x, t.y, o, model.PathOptions{Lambdas: t.lambdas})
		if err != nil {
			return nil, err
		}
		return m.Path, nil
	}
	o.Lambda = t.lambdas[0]
	m, err := model.Fit(ctx, t.x, t.y, o)
	if err != nil {
		return nil, err
	}
	return []model.Solution{m.Solution}, nil
}

// answerOf allocates once: garbage left here would be paid for in the next timed run.
func (t *task) answerOf(solutions ...model.Solution) answer {
	_, cols := t.x.Dims()
	all := make(answer, len(solutions)*t.pointSize())
	next := all
	for _, s := range solutions {
		for _, p := range s.Predictors {
			next[0] = p.Intercept
			for k, j := range p.Columns {
				next[1+j] = p.Values[k]
			}
			next = next[1+cols:]
		}
	}
	return all
}

// pointSize is the length of an answer for one λ.
func (t *task) pointSize() int {
	_, cols := t.x.Dims()
	return (cols + 1) * max(1, len(t.classes))
}

func (t *task) objectives(all answer) []float64 {
	values := make([]float64, len(t.lambdas))
	for k := range values {
		values[k] = t.objective(all, k)
	}
	return values
}

// objective recomputes the objective at the kth λ by the plain formulas. A point
// that is missing or breaks a constraint gets an infinite one.
func (t *task) objective(all answer, k int) float64 {
	size := t.pointSize()
	if len(all) < (k+1)*size {
		return math.Inf(1)
	}
	point := all[k*size:][:size]
	if t.classes == nil {
		return t.predictorObjective(point, t.y, t.lambdas[k])
	}
	sum := 0.0
	size /= len(t.classes)
	for c, class := range t.classes {
		sum += t.predictorObjective(point[c*size:][:size], signs(t.y, class), t.lambdas[k])
	}
	return sum
}

func (t *task) predictorObjective(point, labels []float64, lambda float64) float64 {
	if !t.feasible(point[1:]) {
		return math.Inf(1)
	}
	loss := t.plainLoss()
	z := make([]float64, len(labels))
	check(t.x.MulVec(z, point[1:]))
	value := 0.0
	for i, y := range labels {
		value += loss(z[i]+point[0], y)
	}
	if !t.options.SumLoss {
		value /= float64(len(labels))
	}
	for j, v := range point[1:] {
		if v == 0 {
			continue
		}
		if !t.options.Penalty.Convex() { // these are standardised, and their data dense
			_, column := t.x.Col(j)
			v *= stat.PopStdDev(column, nil)
		}
		value += t.options.Penalty.Value(math.Abs(v), lambda)
	}
	return value
}

// plainLoss returns the formula of the task's loss, which owes nothing to the code being timed.
func (t *task) plainLoss() func(z, y float64) float64 {
	switch trait.OfLoss(t.options.Loss).Name {
	case "logistic":
		return func(z, y float64) float64 { return math.Log1p(math.Exp(-y * z)) }
	case "hinge":
		return func(z, y float64) float64 { return max(0, 1-y*z) }
	case "squared-hinge":
		return func(z, y float64) float64 { return max(0, 1-y*z) * max(0, 1-y*z) }
	}
	return func(z, y float64) float64 { return (z - y) * (z - y) / 2 }
}

func (t *task) feasible(x []float64) bool {
	set := t.options.Constraints
	if set.A == nil {
		return true
	}
	values := make([]float64, len(set.B))
	check(must(sparsemat.FromMatrix(set.A)).MulVec(values, x))
	return slices.Max(floats.SubTo(values, values, set.B)) <= 1e-6*max(1, floats.Norm(set.B, math.Inf(1)))
}

// accurate reports whether an answer is near the optimum at every λ. It starts from
// the last, which is the likeliest to fail.
func (t *task) accurate(all answer) bool {
	for k, optimum := range slices.Backward(t.optima) {
		if !(t.objective(all, k)-optimum <= t.accuracy*math.Abs(optimum)) {
			return false
		}
	}
	return true
}

// loosest tightens the tolerance by half decades, and returns the first at
// which the contender is accurate, or 0 if there is none within reasonable time.
func (t *task) loosest(run contender) float64 {
	const timeLimit = 60 // seconds for one run
	for level := loosestLevel; level <= tightestLevel; level++ {
		tolerance := toleranceAt(level)
		if seconds, all := run(tolerance); t.accurate(all) {
			return tolerance
		} else if seconds > timeLimit {
			break
		}
	}
	return 0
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
func at[T any](run func(tolerance float64) (float64, T), tolerance float64) func() float64 {
	return func() float64 {
		seconds, _ := run(tolerance)
		return seconds
	}
}

// atLoosest returns the contender at its loosest tolerance.
func (t *task) atLoosest(run contender) func() float64 {
	tolerance := t.loosest(run)
	if tolerance == 0 {
		check(fmt.Errorf("%s: a run never came within %g of the optimum", t.name, t.accuracy))
	}
	return at(run, tolerance)
}
