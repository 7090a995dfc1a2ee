package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/asyflexa"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/psca"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The jobs that measure sparsefit against itself and the machine.

func (b *bench) costs() {
	heading("What features cost, on two threads at the default tolerance (ms)", "job", "with", "without", "ratio")
	versus := func(name string, with, without func() float64) {
		times := b.medians(with, without)
		row(name, milliseconds(times[0]), milliseconds(times[1]), ratio(times[0], times[1]))
	}
	usual := func(t *task) func() float64 { return at(t.sparsefit(nil, 2), solvers.DefaultTolerance) }
	data := b.load(rcv1)
	budgets := constraints.Set{A: must(mtx.ReadFile(filepath.Join(b.data, "constrained", "rcv1_A.mtx.gz"))),
		B: must(mtx.ReadVectorFile(filepath.Join(b.data, "constrained", "rcv1_b.txt")))}
	for i, loss := range []objective.Loss{objective.Squared{}, objective.Logistic{}} {
		name, plain := []string{"Lasso", "logistic"}[i], newTask("", data, l1(loss, true), 0.01, 1)
		constrained := *plain
		constrained.options.Constraints = budgets
		versus("RCV1 "+name+", 100 constraint rows", usual(&constrained), usual(plain))
		validation, path := plain.validationAndPath()
		versus("RCV1 "+name+" path, 5-fold cross-validation", validation, path)
	}
	with, without := svmTask(data, true).findOptima(), svmTask(data, false).findOptima()
	versus("RCV1 SVM to 1e-4, intercept", with.atLoosest(with.sparsefit(nil, 2)), without.atLoosest(without.sparsefit(nil, 2)))
	for i, file := range []string{rcv1, "leukemia.svm.zst"} {
		o, data := model.Options{Loss: objective.Squared{}, Penalty: objective.MCP{}}, b.load(file)
		versus([]string{"RCV1", "leukemia"}[i]+" MCP, the search against one path", usual(newTask("", data, o, 0.05, 1)), usual(newTask("", data, o, 0.05, 100)))
	}
	news, o := b.load("news20.svm.zst"), model.Options{Loss: objective.Logistic{}, Settings: solvers.Settings{Workers: 2}}
	row("news20, 20 classes", milliseconds(b.medians(timed(func() { must(model.Fit(context.Background(), news.X, news.Y, o)) }))[0]), "", "")
}

func (b *bench) twoThreads() {
	heading("Two threads against one, to the default tolerance: ms on one, on two (speed-up)", "problem", "bcd", "atp", "asyflexa", "psca")
	data := b.load(rcv1)
	tasks := []*task{
		generated("nesterov", instance.Size{Rows: 2000, Cols: 10_000, Nonzeros: 100, Seed: 1}),
		generated("nesterov", instance.Size{Rows: 1000, Cols: 100_000, Nonzeros: 100, Seed: 1}),
		newTask("RCV1 Lasso, λmax/1000", data, l1(objective.Squared{}, false), 0.001, 1),
		newTask("RCV1 Lasso, λmax/100", data, l1(objective.Squared{}, false), 0.01, 1),
		newTask("RCV1 logistic", data, l1(objective.Logistic{}, true), 0.01, 1),
		newTask("a9a logistic", b.load("a9a.bz2"), l1(objective.Logistic{}, true), 0.01, 1),
		newTask("leukemia logistic", b.load("leukemia.svm.zst"), l1(objective.Logistic{}, true), 0.01, 1),
	}
	tasks[0].name, tasks[1].name = "Nesterov, 2,000 × 10,000", "Nesterov, 1,000 × 100,000"
	for _, t := range tasks {
		t.findOptima()
		cells := []string{t.name}
		for _, solver := range []solvers.Solver{bcd.Solver{}, atp.Solver{}, asyflexa.Solver{}, psca.Solver{}} {
			if _, all := t.sparsefit(solver, 2)(solvers.DefaultTolerance); !t.accurate(all) {
				check(fmt.Errorf("%s misses the optimum of %s", solver.Name(), t.name))
			}
			times := b.medians(at(t.sparsefit(solver, 1), solvers.DefaultTolerance), at(t.sparsefit(solver, 2), solvers.DefaultTolerance))
			cells = append(cells, fmt.Sprintf("%s, %s (%s)", milliseconds(times[0]), milliseconds(times[1]), ratio(times[0], times[1])))
		}
		row(cells...)
	}
}

// kernels compares the passes over a matrix with a plain read of memory. All
// are on one core, and on data far larger than its caches.
func (b *bench) kernels() {
	heading("Passes over a matrix, on one core", "kernel", "GB/s of matrix", "share of a plain read")
	block := mem.Make[float64](64 << 20)
	for i := range block {
		block[i] = 1
	}
	speed := func(bytes int, pass func()) float64 { return float64(bytes) / b.medians(timed(pass))[0] / 1e9 }
	plain := speed(8*len(block), func() { kernel.Moments(block, 0) })
	row("plain read", fmt.Sprintf("%.1f", plain), "100%")
	for _, matrix := range []struct {
		name     string
		x        *sparsemat.CSC
		perEntry int
	}{
		{"dense", generated("nesterov", instance.Size{Rows: 2000, Cols: 20_000}).x, 8},
		{"sparse", generated("sparse-logistic", instance.Size{Rows: 24_000, Cols: 47_000, RowEntries: 1000}).x, 12},
	} {
		rows, cols := matrix.x.Dims()
		byRow, byColumn := slices.Repeat([]float64{1}, rows), slices.Repeat([]float64{1}, cols)
		for i, pass := range []func(){
			func() { check(matrix.x.MulTransVec(make([]float64, cols), byRow)) },
			func() { check(matrix.x.MulVec(make([]float64, rows), byColumn)) },
		} {
			rate := speed(matrix.perEntry*matrix.x.NNZ(), pass)
			row(matrix.name+[]string{" Xᵀr", " Xx"}[i], fmt.Sprintf("%.1f", rate), fmt.Sprintf("%.0f%%", 100*rate/plain))
		}
	}
}
