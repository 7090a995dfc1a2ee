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

func (l *lab) asyflexaRace(generator string, size instance.Size) {
	results := l.run(l.scaling(l.race(generator, size, 4)), Entry{"asyflexa, paper", asyflexa.Solver{Preset: solvers.Paper}},
		Entry{"asyspcd", baseline.AsySPCD{}}, Entry{"arock", baseline.ARock{}}, Entry{"asyflexa, default", asyflexa.Solver{}})
	l.add(results.Section(sizeTitle(size)))
}

func asyflexaLasso(l *lab) {
	l.asyflexaRace("nesterov", pick(l, instance.Size{Rows: 1000, Cols: 2000}, instance.Size{Rows: 20000, Cols: 40000}))
}

func asyflexaQuadratic(l *lab) {
	l.asyflexaRace("nonconvex-quadratic", pick(l, instance.Size{Rows: 900, Cols: 1000}, instance.Size{Rows: 9000, Cols: 10000}))
}

func asyflexaDelay(l *lab) {
	for _, preset := range []solvers.Preset{solvers.Tuned, solvers.Paper} {
		var entries []Entry
		for _, workers := range []int{1, 4, 16, 64} {
			entries = append(entries, Entry{fmt.Sprint(workers, " workers"), asyflexa.Solver{Preset: preset, Simulate: workers}})
		}
		table := newTable(fmt.Sprintf("Epochs to a relative error of 1e-6, simulated, %s preset", cmp.Or(preset, "default")), "Nesterov's Lasso", entries)
		for _, correlation := range []float64{0, 0.9, 0.99} {
			size := pick(l, instance.Size{Rows: 500, Cols: 2000}, instance.Size{Rows: 2000, Cols: 10000})
			size.Correlation = correlation
			race := l.race("nesterov", size, 0.8)
			race.Threads, race.Seeds = []int{1}, cmp.Or(race.Seeds, 3)
			results := l.run(race, entries...)
			table.addRow(fmt.Sprintf("%s, correlation %g", sizeTitle(size), correlation), results, entries, results.epochsCell(1e-6))
		}
		l.add(table, shortfallNote)
	}
}

func pscaLasso(l *lab) {
	entries := []Entry{{"serial cyclic", bcd.Solver{Preset: solvers.Paper}}, {"serial random", bcd.Solver{Preset: solvers.Paper, Order: solvers.Random}}}
	for _, processors := range []int{8, 32} {
		for _, order := range []solvers.Order{solvers.Cyclic, solvers.Random} {
			entries = append(entries, Entry{fmt.Sprintf("psca %s, q=%d", order, processors), psca.Solver{Preset: solvers.Paper, Order: order, Block: 40 * processors}})
		}
	}
	entries = append(entries, Entry{"psca, default", psca.Solver{}})
	for _, size := range pick(l,
		[]instance.Size{{Rows: 1000, Cols: 5000, Nonzeros: 50}, {Rows: 300, Cols: 30000, Nonzeros: 30}},
		[]instance.Size{{Rows: 2000, Cols: 10000, Nonzeros: 100}, {Rows: 1000, Cols: 100000, Nonzeros: 100}}) {
		l.add(l.run(l.race("nesterov", size, 2.5), entries...).Section(sizeTitle(size)),
			"q stands for the paper's processors: a block has 40q coefficients, and runs on this machine's cores.")
	}
}
