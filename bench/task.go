package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"time"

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
	options model.Options
	lambdas []float64
	// accuracy is how near, relatively, the objective must come to optima.
	accuracy float64
	optima   []float64
}

// answer is, for each λ, the intercept and then the coefficients.
type answer []float64

// contender runs once at a tolerance, and returns its time in seconds.
type contender func(tolerance float64) (float64, answer)

func (b *bench) load(file string) *libsvm.Data {
	return must(libsvm.ReadFile(filepath.Join(b.data, "libsvm", file)))
}

// newTask makes the labels ±1. With count 1, λ is ratio times λmax; otherwise there is a path down to it.
func newTask(name string, data *libsvm.Data, o model.Options, ratio float64, count int) *task {
	t := &task{name: name, x: data.X, y: slices.Clone(data.Y), options: o, accuracy: 1e-6}
	top := slices.Max(t.y)
	for i, label := range t.y {
		if t.y[i] = -1; label == top {
			t.y[i] = 1
		}
	}
	if t.lambdas = []float64{o.Lambda}; o.Lambda == 0 {
		o.LambdaRatio = 1
		largest := must(model.Problem(context.Background(), t.x, t.y, o)).Lambda
		if t.lambdas = []float64{largest * ratio}; count > 1 {
			t.lambdas = floats.LogSpan(make([]float64, count), largest, largest*ratio)
		}
	}
	return t
}

// findOptima solves far more tightly than any contender will.
func (t *task) findOptima() *task {
	_, exact := t.sparsefit(nil, 0)(1e-10)
	t.optima = t.objectives(exact)
	return t
}

// sparsefit times a fit from the parsed data to the certified answer.
func (t *task) sparsefit(solver solvers.Solver, threads int) contender {
	return func(tolerance float64) (float64, answer) {
		o := t.options
		o.Solver, o.Settings, o.Lambda = solver, solvers.Settings{Tolerance: tolerance, Workers: threads, Seed: 1}, 0
		runtime.GC()
		started := time.Now()
		var solutions []model.Solution
		if len(t.lambdas) > 1 {
			solutions = must(model.FitPath(context.Background(), t.x, t.y, o, model.PathOptions{Lambdas: t.lambdas})).Path
		} else {
			o.Lambda = t.lambdas[0]
			solutions = []model.Solution{must(model.Fit(context.Background(), t.x, t.y, o)).Solution}
		}
		seconds := time.Since(started).Seconds()
		return seconds, t.answerOf(solutions...)
	}
}

func (t *task) answerOf(solutions ...model.Solution) (all answer) {
	_, cols := t.x.Dims()
	for _, s := range solutions {
		all = append(append(all, s.Predictors[0].Intercept), s.Predictors[0].Dense(cols)...)
	}
	return all
}

// objectives recomputes the objective at each λ by the plain formulas. A point
// that breaks a constraint gets an infinite one.
func (t *task) objectives(all answer) []float64 {
	rows, cols := t.x.Dims()
	loss := t.plainLoss()
	values, z := slices.Repeat([]float64{math.Inf(1)}, len(t.lambdas)), make([]float64, rows)
	for k := range min(len(all)/(cols+1), len(t.lambdas)) {
		point := all[k*(cols+1):][:cols+1]
		if !t.feasible(point[1:]) {
			continue
		}
		check(t.x.MulVec(z, point[1:]))
		values[k] = 0
		for i, y := range t.y {
			values[k] += loss(z[i]+point[0], y) / float64(rows)
		}
		if t.options.SumLoss {
			values[k] *= float64(rows)
		}
		for j, v := range point[1:] {
			if v != 0 && !t.options.Penalty.Convex() { // these are standardised, and their data dense
				_, column := t.x.Col(j)
				v *= stat.PopStdDev(column, nil)
			}
			values[k] += t.options.Penalty.Value(math.Abs(v), t.lambdas[k])
		}
	}
	return values
}

// plainLoss returns the formula of the task's loss, which owes nothing to the code being timed.
func (t *task) plainLoss() func(z, y float64) float64 {
	switch trait.OfLoss(t.options.Loss).Name {
	case "logistic":
		return func(z, y float64) float64 { return math.Log1p(math.Exp(-y * z)) }
	case "hinge":
		return func(z, y float64) float64 { return max(0, 1-y*z) }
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

func (t *task) lands(all answer) bool {
	for k, value := range t.objectives(all) {
		if !(value-t.optima[k] <= t.accuracy*math.Abs(t.optima[k])) {
			return false
		}
	}
	return true
}

// loosest walks down the tolerances in half decades, and returns the first at
// which the contender lands, or 0 if none does within reasonable time.
func (t *task) loosest(run contender) float64 {
	const patience = 60 // seconds for one run
	for step := 2; step <= 22; step++ {
		tolerance := math.Pow(10, -float64(step)/2)
		if seconds, all := run(tolerance); t.lands(all) {
			return tolerance
		} else if seconds > patience {
			break
		}
	}
	return 0
}

// medians times the runs in turns, so that a change in the machine's speed
// falls on all alike. A run that has used five seconds sits the rest out.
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

func at(run contender, tolerance float64) func() float64 {
	return func() float64 {
		seconds, _ := run(tolerance)
		return seconds
	}
}

// equalised returns the contender at its loosest tolerance.
func (t *task) equalised(run contender) func() float64 {
	tolerance := t.loosest(run)
	if tolerance == 0 {
		check(fmt.Errorf("%s: a run never came within %g of the optimum", t.name, t.accuracy))
	}
	return at(run, tolerance)
}
