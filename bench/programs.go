package main

import (
	"bytes"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
)

// The public sets of linear and quadratic programs. Every tool runs on one
// thread at its defaults, and reading is not timed.

const (
	// programAccuracy is relative to the largest of 1, the optimum and the constant.
	programAccuracy = 1e-5
	// programTimeLimit is the CPU time in seconds that sparsefit gets for its own count.
	programTimeLimit = 60
	// meanShift, in seconds, keeps the quickest programs from deciding a geometric mean.
	meanShift = 0.01
)

// knownProgram is a program with its published answer.
type knownProgram struct {
	program
	name, file string
	truth      attempt
}

func (b *bench) readProgram(name, answer string) *knownProgram {
	p := &knownProgram{file: filepath.Join(b.data, "programs", name), truth: attempt{verdict: infeasible}}
	p.name, _, _ = strings.Cut(filepath.Base(name), ".")
	p.Program = *must(mps.ReadFile(p.file))
	if p.Maximize {
		check(fmt.Errorf("%s is to be maximised, which the benchmark does not provide for", name))
	}
	if answer != "infeasible" {
		p.truth = attempt{verdict: solved, objective: must(strconv.ParseFloat(answer, 64))}
	}
	return p
}

func (p *knownProgram) agrees(a attempt) bool {
	allowed := programAccuracy * max(1, math.Abs(p.truth.objective), math.Abs(p.Constant))
	return a.verdict == p.truth.verdict && (a.verdict == infeasible || math.Abs(a.objective-p.truth.objective) <= allowed)
}

func (p *knownProgram) fit() attempt {
	var q mat.Matrix
	if p.Q != nil {
		q = p.Q
	}
	o := model.Options{Quadratic: must(objective.NewQuadratic(q, p.C)), Constraints: p.Constraints, Lower: p.Lower, Upper: p.Upper}
	result := attemptFit(nil, nil, o)
	result.objective += p.Constant
	return result
}

// clpEnding finds the last line in which Clp sums a solve up.
var clpEnding = regexp.MustCompile(`(?m)^(Optimal|PrimalInfeasible) objective (\S+)`)

// clp runs the command, whose own clock is too coarse, and deducts a run that only reads.
// A quadratic program goes to its barrier first, and a failure there is not timed.
func (b *bench) clp(p *knownProgram) attempt {
	text := decompress(p.file)
	if !p.Fixed {
		// Clp takes the free layout from a word after the name.
		_, rest, _ := bytes.Cut(text, []byte("\n"))
		text = append([]byte("NAME program FREE\n"), rest...)
	}
	b.writeArray("program.mps", text)
	reading := b.fastest(func() attempt { return b.runClp("-quit") })
	result := outOfTime
	if p.Q != nil {
		result = b.fastest(func() attempt { return b.runClp("-barrier") })
	}
	if !p.agrees(result) {
		result = b.fastest(func() attempt { return b.runClp("-solve") })
	}
	result.seconds = max(result.seconds-reading.seconds, 0)
	return result
}

func (b *bench) runClp(action string) attempt {
	var printed strings.Builder
	command := exec.Command("clp", "-import", b.temp("program.mps"), action)
	command.Stdout = &printed
	command.Env = append(command.Environ(), "OPENBLAS_NUM_THREADS=1")
	check(command.Start())
	killed := killAfter(command.Process, b.limit)
	_ = command.Wait() // a crash leaves no verdict
	if killed() {
		return outOfTime
	}
	used := command.ProcessState.UserTime() + command.ProcessState.SystemTime()
	result := attempt{verdict: undecided, seconds: used.Seconds()}
	for _, ending := range clpEnding.FindAllStringSubmatch(printed.String(), -1) {
		result.verdict = infeasible
		if ending[1] == "Optimal" {
			result.verdict = solved
			result.objective = must(strconv.ParseFloat(ending[2], 64))
		}
	}
	return result
}

// tally is one tool's record on one set.
type tally struct {
	tool                        string
	run                         func(*knownProgram) attempt
	tried, right, inTime, wrong int
	logSum                      float64
}

// enter counts an attempt, and returns its cell. A failure is charged the whole limit.
func (t *tally) enter(p *knownProgram, a attempt, limit float64) string {
	t.tried++
	charged, cell := limit, "-"
	if p.agrees(a) {
		t.right++
		cell = milliseconds(a.seconds)
		if a.seconds <= limit {
			t.inTime++
			charged = a.seconds
		}
	} else if a.verdict != undecided {
		t.wrong++
		cell = "off"
	}
	t.logSum += math.Log(charged + meanShift)
	return cell
}

func (t *tally) mean() float64 { return math.Exp(t.logSum/float64(t.tried)) - meanShift }

func (b *bench) programs() {
	highs, cvxopt := b.programPeer("HiGHS"), b.programPeer("CVXOPT")
	defer highs.stop()
	defer cvxopt.stop()
	b.programSet("netlib", highs, cvxopt)
	b.programSet("infeasible", highs, cvxopt)
	b.programSet("maros-meszaros", cvxopt) // SciPy's HiGHS takes no Q
}

func (b *bench) programSet(set string, peers ...*programPeer) {
	tallies := []*tally{{tool: "sparsefit", run: func(p *knownProgram) attempt { return b.fastest(p.fit) }}}
	if b.has("clp") {
		tallies = append(tallies, &tally{tool: "Clp", run: b.clp})
	}
	for _, peer := range peers {
		run := func(p *knownProgram) attempt {
			return b.fastest(func() attempt { return peer.solve(&p.program, 0) })
		}
		if peer.installed() {
			tallies = append(tallies, &tally{tool: peer.name, run: run})
		}
	}
	columns := []string{"program"}
	for _, t := range tallies {
		columns = append(columns, t.tool)
	}
	heading(set+" (ms of CPU time; - is no answer, and off one that misses the published)", columns...)
	for _, entry := range tableRows(filepath.Join(b.data, "programs", "optima.tsv")) {
		if filepath.Dir(entry[0]) != set || !b.wanted(entry[0]) {
			continue
		}
		p := b.readProgram(entry[0], entry[1])
		b.publishProgram(&p.program)
		cells := []string{p.name}
		for _, t := range tallies {
			cells = append(cells, t.enter(p, t.run(p), b.limit))
		}
		row(cells...)
	}
	if tallies[0].tried > 0 {
		printTallies(set, tallies, b.limit)
	}
}

func printTallies(set string, tallies []*tally, limit float64) {
	own := tallies[0]
	title := fmt.Sprintf("%s: sparsefit is right on %d of %d within %d s. The geometric means are shifted by %s ms, and a failure counts as %g s",
		set, own.right, own.tried, programTimeLimit, milliseconds(meanShift), limit)
	heading(title, "tool", fmt.Sprintf("right within %g s", limit), "off", "mean, ms", "over sparsefit's")
	for _, t := range tallies {
		row(t.tool, fmt.Sprint(t.inTime), fmt.Sprint(t.wrong), milliseconds(t.mean()), ratio(t.mean(), own.mean()))
	}
}
