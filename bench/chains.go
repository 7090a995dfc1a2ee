package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Least squares under long chains of constraints, and under many rows. sparsefit
// runs on one thread at its default tolerance.

// chainAccuracy is how near, relatively, an objective must come to the optimum.
const chainAccuracy = 1e-4

// readChain follows the flags of a row of hard.tsv.
func (b *bench) readChain(line string) *task {
	words := strings.Fields(line)
	value := func(flag string) string { return words[slices.Index(words, flag)+1] }
	matrix := func(flag string) *sparsemat.CSC { return must(mtx.ReadFile(filepath.Join(b.data, value(flag)))) }
	vector := func(flag string) []float64 { return must(mtx.ReadVectorFile(filepath.Join(b.data, value(flag)))) }
	o := model.Options{Loss: objective.Squared{}, Penalty: objective.None{}, NoIntercept: true}
	if slices.Contains(words, "-A") {
		o.Constraints = constraints.Set{A: matrix("-A"), B: vector("-b")}
	} else {
		o.Constraints = constraints.Set{Aeq: matrix("-Aeq"), Beq: vector("-beq")}
	}
	if value("-penalty") == "l1" {
		o.Penalty = objective.L1{}
		o.Lambda = must(strconv.ParseFloat(value("-lambda"), 64))
		o.PenaltyWeights = vector("-penalty-weights")
	}
	return &task{x: matrix("-data"), y: vector("-labels"), options: o}
}

// isotonicChain is a rising line under noise of the same size.
func isotonicChain(length int) *task {
	random := rand.New(rand.NewPCG(5, 6))
	y := make([]float64, length)
	var identity, steps []sparsemat.Entry
	for i := range y {
		y[i] = 3*float64(i)/float64(length) + random.NormFloat64()
		identity = append(identity, sparsemat.Entry{Row: i, Col: i, Value: 1})
		if i > 0 {
			steps = append(steps, sparsemat.Entry{Row: i - 1, Col: i - 1, Value: 1}, sparsemat.Entry{Row: i - 1, Col: i, Value: -1})
		}
	}
	rows := constraints.Set{A: must(sparsemat.FromEntries(length-1, length, steps)), B: make([]float64, length-1)}
	o := model.Options{Loss: objective.Squared{}, Penalty: objective.None{}, NoIntercept: true, Constraints: rows}
	return &task{x: must(sparsemat.FromEntries(length, length, identity)), y: y, options: o}
}

func (t *task) attempt() attempt { return attemptFit(t.x, t.y, t.options) }

// asProgram is for least squares with no intercept. It returns the objective times
// the number of rows: CVXOPT does best with a Q of order 1.
func (t *task) asProgram() *program {
	rows, cols := t.x.Dims()
	p := &program{}
	p.Constraints = t.options.Constraints
	p.Lower = slices.Repeat([]float64{math.Inf(-1)}, cols)
	p.Upper = slices.Repeat([]float64{math.Inf(1)}, cols)
	p.Constant = floats.Dot(t.y, t.y) / 2
	p.C = make([]float64, cols)
	check(t.x.MulTransVec(p.C, t.y))
	floats.Scale(-1, p.C)
	for _, weight := range t.options.PenaltyWeights {
		p.l1Weights = append(p.l1Weights, float64(rows)*t.options.Lambda*weight)
	}
	var products []sparsemat.Entry
	byRows := t.x.ToCSR()
	byRows.DoNonZero(func(i, j int, v float64) {
		columns, values := byRows.Row(i)
		for k, other := range columns {
			products = append(products, sparsemat.Entry{Row: j, Col: int(other), Value: v * values[k]})
		}
	})
	p.Q = must(sparsemat.FromEntries(cols, cols, products))
	return p
}

func nearOptimum(a attempt, optimum float64) bool {
	return a.verdict == solved && math.Abs(a.objective-optimum) <= chainAccuracy*optimum
}

// raceOnChain returns a peer's time at the loosest tolerance at which it comes near the optimum.
func (b *bench) raceOnChain(peer *programPeer, c *task, optimum, own float64) string {
	const loosest, tightest = 4, 10 // digits
	if !peer.installed() {
		return ""
	}
	p := c.asProgram()
	b.publishProgram(p)
	var last attempt
	for digits := loosest; digits <= tightest; digits++ {
		last = b.fastest(func() attempt { return peer.solve(p, math.Pow10(-digits)) })
		if nearOptimum(last, optimum*float64(len(c.y))) {
			return fmt.Sprintf("%s (%s)", milliseconds(last.seconds), ratio(last.seconds, own))
		}
		if last == outOfTime {
			return fmt.Sprintf("over %g s", b.limit)
		}
	}
	return "misses, in " + milliseconds(last.seconds)
}

