package ipm

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm/kkt"
)

func dense(matrix []kernel.Column, rows int) *mat.Dense {
	m := mat.NewDense(rows, len(matrix), nil)
	for j, c := range matrix {
		for k, v := range c.Value {
			m.Set(c.Row(k), j, v)
		}
	}
	return m
}

func TestInfeasibleProblemsAreProvedSo(t *testing.T) {
	for seed := range cases(150) {
		r := testenv.NewRand(seed)
		how := drawRecipe(r)
		how.inequalities += 2
		how.equalities++
		p, _ := plant(r, how)
		// The first row becomes the opposite of a weighted sum of others, with no room.
		a, rows, n := dense(p.A, len(p.B)), len(p.B), how.variables
		clear(a.RawRowView(0))
		p.B[0] = -math.Pow(10, -3*r.Float64())
		for range r.IntN(5) {
			i, weight := 1+r.IntN(rows-1), float64(1+r.IntN(2))
			kernel.Axpy(-weight, a.RawRowView(i), a.RawRowView(0))
			p.B[0] -= weight * p.B[i]
		}
		p.A = columns(a)

		result := solve(t, p, kkt.Cheapest, Settings{})
		split := p.Inequalities
		system, err := constraints.Set{A: a.Slice(0, split, 0, n), B: p.B[:split], Aeq: a.Slice(split, rows, 0, n), Beq: p.B[split:]}.Compile(n)
		testenv.Check(t, err)
		bounds := func(j int) (lower, upper float64) { return p.Variables[j].Lower, p.Variables[j].Upper }
		if result.Status != Infeasible || system.Conflict(result.Farkas, bounds) == nil {
			t.Errorf("seed %d: %v after %d steps, with no proof", seed, result.Status, result.Steps)
		}
	}
}

func TestUnboundedProblemsGiveARay(t *testing.T) {
	for seed := range cases(150) {
		r := testenv.NewRand(seed)
		how := drawRecipe(r)
		how.quadratic, how.ridge = false, false
		p, _ := plant(r, how)
		// A new variable undoes what the first does to every row, and gains by it.
		p.Variables[0].Upper = math.Inf(1)
		first := p.Variables[0]
		p.Variables = append(p.Variables, Variable{Linear: -first.Linear - first.SlopeAtZero - 0.1, Upper: math.Inf(1)})
		opposite := func(matrix []kernel.Column) []kernel.Column {
			if matrix == nil {
				return nil
			}
			values := make([]float64, len(matrix[0].Value))
			kernel.Axpy(-1, matrix[0].Value, values)
			return append(matrix, kernel.Column{Index: matrix[0].Index, Value: values})
		}
		p.X, p.A = opposite(p.X), opposite(p.A)

		result := solve(t, p, kkt.Cheapest, Settings{})
		if result.Status != Unbounded {
			t.Errorf("seed %d: %v after %d steps", seed, result.Status, result.Steps)
			continue
		}
		const distance = 1e4
		far := slices.Clone(result.X)
		kernel.Axpy(distance, result.Ray, far)
		if fall := objective(p, result.X) - objective(p, far); !(fall > 1e-3*distance) {
			t.Errorf("seed %d: the objective falls by %g along the ray", seed, fall)
		}
		for _, x := range [][]float64{result.X, far} {
			if excess := violation(p, x); !(excess <= 1e-9*distance) {
				t.Errorf("seed %d: the ray breaks a constraint by %g", seed, excess)
			}
		}
	}
}

func violation(p *Problem, x []float64) (worst float64) {
	for j, v := range p.Variables {
		worst = max(worst, v.Lower-x[j], x[j]-v.Upper)
	}
	for i, value := range times(p.A, len(p.B), x) {
		worst = max(worst, value-p.B[i])
		if i >= p.Inequalities {
			worst = max(worst, p.B[i]-value)
		}
	}
	return worst
}

// Planted problems are often only just feasible and only just bounded.
func TestSolvableProblemsAreNeverCondemned(t *testing.T) {
	for seed := range cases(300) {
		r := testenv.NewRand(seed)
		p, _ := plant(r, drawRecipe(r))
		p = drawUnits(r, p, float64(seed%3)).apply(p)
		solver, err := Double.Analyse(p, Limits{})
		testenv.Check(t, err)
		m, err := solver.prepare(p, 1, byPasses)
		testenv.Check(t, err)
		run := newRun(solver, m, Settings{})
		testenv.Check(t, run.diagnose())
		if run.ended {
			t.Errorf("seed %d: found %v", seed, run.result.Status)
		}
	}
}
