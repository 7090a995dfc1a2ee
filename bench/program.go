package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// program is a quadratic program to minimise, with the further term Σ l1Weights·|x|.
type program struct {
	mps.Program
	l1Weights []float64 // nil if there is no such term
}

// verdict is what a tool says of a program. The values are those of peers/programs.py.
type verdict int

const (
	solved verdict = iota
	infeasible
	undecided
)

// attempt is one run of a tool on a program.
type attempt struct {
	verdict   verdict
	objective float64
	seconds   float64 // of CPU time
}

var outOfTime = attempt{verdict: undecided, seconds: math.Inf(1)}

func (p *program) value(x []float64) float64 {
	value := p.Constant + floats.Dot(p.C, x)
	if p.Q != nil {
		p.Q.DoNonZero(func(i, j int, q float64) { value += x[i] * q * x[j] / 2 })
	}
	for j, weight := range p.l1Weights {
		value += weight * math.Abs(x[j])
	}
	return value
}

// attemptFit fits on one thread at the default tolerance, for at most programTimeLimit.
func attemptFit(x mat.Matrix, y []float64, o model.Options) attempt {
	o.Settings = solvers.Settings{Workers: 1, Seed: 1}
	time, m := timeFit(programTimeLimit, func(ctx context.Context) (*model.Model, error) { return model.Fit(ctx, x, y, o) })
	if time == unfinished {
		return outOfTime
	}
	result := attempt{verdict: undecided, objective: m.Objective, seconds: time.CPU}
	switch m.Status {
	case solvers.Converged:
		result.verdict = solved
	case solvers.Infeasible:
		result.verdict = infeasible
	}
	return result
}

// publishProgram writes a program for the peers.
func (b *bench) publishProgram(p *program) {
	cols := len(p.C)
	var q mat.Matrix
	if p.Q != nil {
		q = p.Q
	}
	for name, m := range map[string]mat.Matrix{"q": q, "a": p.Constraints.A, "aeq": p.Constraints.Aeq} {
		if m == nil {
			m = must(sparsemat.FromEntries(1, cols, nil)) // the peers count the rows elsewhere
		}
		b.writeMatrix(name, must(sparsemat.FromMatrix(m)))
	}
	l1Weights := make([]float64, cols)
	copy(l1Weights, p.l1Weights)
	vectors := map[string][]float64{"c": p.C, "l1_weights": l1Weights, "lower": p.Lower, "upper": p.Upper, "b": p.Constraints.B, "beq": p.Constraints.Beq}
	for name, values := range vectors {
		b.writeArray(name, encoded(values))
	}
}

// programPeer is a tool of peers/programs.py. It is started again after a run that had to be killed.
type programPeer struct {
	bench   *bench
	name    string
	running *peer // nil if the tool is not installed
	killed  bool
}

func (b *bench) programPeer(name string) *programPeer {
	return &programPeer{bench: b, name: name, running: b.launch(b.python, "programs.py", name)}
}

func (t *programPeer) installed() bool { return t.running != nil }

func (t *programPeer) stop() {
	if t.installed() && !t.killed {
		t.running.stop()
	}
}

// runOnce has the tool stop itself at the limit. One that does not is killed, but
// not so soon that starting it again costs more.
func (t *programPeer) runOnce(tolerance float64) (timing, []float64) {
	const grace = 2 // seconds
	p, limit := t.running, t.bench.limit
	deadline := 0.0
	if limit > 0 {
		deadline = limit + grace
	}
	killed := killAfter(p.process.Process, deadline)
	must(fmt.Fprintln(p.input, tolerance, 1, limit))
	replied := p.output.Scan()
	t.killed = killed()
	switch {
	case t.killed:
		p.stop()
	case !replied:
		p.fail()
	case p.output.Text() != "stopped":
		return p.collect(p.output.Text())
	}
	return unfinished, nil
}

// solve runs once on the program published last. A tolerance of 0 is the tool's default.
func (t *programPeer) solve(p *program, tolerance float64) attempt {
	if t.killed {
		*t = *t.bench.programPeer(t.name)
	}
	t.running.reload()
	time, all := t.runOnce(tolerance)
	if all == nil {
		return outOfTime
	}
	result := attempt{verdict: verdict(all[0]), seconds: time.CPU}
	if result.verdict == solved {
		result.objective = p.value(all[1:])
	}
	return result
}

// fastest repeats a short run, and returns the one that took least.
func (b *bench) fastest(run func() attempt) attempt {
	const enough = 0.1 // seconds
	best := run()
	for count, spent := 1, best.seconds; count < b.repeats && spent < enough; count++ {
		next := run()
		spent += next.seconds
		if next.seconds < best.seconds {
			best = next
		}
	}
	return best
}

// tableRows returns the cells of a file of tab-separated values, without its heading.
func tableRows(file string) (rows [][]string) {
	for line := range strings.Lines(string(must(os.ReadFile(file)))) {
		rows = append(rows, strings.Split(strings.TrimSpace(line), "\t"))
	}
	return slices.Delete(rows, 0, 1)
}
