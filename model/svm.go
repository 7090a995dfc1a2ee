package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// DualSVM solves a problem with the hinge loss and the L2 penalty, by giving
// Solver its dual in α_i = y_i·θ_i:
//
//	minimise ‖Xᵀα‖²/(2λ) − yᵀα   subject to   0 ≤ θ ≤ w,  and Σα = 0 with an intercept
//
// That is least squares on the transposed data, so no kernel matrix is formed.
// The result is the primal point, with θ for Multipliers. Its KKT is the duality
// gap over the objective, and only that grants Converged. [Fit] applies DualSVM by itself.
type DualSVM struct{ Solver solvers.Solver }

// Name implements [solvers.Solver].
func (s DualSVM) Name() string { return s.Solver.Name() }

// Solve implements [solvers.Solver].
func (s DualSVM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (result solvers.Result, err error) {
	err = s.SolvePath(ctx, p, []float64{p.Lambda}, settings, func(r solvers.Result) bool {
		result = r
		return true
	})
	return result, err
}

// SolvePath implements [solvers.PathSolver].
func (s DualSVM) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) (err error) {
	defer parallel.Recover(&err)
	ridge := trait.OfPenalty(p.Penalty).Ridge
	switch {
	case p.Data == nil || !trait.OfLoss(p.Data.Loss()).Hinge():
		return fmt.Errorf("%w: DualSVM is for the hinge loss", solvers.ErrUnsupported)
	case !ridge || p.Groups != nil || p.Quadratic != nil || p.Func != nil || p.Lower != nil || p.Upper != nil || !p.Constraints.Empty():
		return fmt.Errorf("%w: the hinge loss takes only the l2 penalty, with no bounds, constraints or quadratic term; "+
			"the squared-hinge loss takes them all", solvers.ErrUnsupported)
	}
	started := time.Now()
	d := &svmDual{primal: p, settings: settings, transposed: (*sparsemat.CSC)(store(p.Data.Matrix()).Transpose(parallel.Cores(settings.Workers)))}
	d.settings.Start = nil
	for _, lambda := range lambdas {
		if err := d.build(lambda); err != nil {
			return err
		}
		result, err := d.solve(ctx, s.Solver, started)
		if settings.Start != nil {
			result.Warnings = append(result.Warnings, "the hinge loss is solved through its dual, so the start was not used")
		}
		if err != nil || !visit(result) {
			return err
		}
		started = time.Now()
	}
	return nil
}

type svmDual struct {
	primal, dual solvers.Problem
	settings     solvers.Settings // Start is the last dual point
	transposed   *sparsemat.CSC
	give         []float64 // of each coefficient: 1/(λ·v·s²)
}

func (d *svmDual) build(lambda float64) error {
	data := d.primal.Data
	rows, cols := data.Matrix().Dims()
	d.primal.Lambda, d.give = lambda, make([]float64, cols)
	term, err := termOf(d.primal, cols)
	if err != nil {
		return err
	}
	for j := range d.give {
		if c := term.Coordinate(j); c.Lambda == 0 && !c.Bounded() {
			return errors.New("the hinge loss needs lambda, and every penalty weight, above 0")
		} else if !c.Bounded() && c.Scale > 0 {
			d.give[j] = 1 / (c.Lambda * c.Scale * c.Scale)
		}
	}
	dual := solvers.Problem{Lower: make([]float64, rows), Upper: make([]float64, rows)}
	cost, ones := make([]float64, rows), make([]float64, rows)
	for i, y := range data.Labels() {
		w := data.Weights()[i]
		dual.Lower[i], dual.Upper[i], cost[i], ones[i] = min(y*w, 0), max(y*w, 0), -y, 1
	}
	if data.HasIntercept() {
		dual.Constraints = constraints.Set{Aeq: (*sparsemat.CSR)(compressed.FromFull(1, rows, ones)), Beq: []float64{0}}
	}
	options := objective.DataOptions{Weights: d.give, Sum: true, Workers: d.settings.Workers}
	if dual.Data, err = objective.NewData(d.transposed, make([]float64, cols), objective.Squared{}, options); err != nil {
		return fmt.Errorf("in the dual, whose columns are the rows: %w", err)
	}
	dual.Quadratic, err = objective.NewQuadratic(nil, cost)
	d.dual = dual
	return err
}

