package compare

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/baseline"
)

const atpStartNote = "Every run starts from x = 0.5. A * marks a point that is not certified stationary and feasible at 1e-3."

// atpRace is the paper's problem, from a start far from any solution.
func (r *runner) atpRace(size instance.Size, budget float64) Race {
	race := r.race("constrained-scad", size, budget)
	race.Settings.Start = &solvers.Point{X: slices.Repeat([]float64{0.5}, size.Cols)}
	return race
}

func objectiveCell(g group) string {
	mark := ""
	if g.over(func(run Run) float64 { return max(run.Result.KKT, run.Result.Violation) }).median > 1e-3 {
		mark = "*"
	}
	return fmt.Sprintf("%.5g%s (%.2f s)", g.over(func(run Run) float64 { return run.Result.Objective }).median, mark,
		g.over(func(run Run) float64 { return run.Result.Elapsed.Seconds() }).median)
}

func atpTable1(r *runner) {
	entries := []Entry{
		{"random", atp.Solver{Preset: solvers.Paper, Mode: solvers.Sync}},
		{"cyclic", atp.Solver{Preset: solvers.Paper, Mode: solvers.Sync, Order: solvers.Cyclic}},
		{"ialm", baseline.IALM{}}, {"ladmm", baseline.LADMM{}}, {"default atp", atp.Solver{Mode: solvers.Sync}},
	}
	table := newTable("Final objective (time)", "size, noise, lambda", entries)
	for _, size := range pick(r, [][2]int{{200, 500}, {100, 1000}}, [][2]int{{2000, 5000}, {1000, 10000}}) {
		for _, noise := range []float64{0.1, 0.3} {
			race := r.atpRace(instance.Size{Rows: size[0], Cols: size[1], Noise: noise}, 0.5)
			for _, race.Problem.Lambda = range []float64{1.4, 1.6, 1.8, 2} {
				results := r.run(race, entries...)
				table.addRow(fmt.Sprintf("%d×%d, %g, %g", size[0], size[1], noise, race.Problem.Lambda), results, entries, objectiveCell)
				if table.charts == nil {
					table.charts = results.Section("").charts
				}
			}
		}
	}
	r.add(table, atpStartNote, "There are 10 inequalities; the paper does not give their number. The charts are of the first row.")
}

func atpTable2(r *runner) {
	entries := []Entry{
		{"no delay", atp.Solver{Preset: solvers.Paper, NoDelay: true}}, {"delay", atp.Solver{Preset: solvers.Paper}},
		{"default atp", atp.Solver{Mode: solvers.Sync}},
	}
	table := newTable("Final objective (time)", "columns, rows, constraints", entries)
	table.Table[0] = append(table.Table[0], "at the start")
	for _, cols := range []int{1000, 2000} {
		for _, rows := range []int{100, 200} {
			for _, constraints := range []int{10, 20} {
				results := r.run(r.atpRace(instance.Size{Rows: rows, Cols: cols, Constraints: constraints}, 2), entries...)
				table.addRow(fmt.Sprintf("%d, %d, %d", cols, rows, constraints), results, entries, objectiveCell)
				if last := &table.Table[len(table.Table)-1]; len(results.Runs) > 0 && len(results.Runs[0].Trace) > 0 {
					*last = append(*last, fmt.Sprintf("%.5g", results.Runs[0].Trace[0].Objective))
				}
			}
		}
	}
	r.add(table, atpStartNote)
}

func atpThreads(r *runner) {
	size := pick(r, instance.Size{Rows: 1000, Cols: 2500}, instance.Size{Rows: 2000, Cols: 5000})
	race := r.scaling(r.atpRace(size, 3))
	race.Seeds = cmp.Or(race.Seeds, 3)
	r.add(r.run(race, Entry{"paper", atp.Solver{Preset: solvers.Paper}}, Entry{"default", atp.Solver{}}).Section(sizeTitle(size)))
}

func atpSearch(r *runner) {
	stage := func(search atp.Search, noDelay bool) atp.Solver {
		return atp.Solver{Mode: solvers.Sync, Search: search, NoDelay: noDelay}
	}
	entries := []Entry{
		{"first stationary point", stage(atp.NoSearch, true)}, {"continuation", stage(atp.Continuation, true)},
		{"+ reheats without delay", stage(atp.Reheats, true)}, {"+ reheats with delay", stage(atp.Reheats, false)},
		{"+ swaps, without delay", stage(atp.Swaps, true)}, {"+ swaps, with delay (default)", stage(atp.Swaps, false)},
	}
	problems := pick(r, 40, 400)
	for _, correlation := range []float64{0.9, 0.5} {
		ratios, times := make([][]float64, len(entries)), make([][]float64, len(entries))
		for seed := range uint64(problems) {
			race := r.race("correlated", instance.Size{Correlation: correlation, Seed: seed}, 5)
			race.Seeds, race.Threads = 1, []int{1}
			if runs := r.run(race, entries...).Runs; len(runs) == len(entries) {
				for i, run := range runs {
					ratios[i] = append(ratios[i], run.Result.Objective/runs[1].Result.Objective)
					times[i] = append(times[i], run.Result.Elapsed.Seconds())
				}
			}
		}
		table := Section{Title: fmt.Sprintf("SCAD, 100×600, neighbouring columns correlated %g, %d problems", correlation, len(ratios[0])),
			Table: [][]string{{"search", "mean objective over continuation's", "lower in", "higher in", "median seconds"}}}
		for i := 0; i < len(entries) && len(ratios[0]) > 0; i++ {
			mean, lower, higher := 0.0, 0, 0
			for _, ratio := range ratios[i] {
				mean += ratio / float64(len(ratios[i]))
				if ratio < 1-1e-6 {
					lower++
				} else if ratio > 1+1e-6 {
					higher++
				}
			}
			table.Table = append(table.Table, []string{entries[i].Name, fmt.Sprintf("%.3f", mean), fmt.Sprint(lower), fmt.Sprint(higher), short(spreadOf(times[i]).median)})
		}
		r.add(table)
	}
}
