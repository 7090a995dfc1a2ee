package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The multinomial and Cox paths. Their answers are kept sparse: in full, that of
// news20 would take a gigabyte.

// jointTask is a path of 100 λ down to a hundredth of λmax, under L1.
type jointTask struct {
	task
	byTime []int // the rows, for the Cox loss
}

// jointRun runs once on one thread, and returns its CPU time and the predictors at each λ.
type jointRun func(tolerance float64) (float64, [][]model.Predictor)

func newJointTask(x *sparsemat.CSC, y []float64, o model.Options) *jointTask {
	const ratio, count = 0.01, 100
	o.Penalty = objective.L1{}
	t := &jointTask{task: task{x: x, y: y, options: o, accuracy: usualAccuracy}}
	o.LambdaRatio = 1
	t.lambdas = descent(must(model.Problem(context.Background(), x, y, o)).Lambda, ratio, count)
	return t
}

func (b *bench) multinomialTask(file string) *jointTask {
	data := b.load(file)
	t := newJointTask(data.X, data.Y, model.Options{Loss: objective.Multinomial{}})
	t.classes = slices.Compact(slices.Sorted(slices.Values(data.Y)))
	return t
}

// coxTask draws times from a model on a few columns, whose scores have a spread of
// about 1. About a third of the rows are censored, and no two times are equal.
func coxTask(x *sparsemat.CSC) *jointTask {
	const informative = 50
	rows, cols := x.Dims()
	random := rand.New(rand.NewPCG(1, 2))
	coefficients := make([]float64, cols)
	for j := range informative {
		coefficients[j] = random.NormFloat64()
	}
	scores := make([]float64, rows)
	check(x.MulVec(scores, coefficients))
	floats.Scale(math.Sqrt(float64(rows))/floats.Norm(scores, 2), scores)
	times, events := make([]float64, rows), make([]bool, rows)
	for i, score := range scores {
		life, watch := random.ExpFloat64()/math.Exp(score), 2*random.ExpFloat64()
		times[i] = min(life, watch)
		events[i] = life <= watch
	}
	return newJointTask(x, times, model.Options{Loss: objective.Cox{Breslow: true}, Events: events})
}

func sparseCoxTask(rows int) *jointTask {
	return coxTask(generated("sparse-logistic", instance.Size{Rows: rows, Cols: 2000, RowEntries: 20, Seed: 1}).x)
}

func denseCoxTask(rows int) *jointTask {
	const cols = 200
	random := rand.New(rand.NewPCG(3, 4))
	entries := make([]sparsemat.Entry, rows*cols)
	for n := range entries {
		entries[n] = sparsemat.Entry{Row: n % rows, Col: n / rows, Value: random.NormFloat64()}
	}
	return coxTask(must(sparsemat.FromEntries(rows, cols, entries)))
}

func (t *jointTask) run(tolerance float64) (float64, [][]model.Predictor) {
	o := t.options
	o.Settings = solvers.Settings{Tolerance: tolerance, Workers: 1, Seed: 1}
	runtime.GC()
	start := clocks()
	solutions := must(t.solve(context.Background(), o))
	seconds := since(start).CPU
	var path [][]model.Predictor
	for _, s := range solutions {
		path = append(path, s.Predictors)
	}
	return seconds, path
}

func (b *bench) jointGlmnet(t *jointTask) jointRun {
	b.publish(&t.task)
	b.writeArray("joint.R", must(scripts.ReadFile("peers/joint.R")))
	events := make([]float64, len(t.options.Events))
	for i, event := range t.options.Events {
		if event {
			events[i] = 1
		}
	}
	b.writeArray("events", encoded(events))
	rows, cols := t.x.Dims()
	return func(tolerance float64) (float64, [][]model.Predictor) {
		family := trait.OfLoss(t.options.Loss).Name
		printed := must(exec.Command("Rscript", b.temp("joint.R"), b.scratch, family, fmt.Sprint(rows), fmt.Sprint(cols), fmt.Sprint(tolerance)).Output())
		return must(strconv.ParseFloat(strings.TrimSpace(string(printed)), 64)), t.readPath(b.temp("answer"))
	}
}

func (t *jointTask) readPath(file string) [][]model.Predictor {
	const numbersOfEntry = 4
	bytes := must(os.ReadFile(file))
	numbers := make([]float64, len(bytes)/8)
	must(binary.Decode(bytes, binary.LittleEndian, numbers))
	path := make([][]model.Predictor, len(t.lambdas))
	for k := range path {
		path[k] = make([]model.Predictor, max(len(t.classes), 1))
	}
	for entry := range slices.Chunk(numbers, numbersOfEntry) {
		p, column, value := &path[int(entry[0])][int(entry[1])], int(entry[2]), entry[3]
		if column == 0 {
			p.Intercept = value
			continue
		}
		p.Columns = append(p.Columns, column-1)
		p.Values = append(p.Values, value)
	}
	return path
}