// solve tightens the dual's tolerance until the gap meets the caller's.
func (d *svmDual) solve(ctx context.Context, solver solvers.Solver, started time.Time) (result solvers.Result, err error) {
	tolerance := d.settings.Tolerance
	if tolerance == 0 {
		tolerance = solvers.DefaultTolerance
	}
	inner, epochs, elapsed := d.settings, 0, time.Since(started)
	inner.Tolerance = tolerance / 2 // the two are usually of a size
	if outer := d.settings.Recorder; outer != nil {
		inner.Recorder = solvers.RecorderFunc(func(p solvers.Progress) {
			point := d.primalPoint(p.Point)
			outer.Record(solvers.Progress{Epoch: epochs + p.Epoch, Elapsed: elapsed + p.Elapsed, Point: point,
				Certify: func() solvers.Certificate { return d.certify(point) }})
		})
	}
	for {
		if result, err = solver.Solve(ctx, d.dual, inner); err != nil {
			return result, err
		}
		checking := time.Now()
		inner.Start = new(result.Point)
		d.settings.Start = inner.Start
		result.Point = d.primalPoint(result.Point)
		result.Certificate, result.Lambda = d.certify(result.Point), d.primal.Lambda
		epochs, elapsed = epochs+result.Epochs, elapsed+result.Elapsed+time.Since(checking)
		result.Epochs, result.Elapsed = epochs, elapsed
		switch {
		case result.Passes(tolerance):
			result.Status = solvers.Converged
		case result.Status != solvers.Converged:
		case inner.Tolerance < 1e-15:
			result.Status = solvers.Stalled
		case d.settings.MaxEpochs > 0 && epochs >= d.settings.MaxEpochs:
			result.Status = solvers.Limit
		default:
			inner.Tolerance *= min(max(0.3*tolerance/result.KKT, 1e-3), 0.3)
			inner.MaxEpochs = max(d.settings.MaxEpochs-epochs, 0)
			continue
		}
		return result, nil
	}
}

// coefficients returns the x that belongs to α, and its penalty.
func (d *svmDual) coefficients(alpha []float64) (x []float64, penalty float64) {
	x = make([]float64, len(d.give))
	_ = d.transposed.MulVec(x, alpha) // the sizes are the dual's
	for j, sum := range x {
		x[j] = sum * d.give[j]
		penalty += sum * x[j] / 2
	}
	return x, penalty
}

func (d *svmDual) primalPoint(dual solvers.Point) solvers.Point {
	point := solvers.Point{Multipliers: make([]float64, len(dual.X))}
	point.X, _ = d.coefficients(dual.X)
	for i, alpha := range dual.X {
		point.Multipliers[i] = math.Abs(alpha)
	}
	if len(dual.Multipliers) > 0 {
		point.Intercept = dual.Multipliers[0]
	}
	return point
}

// certify measures the gap between a primal point and its θ, from the data.
func (d *svmDual) certify(point solvers.Point) (c solvers.Certificate) {
	data := d.primal.Data
	y, z := data.Labels(), make([]float64, len(point.Multipliers))
	_ = data.Matrix().MulVec(z, point.X) // the sizes are the problem's
	floats.AddConst(point.Intercept, z)
	c.Objective = data.Loss().Eval(z, y, data.Weights(), make([]float64, len(z)), make([]float64, len(z)))
	for j, x := range point.X {
		if x != 0 {
			c.Objective += x * x / (2 * d.give[j])
		}
	}
	// Only a θ that balances the classes exactly gives a bound, so the heavier class is scaled down.
	alpha := floats.MulTo(z, y, point.Multipliers)
	total, excess := floats.Sum(point.Multipliers), floats.Sum(alpha)
	if data.HasIntercept() && excess != 0 {
		for i := range alpha {
			if y[i]*excess > 0 {
				alpha[i] *= (total - math.Abs(excess)) / (total + math.Abs(excess))
			}
		}
	}
	_, penalty := d.coefficients(alpha)
	if c.Gap = max(c.Objective-(floats.Dot(y, alpha)-penalty), 0); c.Gap != 0 {
		c.KKT = c.Gap / c.Objective
	}
	return c
}
