package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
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

// sparsePathTask is a multinomial or Cox path of 100 λ down to a hundredth of λmax, under L1.
type sparsePathTask struct {
	task
	byTime []int // the rows, for the Cox loss
}

// sparsePathRun runs once on one thread, and returns its CPU time and the predictors at each λ.
type sparsePathRun func(tolerance float64) (float64, [][]model.Predictor)

func newSparsePathTask(x *sparsemat.CSC, y []float64, o model.Options) *sparsePathTask {
	const ratio, count = 0.01, 100
	o.Penalty = objective.L1{}
	t := &sparsePathTask{task: task{x: x, y: y, options: o, accuracy: usualAccuracy}}
	o.LambdaRatio = 1
	t.lambdas = lambdaGrid(must(model.Problem(context.Background(), x, y, o)).Lambda, ratio, count)
	return t
}

func (b *bench) multinomialTask(file string) *sparsePathTask {
	data := b.load(file)
	t := newSparsePathTask(data.X, data.Y, model.Options{Loss: objective.Multinomial{}})
	t.classes = slices.Compact(slices.Sorted(slices.Values(data.Y)))
	return t
}

// drawScores returns those of a model on a few columns, with a spread of about 1.
func drawScores(x *sparsemat.CSC, random *rand.Rand) []float64 {
	const informative = 50
	rows, cols := x.Dims()
	coefficients := make([]float64, cols)
	for j := range informative {
		coefficients[j] = random.NormFloat64()
	}
	scores := make([]float64, rows)
	check(x.MulVec(scores, coefficients))
	floats.Scale(math.Sqrt(float64(rows))/floats.Norm(scores, 2), scores)
	return scores
}

// coxTask censors about a third of the rows. No two times are equal.
func coxTask(x *sparsemat.CSC) *sparsePathTask {
	random := rand.New(rand.NewPCG(1, 2))
	scores := drawScores(x, random)
	times, events := make([]float64, len(scores)), make([]bool, len(scores))
	for i, score := range scores {
		life, watch := random.ExpFloat64()/math.Exp(score), 2*random.ExpFloat64()
		times[i] = min(life, watch)
		events[i] = life <= watch
	}
	return newSparsePathTask(x, times, model.Options{Loss: objective.Cox{Breslow: true}, Events: events})
}

func sparseRows(rows int) *sparsemat.CSC {
	return generated("sparse-logistic", instance.Size{Rows: rows, Cols: 2000, RowEntries: 20, Seed: 1}).x
}

func sparseCoxTask(rows int) *sparsePathTask { return coxTask(sparseRows(rows)) }

// sparseMultinomialTask gives each row the class whose event comes first, which
// has the probabilities of the softmax.
func sparseMultinomialTask(rows int) *sparsePathTask {
	const classes = 4
	x := sparseRows(rows)
	random := rand.New(rand.NewPCG(1, 2))
	labels, earliest := make([]float64, rows), slices.Repeat([]float64{math.Inf(1)}, rows)
	for class := range classes {
		for i, score := range drawScores(x, random) {
			time := random.ExpFloat64() / math.Exp(score)
			if time < earliest[i] {
				earliest[i] = time
				labels[i] = float64(class)
			}
		}
	}
	return newSparsePathTask(x, labels, model.Options{Loss: objective.Multinomial{}})
}

func denseCoxTask(rows int) *sparsePathTask {
	const cols = 200
	random := rand.New(rand.NewPCG(3, 4))
	entries := make([]sparsemat.Entry, rows*cols)
	for n := range entries {
		entries[n] = sparsemat.Entry{Row: n % rows, Col: n / rows, Value: random.NormFloat64()}
	}
	return coxTask(must(sparsemat.FromEntries(rows, cols, entries)))
}

func (t *sparsePathTask) run(tolerance float64) (float64, [][]model.Predictor) {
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

// sparsePathGlmnet gives the peer so many seconds of CPU time for all its runs together.
// A run that is stopped has no path, and its time is what it had taken.
func (b *bench) sparsePathGlmnet(t *sparsePathTask, budget float64) sparsePathRun {
	b.publish(&t.task)
	b.writeArray("models.R", must(scripts.ReadFile("peers/models.R")))
	events := make([]float64, len(t.options.Events))
	for i, event := range t.options.Events {
		if event {
			events[i] = 1
		}
	}
	b.writeArray("events", encoded(events))
	rows, cols := t.x.Dims()
	family := trait.OfLoss(t.options.Loss).Name
	return func(tolerance float64) (float64, [][]model.Predictor) {
		if budget <= 0 {
			return 0, nil
		}
		script := exec.Command("Rscript", b.temp("models.R"), b.scratch, family, fmt.Sprint(rows), fmt.Sprint(cols), fmt.Sprint(tolerance))
		seconds, finished := timeScript(script, budget)
		budget -= seconds
		if !finished {
			return seconds, nil
		}
		return seconds, t.readPath(b.temp("answer"))
	}
}

// timeScript runs one that prints a line when it starts its work, and then the CPU time of that.
func timeScript(script *exec.Cmd, limit float64) (seconds float64, finished bool) {
	var complaints strings.Builder
	script.Stderr = &complaints
	output := bufio.NewScanner(must(script.StdoutPipe()))
	check(script.Start())
	output.Scan()
	killed := watch(func() float64 { return processCPU(script.Process.Pid) }, limit, func() { _ = script.Process.Kill() })
	output.Scan()
	stopped := killed()
	err := script.Wait()
	if stopped {
		return limit, false
	}
	if err != nil {
		check(fmt.Errorf("%v stopped: %s", script.Args, &complaints))
	}
	return must(strconv.ParseFloat(strings.TrimSpace(output.Text()), 64)), true
}

func (t *sparsePathTask) readPath(file string) [][]model.Predictor {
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
func (t *sparsePathTask) pathObjectives(path [][]model.Predictor) []float64 {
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

func (t *sparsePathTask) multinomialLoss(scores [][]float64) (sum float64) {
	row := make([]float64, len(scores))
	for i, y := range t.y {
		for class := range row {
			row[class] = scores[class][i]
		}
		sum += floats.LogSumExp(row) - row[slices.Index(t.classes, y)]
	}
	return sum
}

func (t *sparsePathTask) coxLoss(scores []float64) (sum float64) {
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