func (b *bench) chains() {
	cvxopt, pooling := b.programPeer("CVXOPT"), b.programPeer("pooling")
	defer cvxopt.stop()
	defer pooling.stop()
	heading("Chains, to 1e-4 of the optimum (ms of CPU time)", "problem", "sparsefit", "CVXOPT", "scikit-learn's pooling")
	for _, entry := range tableRows(filepath.Join(b.data, "hard.tsv")) {
		kind, name, optimum := entry[0], entry[1], must(strconv.ParseFloat(entry[2], 64))
		if kind != "chain" || !b.wanted(name) {
			continue
		}
		c := b.readChain(entry[4])
		own := b.fastest(c.attempt)
		if !nearOptimum(own, optimum) {
			check(fmt.Errorf("sparsefit misses the optimum of %s", name))
		}
		pooled := ""
		if name == "isotonic" {
			pooled = b.raceOnChain(pooling, c, optimum, own.seconds)
		}
		row(name, milliseconds(own.seconds), b.raceOnChain(cvxopt, c, optimum, own.seconds), pooled)
	}
	if b.wanted("scaling") {
		b.chainScaling(pooling)
	}
	if b.wanted("RCV1") {
		b.manyRows()
	}
}

func (b *bench) chainScaling(pooling *programPeer) {
	heading("Isotonic fits of growing length (ms of CPU time)", "length", "sparsefit", "over the last", "bytes allocated for a point", "scikit-learn's pooling")
	last := 0.0
	for _, length := range []int{10_000, 100_000, 1_000_000} {
		c := isotonicChain(length)
		var before, after runtime.MemStats
		own := b.fastest(func() attempt {
			runtime.ReadMemStats(&before)
			defer runtime.ReadMemStats(&after)
			return c.attempt()
		})
		if own.verdict != solved {
			check(fmt.Errorf("the isotonic fit of %d points did not converge", length))
		}
		growth := ""
		if last > 0 {
			growth = ratio(own.seconds, last)
		}
		last = own.seconds
		allocated := int(after.TotalAlloc-before.TotalAlloc) / length
		row(fmt.Sprint(length), milliseconds(own.seconds), growth, fmt.Sprint(allocated), b.raceOnChain(pooling, c, own.objective, own.seconds))
	}
}

// wordCaps has rows that each cap the sum of the coefficients of some common words.
func wordCaps(x *sparsemat.CSC) constraints.Set {
	const rows, words, common, limit = 50_000, 20, 2000, 1.0
	_, cols := x.Dims()
	byCount := make([]int, cols)
	for j := range byCount {
		byCount[j] = j
	}
	count := func(j int) int {
		documents, _ := x.Col(j)
		return len(documents)
	}
	slices.SortStableFunc(byCount, func(i, j int) int { return cmp.Compare(count(j), count(i)) })
	random := rand.New(rand.NewPCG(7, 8))
	var entries []sparsemat.Entry
	for i := range rows {
		for k := range words {
			other := k + random.IntN(common-k)
			byCount[k], byCount[other] = byCount[other], byCount[k]
			entries = append(entries, sparsemat.Entry{Row: i, Col: byCount[k], Value: 1})
		}
	}
	return constraints.Set{A: must(sparsemat.FromEntries(rows, cols, entries)), B: slices.Repeat([]float64{limit}, rows)}
}

// firstRows returns the first rows of x, times a factor.
func firstRows(x *sparsemat.CSC, rows int, factor float64) *sparsemat.CSC {
	var entries []sparsemat.Entry
	x.DoNonZero(func(i, j int, v float64) {
		if i < rows {
			entries = append(entries, sparsemat.Entry{Row: i, Col: j, Value: factor * v})
		}
	})
	_, cols := x.Dims()
	return must(sparsemat.FromEntries(rows, cols, entries))
}

func (b *bench) manyRows() {
	const few, lambdaRatio = 2000, 0.01
	heading("Many rows on RCV1, under L1 at λmax/100 (ms of CPU time)", "constraints", "Lasso", "logistic")
	data := b.load(rcv1)
	race := func(name string, x *sparsemat.CSC, y []float64, rows constraints.Set) {
		cells := []string{name}
		for _, loss := range []objective.Loss{objective.Squared{}, objective.Logistic{}} {
			result := attemptFit(x, y, model.Options{Loss: loss, Penalty: objective.L1{}, LambdaRatio: lambdaRatio, Constraints: rows})
			cell := "did not converge"
			if result.verdict == solved {
				cell = milliseconds(result.seconds)
			}
			cells = append(cells, cell)
		}
		row(cells...)
	}
	race("50,000 caps on sums of 20 common words", data.X, data.Y, wordCaps(data.X))
	nonnegative := constraints.Set{A: firstRows(data.X, few, -1), B: make([]float64, few)}
	race("the first 2,000 rows, with X·x ≥ 0", firstRows(data.X, few, 1), data.Y[:few], nonnegative)
}
