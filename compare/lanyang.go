package compare

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/baseline"
	"github.com/sparsefit/sparsefit/solvers/rapdual"
	"github.com/sparsefit/sparsefit/solvers/rapgrad"
)

// untilSmallGradient stops a solver by Lan and Yang's rule, ‖∇f‖² < 1e-10, on
// the scad-regression instance, whose objective is 200 times their f.
type untilSmallGradient struct {
	solvers.Solver
	passes map[uint64]int // by seed, for the runs that got there
}

func (s untilSmallGradient) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	certifier, err := solvers.NewCertifier(p, 1)
	if err != nil {
		return solvers.Result{}, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	race, gradient := settings.Recorder, make([]float64, len(certifier.Derivatives().Units))
	delete(s.passes, settings.Seed)
	settings.Recorder = solvers.RecorderFunc(func(progress solvers.Progress) {
		race.Record(progress)
		_, _ = certifier.Measure(progress.Point) // the point is of this problem
		for j, x := range progress.Point.X {
			slope, _ := p.Penalty.Derivatives(math.Abs(x), p.Lambda)
			gradient[j] = (certifier.Derivatives().Gradient[j] + math.Copysign(slope, x)) / 200
		}
		if floats.Dot(gradient, gradient) < 1e-10 && ctx.Err() == nil {
			s.passes[settings.Seed] = progress.Epoch
			stop()
		}
	})
	return s.Solver.Solve(ctx, p, settings)
}

func rapgradTable(r *runner) {
	entries := []Entry{
		{"rapgrad", rapgrad.Solver{Preset: solvers.Paper}}, {"rapgrad, tuned", rapgrad.Solver{Preset: solvers.Paper, Tune: true}},
		{"svrg, paper", baseline.SVRG{Preset: solvers.Paper}}, {"ag, paper", baseline.AG{Preset: solvers.Paper}},
		{"rapgrad, default", rapgrad.Solver{}}, {"svrg, default", baseline.SVRG{}}, {"ag, default", baseline.AG{}},
	}
	passes := map[string]map[uint64]int{}
	for i, entry := range entries {
		passes[entry.Name] = map[uint64]int{}
		entries[i].Solver = untilSmallGradient{entry.Solver, passes[entry.Name]}
	}
	cell := func(g group) string {
		median := g.over(func(run Run) float64 {
			if count, reached := passes[run.Entry][run.Seed]; reached {
				return float64(count)
			}
			return math.Inf(1)
		}).median
		if math.IsInf(median, 0) {
			return fmt.Sprint(">", g[0].Result.Epochs)
		}
		return fmt.Sprintf("%.0f", median)
	}
	table := newTable("Passes over the data until the squared gradient is below 1e-10", "size", entries)
	for _, rows := range []int{1000, 800, 600} {
		for _, cols := range pick(r, []int{100}, []int{100, 300, 500}) {
			race := r.race("scad-regression", instance.Size{Rows: rows, Cols: cols, Nonzeros: 20}, 9)
			race.Settings.Tolerance, race.Settings.MaxEpochs, race.Threads = 1e-14, 30_000, []int{1}
			results := r.run(race, entries...)
			table.addRow(fmt.Sprintf("%d×%d", rows, cols), results, entries, cell)
			if table.charts == nil {
				table.charts = results.Section("").charts
			}
		}
	}
	r.add(table, "Tuning takes 300 more passes, which are not counted. The charts are of the first row.")
}

func rapdualSensing(r *runner) {
	size := pick(r, instance.Size{}, instance.Size{Rows: 100, Cols: 1100, Nonzeros: 200})
	const squaredLipschitz = 2 * 2 / 1e-3 // (λ/√ε)²
	published := func(shorten float64, batch bool) rapdual.Solver {
		return rapdual.Solver{Preset: solvers.Paper, Shorten: shorten, Batch: batch}
	}
	race := r.race("compressed-sensing", size, 4)
	race.Threads, race.Settings.MaxEpochs = []int{1}, 1_000_000
	r.add(r.run(race, Entry{"rapdual, s", published(1, false)}, Entry{"rapdual, s/10", published(10, false)},
		Entry{"rapdual, s/100 (default)", rapdual.Solver{}}, Entry{"batch, s/10", published(10, true)},
		Entry{"admm, L²", baseline.ADMM{Rho: squaredLipschitz}}, Entry{"admm, L²/10", baseline.ADMM{Rho: squaredLipschitz / 10}},
		Entry{"admm, L²/20", baseline.ADMM{Rho: squaredLipschitz / 20}}, Entry{"atp", atp.Solver{Mode: solvers.Sync}},
	).Section(""), "An epoch is one update for each block.")
}
