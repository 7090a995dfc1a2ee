package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The races from parsed data to answer.

const rcv1 = "rcv1.svm.zst"

func l1(loss objective.Loss, intercept bool) model.Options {
	return model.Options{Loss: loss, Penalty: objective.L1{}, NoIntercept: !intercept}
}

func solveHeading(title string) {
	heading(title+" (ms)", "job", "peers", "1 thread", "2 threads", "ratio, 1", "ratio, 2", "ratio, 2, at the default -tol")
}

// race prints one row: the peers, and sparsefit against the fastest of them.
func (b *bench) race(t *task, tools ...string) {
	b.publish(t.findOptima())
	runs := []func() float64{t.atLoosest(t.sparsefit(nil, 1)), t.atLoosest(t.sparsefit(nil, 2)), at(t.sparsefit(nil, 2), solvers.DefaultTolerance)}
	var names, failures []string
	for _, tool := range tools {
		p := b.start(tool)
		if p == nil {
			continue
		}
		defer p.stop()
		run := t.byPeer(p, 0, 0).byWall
		if tolerance, _ := t.loosest(run, everyLevel); tolerance > 0 {
			names = append(names, tool)
			runs = append(runs, at(run, tolerance))
		} else {
			failures = append(failures, tool+" does not reach the accuracy")
		}
	}
	printRace(t.name, names, b.medians(runs...), failures...)
}

// printRace takes sparsefit's three times, then those of the named peers.
func printRace(job string, names []string, times []float64, notes ...string) {
	cells, ratios := make([]string, len(names)), []string{"-", "-", "-"}
	for i, name := range names {
		cells[i] = name + " " + milliseconds(times[3+i])
	}
	for i := 0; i < 3 && len(names) > 0; i++ {
		ratios[i] = ratio(slices.Min(times[3:]), times[i])
	}
	row(append([]string{job, strings.Join(append(cells, notes...), ", "), milliseconds(times[0]), milliseconds(times[1])}, ratios...)...)
}

func (b *bench) lasso() {
	solveHeading("Lasso on RCV1")
	data := b.load(rcv1)
	for _, divisor := range []float64{100, 1000} {
		b.race(newTask(fmt.Sprintf("λmax/%g", divisor), data, l1(objective.Squared{}, false), 1/divisor, 1), "skglm", "glmnet", "glmnet-warm", "sklearn", "sklearn-random")
	}
}

func (b *bench) logistic() {
	solveHeading("L1 logistic at λmax/100")
	for _, file := range []string{rcv1, "a9a.bz2", "w8a.xz", "leukemia.svm.zst"} {
		name, _, _ := strings.Cut(file, ".")
		b.race(newTask(name, b.load(file), l1(objective.Logistic{}, false), 0.01, 1), "skglm", "glmnet", "glmnet-warm", "liblinear")
	}
}

func (b *bench) paths() {
	solveHeading("Paths of 100 values on RCV1, with intercept")
	data := b.load(rcv1)
	b.race(newTask("Lasso", data, l1(objective.Squared{}, true), 0.01, 100), "glmnet")
	b.race(newTask("logistic", data, l1(objective.Logistic{}, true), 0.01, 100), "glmnet")
}

func generated(name string, size instance.Size) *task {
	in := must(instance.Generate(name, size))
	return &task{name: name, x: must(sparsemat.FromMatrix(in.X)), y: in.Y, options: in.Options, lambdas: []float64{in.Options.Lambda}, accuracy: 1e-6}
}

func (b *bench) constrained() {
	solveHeading("Constrained Lasso, dense 500 × 2,000, 50 rows")
	t := generated("constrained-lasso", instance.Size{Seed: 1})
	t.name = "CVXOPT's own KKT solver"
	b.race(t, "cvxopt")
	t.name = "a KKT solver written for the problem"
	b.race(t, "cvxopt-structured")
}

// nonconvexPaths has no optimum to reach. ncvreg runs at its default
// tolerance, and the row says how the objectives compare.
func (b *bench) nonconvexPaths() {
	solveHeading("Paths of 100 values on leukemia, squared loss, down to λmax/20")
	data := b.load("leukemia.svm.zst")
	for _, penalty := range []objective.Penalty{objective.SCAD{}, objective.MCP{}} {
		t := newTask(strings.TrimPrefix(fmt.Sprintf("%T", penalty), "objective."), data, model.Options{Loss: objective.Squared{}, Penalty: penalty}, 0.05, 100)
		b.publish(t)
		p := b.start("ncvreg")
		if p == nil {
			return
		}
		const loose = 1e-4
		ncvreg := t.byPeer(p, 0, 0).byWall
		_, theirs := ncvreg(loose)
		_, ours := t.sparsefit(nil, 1)(loose)
		lower, higher, theirObjectives := 0, 0, t.objectives(theirs)
		for k, value := range t.objectives(ours) {
			if value > theirObjectives[k]*(1+1e-6) {
				higher++
			} else if value < theirObjectives[k]*(1-1e-6) {
				lower++
			}
		}
		times := b.medians(at(t.sparsefit(nil, 1), loose), at(t.sparsefit(nil, 2), loose), at(t.sparsefit(nil, 2), solvers.DefaultTolerance), at(ncvreg, loose))
		p.stop()
		printRace(t.name, []string{"ncvreg"}, times, fmt.Sprintf("whose objective is above ours at %d values and below at %d", lower, higher))
	}
}
