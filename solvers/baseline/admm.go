package baseline

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/multiblock"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// ADMM is the randomised alternating direction method for a penalty under
// equalities with an invertible block. Each step minimises the augmented
// Lagrangian over one random coefficient, or over that block, which is followed
// by the multiplier update.
type ADMM struct {
	Rho float64 `set:"rho" help:"weight of the augmented term; Lan and Yang try L^2, L^2/10 and L^2/20 (default 3L)"`
}

// Name implements [solvers.Solver].
func (ADMM) Name() string { return "admm" }

// Solve implements [solvers.Solver].
func (s ADMM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	if p.Data != nil {
		return solvers.Result{}, run.Unsupported("%s takes only a penalty under equalities, with no data", s.Name())
	}
	if err := errors.Join(options.Check(s), multiblock.Refuse(s.Name(), p)); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, func(r *run.Run) error {
		f, err := multiblock.New(s.Name(), r)
		if err != nil {
			return err
		}
		rho := cmp.Or(s.Rho, 3*f.Lipschitz, 1)
		x, y := f.Start()
		last, residual := slices.Clone(y), make([]float64, len(y)) // residual is A·x + x_m − b
		floats.Scale(-1, last)
		f.Multipliers(kernel.Column{}, y)
		for going := r.Check(); going; going = r.Next() {
			for range len(x) + 1 {
				if i := r.Rand.IntN(len(x) + 1); i < len(x) {
					column := f.Columns[i]
					h := max(rho*kernel.Dot(column.Value, column.Value), 1e-300)
					next := f.Blocks[i].Prox(x[i]-(column.Dot(y)+rho*column.Dot(residual))/h, h)
					column.AddTo(next-x[i], residual)
					x[i] = next
					continue
				}
				for row, v := range last {
					last[row] = f.Last[row].Prox(v-y[row]/rho-residual[row], rho)
					residual[row] += last[row] - v
					y[row] += rho * residual[row]
				}
			}
			f.Publish(x, last)
		}
		return nil
	})
}
