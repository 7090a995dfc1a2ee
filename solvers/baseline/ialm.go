package baseline

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// mostRho keeps the inner problem of IALM from growing ever worse conditioned.
const mostRho = 1e6

// IALM is the inexact augmented Lagrangian method. It minimises the augmented
// Lagrangian by accelerated proximal gradient steps, with backtracking, restarts
// and diagonal scaling, until their error is below the rows'; then it updates the
// multipliers, and raises ρ if the violation has not halved.
type IALM struct {
	Rho float64 `set:"rho" help:"first weight of the augmented term, relative to the curvature of f (default 1)"`
}

// Name implements [solvers.Solver].
func (IALM) Name() string { return "ialm" }

// Solve implements [solvers.Solver].
func (s IALM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveLagrangian(ctx, s, p, settings, s.Rho, run.IALM, solveIALM)
}

func solveIALM(r *run.Run, l *lagrangian) {
	extrapolated := slices.Clone(l.z)
	previous := slices.Clone(l.z)
	momentum := 0.0
	lastError := math.Inf(1)
	for going := r.Check(); going; going = l.next() {
		copy(previous, l.z)
		l.descendFrom(extrapolated)
		momentum++
		if l.needsRestart(extrapolated, previous) {
			momentum = 1
		}
		if rowError := l.rowError(); r.Multipliers != nil && r.Errors.Stationarity <= rowError {
			copy(l.y, r.Multipliers)
			if rowError > lastError/2 {
				l.rho = min(2*l.rho, mostRho)
			}
			lastError = rowError
			momentum = 1
		}
		for j, z := range l.z {
			extrapolated[j] = l.clip(j, z+(momentum-1)/(momentum+2)*(z-previous[j]))
		}
	}
}
