package compare

import (
	"fmt"
	"math"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/primaldual"
)

func xuPursuit(r *runner) {
	var table Section
	for _, setting := range []struct {
		rows int
		beta float64
	}{{300, 1}, {300, 10}, {300, 100}, {200, math.Sqrt(200)}, {300, math.Sqrt(300)}, {400, 20}} {
		entries := []Entry{
			{"100 blocks", primaldual.Solver{Preset: solvers.Paper, Blocks: 100, Beta: setting.beta}},
			{"one block", primaldual.Solver{Preset: solvers.Paper, Blocks: 1, Beta: setting.beta}},
			{"default", primaldual.Solver{}},
		}
		race := r.race("basis-pursuit", instance.Size{Rows: setting.rows}, 2.5)
		race.Settings.Tolerance = 1e-9
		results := r.run(race, entries...)
		if table.Table == nil {
			table = newTable("Epochs to an error and violation of 1e-8, 1,000 columns", "rows, beta", entries)
			table.charts = results.Section("").charts
		}
		table.addRow(fmt.Sprintf("%d, %.3g", setting.rows, setting.beta), results, entries, results.epochsCell(1e-8))
	}
	r.add(table, "The default chooses its own beta. The charts are of the first row.", shortfallNote)
}

func xuDelay(r *runner) {
	size := pick(r, instance.Size{Rows: 50, Cols: 500}, instance.Size{Rows: 200, Cols: 2000})
	race := r.race("nonnegative-qp", size, 4)
	for _, aware := range []bool{true, false} {
		var entries []Entry
		for _, delay := range []int{0, 5, 10, 20, 40} {
			entries = append(entries, Entry{fmt.Sprint("delay ", delay), primaldual.Solver{Preset: solvers.Paper, Beta: math.Sqrt2, Delay: delay, DelayAware: aware}})
		}
		title := map[bool]string{true: "steps shortened for the delay, by (43)", false: "the same steps for every delay"}[aware]
		r.add(r.run(race, entries...).Section(sizeTitle(size)+": "+title), "Delays are simulated, and their seconds include the simulation.")
	}
}

func xuSVM(r *runner) {
	// The paper's dual has C = 1: a summed loss with λ = 1.
	problem, err := model.Problem(r.ctx, r.X, r.Y, model.Options{Loss: objective.Hinge{}, SumLoss: true, Lambda: 1})
	r.err = err
	if err != nil {
		return
	}
	solver := primaldual.Solver{Preset: solvers.Paper, Beta: 0.1, Blocks: max(len(r.Y)/50, 1)}
	var entries []Entry
	for _, solver.Mode = range []solvers.Mode{solvers.Sync, solvers.Async} {
		entries = append(entries, Entry{string(solver.Mode), model.DualSVM{Solver: solver}})
	}
	entries = append(entries, Entry{"default (atp)", model.DualSVM{Solver: model.Options{Loss: objective.Hinge{}}.Auto()}})
	race := r.scaling(r.raceOn(problem, 0))
	race.Budget = r.raceOn(problem, 12/float64(len(race.Threads))).Budget
	r.add(r.run(race, entries...).Section("Blocks of 50 rows, beta 0.1, C = 1"))
}
