package engine

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const testColumns = 70

// mixedEngine has columns of every length, weights, an intercept and a quadratic term.
func mixedEngine(t *testing.T, change func(*solvers.Problem)) *Engine {
	r := testenv.NewRand(1)
	x, weights := r.Matrix(300, testColumns, 1), r.Vector(300)
	x.Apply(func(_, j int, v float64) float64 {
		if r.Float64() > 1.2/float64(1+j%9*j%23) {
			return 0
		}
		return v + 2
	}, x)
	floats.Mul(weights, weights)
	var q mat.SymDense
	q.SymOuterK(0.01, r.Matrix(testColumns, 5, 0.3))
	p := solvers.Problem{Penalty: objective.L1{}, Lambda: 0.01}
	var err error
	p.Data, err = objective.NewData(x, r.Labels(x), objective.Squared{}, objective.DataOptions{Weights: weights, Intercept: true})
	testenv.Check(t, err)
	p.Quadratic, err = objective.NewQuadratic(&q, nil)
	testenv.Check(t, err)
	change(&p)
	state, err := run.New(t.Context(), p, solvers.Settings{})
	testenv.Check(t, err)
	e, err := newEngine(state, shuffledSweeps{})
	testenv.Check(t, err)
	return e
}

func admitRange(t *testing.T, e *Engine, from, to int) {
	for unit := from; unit < to; unit++ {
		testenv.Check(t, e.admitUnit(unit))
	}
	e.recentre(math.Inf(1))
}

// Whatever the form, and however the Gram matrix was put together, the model's
// gradient and value must be those that the certifier finds from the data.
func TestFormsAgreeWithTheCertifier(t *testing.T) {
	e := mixedEngine(t, func(*solvers.Problem) {})
	r := testenv.NewRand(2)
	check := func(what string) {
		point := e.Run.Clone()
		e.write(&point, point.Intercept, 1)
		truth, err := solvers.NewCertifier(e.Run.Problem, 1)
		testenv.Check(t, err)
		certificate, err := truth.Measure(point)
		testenv.Check(t, err)
		value, _ := e.Value()
		testenv.Near(t, what+": value", e.Run.Objective+value, certificate.Objective, 1e-11)
		for k, j := range e.Columns {
			sum := 0.0
			for _, shard := range e.Shards(3) {
				sum += shard.Gradient(k)
			}
			testenv.Near(t, what+": gradient", e.Main.Gradient(k), truth.Derivatives().Gradient[j], 1e-9)
			testenv.Near(t, what+": sharded gradient", sum, truth.Derivatives().Gradient[j], 1e-9)
		}
	}
	for _, size := range []int{3, 40, 41, testColumns} {
		if size == 41 {
			e.retain(func(unit int) bool { return unit%4 != 1 })
		}
		admitRange(t, e, 0, size)
		for k := range e.Columns {
			e.Main.Set(k, r.NormFloat64())
		}
		check("residual form")
		e.gram.complete(&e.expansion, e.Run)
		e.useForm(true)
		e.Main.Set(0, 5)
		check("Gram form")
	}
}

func TestSweepsDoNotAllocate(t *testing.T) {
	for name, change := range map[string]func(*solvers.Problem){
		"plain": func(*solvers.Problem) {},
		"groups": func(p *solvers.Problem) {
			for j := range testColumns {
				p.Groups = append(p.Groups, j%35)
			}
		},
		"constraints": func(p *solvers.Problem) {
			p.Constraints, _ = constraints.Parse("increasing", constraints.Variables{Count: testColumns})
		},
	} {
		e := mixedEngine(t, change)
		admitRange(t, e, 0, 35)
		sweep := func() { shuffledSweeps{}.Sweep(e.Model) }
		if name == "constraints" {
			sweep = func() {
				for _, k := range e.Order(solvers.Random) {
					e.Main.Set(k, e.Main.Propose(k, LineSearch{0.01, 2}, 0))
				}
			}
		}
		for _, gram := range []bool{false, true} {
			e.gram.complete(&e.expansion, e.Run)
			e.useForm(gram)
			if count := testing.AllocsPerRun(3, sweep); count > 0 {
				t.Errorf("%s, Gram form %v: %v allocations in a sweep", name, gram, count)
			}
		}
	}
}

// After an asynchronous sweep every worker's moves must be in the main view, once.
func TestAsynchronousViewsEndConsistent(t *testing.T) {
	for _, gram := range []bool{false, true} {
		for _, shared := range []bool{false, true} {
			e := mixedEngine(t, func(*solvers.Problem) {})
			admitRange(t, e, 0, testColumns)
			e.gram.complete(&e.expansion, e.Run)
			e.useForm(gram)
			for range 20 {
				e.SweepAsync(Team{Workers: 5, Batch: 2, Shared: shared, Step: func(v *View, units []int) {
					for _, k := range units {
						v.Set(k, v.X[k]-0.1*v.Gradient(k)/v.Curvature(k))
					}
				}}, e.Order(solvers.Random))
			}
			kept := make([]float64, testColumns)
			e.Gradients(e.Order(solvers.Cyclic), kept)
			e.useForm(gram)
			for k, gradient := range kept {
				testenv.Near(t, "the gradient kept up", gradient, e.Main.Gradient(k), 1e-7)
			}
		}
	}
}

func TestSelectBest(t *testing.T) {
	r := testenv.NewRand(3)
	for range 200 {
		c := make([]candidate, 2+r.IntN(30))
		for i := range c {
			c[i].score = float64(r.IntN(8))
		}
		count := 1 + r.IntN(len(c)-1)
		selectBest(c, count)
		for _, kept := range c[:count] {
			for _, dropped := range c[count:] {
				if kept.score < dropped.score {
					t.Fatalf("the best %d are not first in %v", count, c)
				}
			}
		}
	}
}