// pathObjectives recomputes the objectives by the plain formulas. A λ that the path lacks gets an infinite one.
func (t *jointTask) pathObjectives(path [][]model.Predictor) []float64 {
	rows, cols := t.x.Dims()
	values := slices.Repeat([]float64{math.Inf(1)}, len(t.lambdas))
	for k, predictors := range path {
		penalty := 0.0
		scores := make([][]float64, len(predictors))
		for class, p := range predictors {
			scores[class] = make([]float64, rows)
			check(t.x.MulVec(scores[class], p.Dense(cols)))
			floats.AddConst(p.Intercept, scores[class])
			penalty += t.lambdas[k] * floats.Norm(p.Values, 1)
		}
		if t.classes == nil {
			values[k] = t.coxLoss(scores[0])/float64(rows) + penalty
		} else {
			values[k] = t.multinomialLoss(scores)/float64(rows) + penalty
		}
	}
	return values
}

func (t *jointTask) multinomialLoss(scores [][]float64) (sum float64) {
	row := make([]float64, len(scores))
	for i, y := range t.y {
		for class := range row {
			row[class] = scores[class][i]
		}
		sum += floats.LogSumExp(row) - row[slices.Index(t.classes, y)]
	}
	return sum
}

func (t *jointTask) coxLoss(scores []float64) (sum float64) {
	if t.byTime == nil {
		t.byTime = make([]int, len(t.y))
		floats.Argsort(slices.Clone(t.y), t.byTime)
	}
	risk := 0.0
	for _, i := range slices.Backward(t.byTime) {
		risk += math.Exp(scores[i])
		if t.options.Events[i] {
			sum += math.Log(risk) - scores[i]
		}
	}
	return sum
}

// leastTime returns the time at the loosest tolerance, in half decades, at which a
// run comes within the accuracy at every λ. A run that misses after the limit in
// seconds is not tightened further, and its time is only a lower bound.
func (t *jointTask) leastTime(run jointRun, limit float64) (seconds float64, landed bool) {
	const firstStep, lastStep = 6, 20
	for step := firstStep; step <= lastStep && !landed && seconds <= limit; step++ {
		var path [][]model.Predictor
		seconds, path = run(math.Pow(10, -float64(step)/2))
		landed = floats.EqualFunc(t.pathObjectives(path), t.optima, func(value, optimum float64) bool {
			return value-optimum <= t.accuracy*optimum
		})
	}
	return seconds, landed
}

func (b *bench) jointPaths() {
	const exactTolerance, patience = 1e-7, 30 // seconds
	heading("Multinomial and Cox paths of 100 λ, at equal objective (ms of CPU time)", "data", "sparsefit", "glmnet", "ratio")
	selected := must(regexp.Compile(b.gridOptions.cells))
	for _, job := range []struct {
		name string
		task func() *jointTask
	}{
		{"multinomial, dna", func() *jointTask { return b.multinomialTask("dna.scale.gz") }},
		{"multinomial, news20", func() *jointTask { return b.multinomialTask("news20.svm.zst") }},
		{"Cox, sparse, 20,000 × 2,000", func() *jointTask { return sparseCoxTask(20_000) }},
		{"Cox, dense, 10,000 × 200", func() *jointTask { return denseCoxTask(10_000) }},
	} {
		if !selected.MatchString(job.name) || !b.has("Rscript") {
			continue
		}
		t := job.task()
		_, exact := t.run(exactTolerance)
		t.optima = t.pathObjectives(exact)
		own, ownLanded := t.leastTime(t.run, math.Inf(1))
		if !ownLanded {
			check(fmt.Errorf("%s: sparsefit never came within %g of the optimum", job.name, t.accuracy))
		}
		peer, landed := t.leastTime(b.jointGlmnet(t), patience)
		over := ""
		if !landed {
			over = "over "
		}
		row(job.name, milliseconds(own), over+milliseconds(peer), over+ratio(peer, own))
	}
}

func (b *bench) coxScaling() {
	const rows = 20_000
	heading("Cox paths on ten times the rows, at the default tolerance (ms of CPU time)", "data", "20,000 rows", "200,000 rows", "ratio")
	for i, draw := range []func(rows int) *jointTask{sparseCoxTask, denseCoxTask} {
		timeOf := func(t *jointTask) func() float64 {
			return func() float64 {
				seconds, _ := t.run(solvers.DefaultTolerance)
				return seconds
			}
		}
		times := b.medians(timeOf(draw(rows)), timeOf(draw(10*rows)))
		row([]string{"sparse", "dense"}[i], milliseconds(times[0]), milliseconds(times[1]), ratio(times[1], times[0]))
	}
}
