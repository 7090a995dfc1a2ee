package main

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The multinomial and Cox paths, and glmnet on them.

// l1PathTask is a path of 100 λ down to a hundredth of λmax, with the labels as they are.
func l1PathTask(x *sparsemat.CSC, y []float64, o model.Options) *task {
	const ratio, count = 0.01, 100
	o.Penalty = objective.L1{}
	t := &task{x: x, y: y, options: o, accuracy: usualAccuracy}
	t.lambdas = lambdaGrid(t.lambdaMax(), ratio, count)
	return t
}

func (b *bench) multinomialTask(file string) *task {
	data := b.load(file)
	t := l1PathTask(data.X, data.Y, model.Options{Loss: objective.Multinomial{}})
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
func coxTask(x *sparsemat.CSC) *task {
	random := rand.New(rand.NewPCG(1, 2))
	scores := drawScores(x, random)
	times, events := make([]float64, len(scores)), make([]bool, len(scores))
	for i, score := range scores {
		life, watch := random.ExpFloat64()/math.Exp(score), 2*random.ExpFloat64()
		times[i] = min(life, watch)
		events[i] = life <= watch
	}
	return l1PathTask(x, times, model.Options{Loss: objective.Cox{Breslow: true}, Events: events})
}

func sparseRows(rows int) *sparsemat.CSC {
	return generated("sparse-logistic", instance.Size{Rows: rows, Cols: 2000, RowEntries: 20, Seed: 1}).x
}

func sparseCoxTask(rows int) *task { return coxTask(sparseRows(rows)) }

// sparseMultinomialTask gives each row the class whose event comes first, which
// has the probabilities of the softmax.
func sparseMultinomialTask(rows int) *task {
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
	return l1PathTask(x, labels, model.Options{Loss: objective.Multinomial{}})
}

func denseCoxTask(rows int) *task {
	const cols = 200
	random := rand.New(rand.NewPCG(3, 4))
	entries := make([]sparsemat.Entry, rows*cols)
	for n := range entries {
		entries[n] = sparsemat.Entry{Row: n % rows, Col: n / rows, Value: random.NormFloat64()}
	}
	return coxTask(must(sparsemat.FromEntries(rows, cols, entries)))
}

// glmnetOnModel gives the peer so many seconds of CPU time for all its runs together.
// A run that is stopped has no path, and its time is what it had taken.
func (b *bench) glmnetOnModel(t *task, budget float64) contender {
	b.publish(t)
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
	return func(tolerance float64) (float64, answer) {
		if budget <= 0 {
			return 0, nil
		}
		script := exec.Command("Rscript", b.temp("models.R"), b.scratch, family, fmt.Sprint(rows), fmt.Sprint(cols), fmt.Sprint(tolerance))
		seconds, finished := timeScript(script, budget)
		budget -= seconds
		if !finished {
			return seconds, nil
		}
		return seconds, t.sparseAnswer(readNumbers(b.temp("answer")))
	}
}

// timeScript runs one that prints a line when it starts its work, and then the CPU time of that.
func timeScript(script *exec.Cmd, limit float64) (seconds float64, finished bool) {
	var complaints strings.Builder
	script.Stderr = &complaints
	output := bufio.NewScanner(must(script.StdoutPipe()))
	check(script.Start())
	output.Scan()
	killed := killAfter(script.Process, limit)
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

// sparseAnswer reads what peers/models.R writes.
func (t *task) sparseAnswer(numbers []float64) answer {
	const numbersOfEntry = 4
	path := make(answer, len(t.lambdas))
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
