package compare

import (
	"cmp"
	"fmt"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/asyflexa"
	"github.com/sparsefit/sparsefit/solvers/baseline"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/psca"
)

// The experiments of the two papers on successive convex approximation.

func sizeTitle(size instance.Size) string { return fmt.Sprintf("%d×%d", size.Rows, size.Cols) }

func (r *runner) asyflexaRace(generator string, size instance.Size) {
	results := r.run(r.scaling(r.race(generator, size, 4)), Entry{"asyflexa, paper", asyflexa.Solver{Preset: solvers.Paper}},
		Entry{"asyspcd", baseline.AsySPCD{}}, Entry{"arock", baseline.ARock{}}, Entry{"asyflexa, default", asyflexa.Solver{}})
	r.add(results.Section(sizeTitle(size)))
}

func asyflexaLasso(r *runner) {
	r.asyflexaRace("nesterov", pick(r, instance.Size{Rows: 1000, Cols: 2000}, instance.Size{Rows: 20000, Cols: 40000}))
}

func asyflexaQuadratic(r *runner) {
	r.asyflexaRace("nonconvex-quadratic", pick(r, instance.Size{Rows: 900, Cols: 1000}, instance.Size{Rows: 9000, Cols: 10000}))
}

func asyflexaDelay(r *runner) {
	for _, preset := range []solvers.Preset{solvers.Tuned, solvers.Paper} {
		var entries []Entry
		for _, workers := range []int{1, 4, 16, 64} {
			entries = append(entries, Entry{fmt.Sprint(workers, " workers"), asyflexa.Solver{Preset: preset, Simulate: workers}})
		}
		table := newTable(fmt.Sprintf("Epochs to a relative error of 1e-6, simulated, %s preset", cmp.Or(preset, "default")), "Nesterov's Lasso", entries)
		for _, correlation := range []float64{0, 0.9, 0.99} {
			size := pick(r, instance.Size{Rows: 500, Cols: 2000}, instance.Size{Rows: 2000, Cols: 10000})
			size.Correlation = correlation
			race := r.race("nesterov", size, 0.8)
			race.Threads, race.Seeds = []int{1}, cmp.Or(race.Seeds, 3)
			results := r.run(race, entries...)
			table.addRow(fmt.Sprintf("%s, correlation %g", sizeTitle(size), correlation), results, entries, results.epochsCell(1e-6))
		}
		r.add(table, shortfallNote)
	}
}

func pscaLasso(r *runner) {
	entries := []Entry{{"serial cyclic", bcd.Solver{Preset: solvers.Paper}}, {"serial random", bcd.Solver{Preset: solvers.Paper, Order: solvers.Random}}}
	for _, processors := range []int{8, 32} {
		for _, order := range []solvers.Order{solvers.Cyclic, solvers.Random} {
			entries = append(entries, Entry{fmt.Sprintf("psca %s, q=%d", order, processors), psca.Solver{Preset: solvers.Paper, Order: order, Block: 40 * processors}})
		}
	}
	entries = append(entries, Entry{"psca, default", psca.Solver{}})
	for _, size := range pick(r,
		[]instance.Size{{Rows: 1000, Cols: 5000, Nonzeros: 50}, {Rows: 300, Cols: 30000, Nonzeros: 30}},
		[]instance.Size{{Rows: 2000, Cols: 10000, Nonzeros: 100}, {Rows: 1000, Cols: 100000, Nonzeros: 100}}) {
		r.add(r.run(r.race("nesterov", size, 2.5), entries...).Section(sizeTitle(size)),
			"q stands for the paper's processors: a block has 40q coefficients, and runs on this machine's cores.")
	}
}
