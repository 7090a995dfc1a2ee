package subproblem_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const testColumns = 70

// fixture is a model with what it is built on.
type fixture struct {
	*subproblem.Model
	run *run.Run
	set *workset.Set
}

func (e fixture) completeGram(t *testing.T) {
	if !e.Gram.Complete(t.Context(), e.Gram.Plan()) {
		t.Fatal("no Gram matrix")
	}
}

func (e fixture) useForm(gram bool) {
	if gram {
		e.Gram.Use()
	} else {
		e.UseResidual()
	}
}

// mixedModel has columns of every length, weights, an intercept and a quadratic term.
func mixedModel(t *testing.T, change func(*solvers.Problem)) fixture {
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
	state.Measure()
	set := workset.NewSet(state.Units, state.Term.Members)
	return fixture{subproblem.New(state.ModelConfig(set)), state, set}
}

func admitRange(t *testing.T, e fixture, from, to int) {
	for block := from; block < to; block++ {
		testenv.Check(t, e.set.Admit(block))
	}
	e.Recentre(subproblem.Centre{Scale: e.run.Errors.Scale, Radius: math.Inf(1)})
}

// Whatever the form, and however the Gram matrix was put together, the model's
// gradient and value must be those that the certifier finds from the data.
func TestFormsAgreeWithTheCertifier(t *testing.T) {
	e := mixedModel(t, func(*solvers.Problem) {})
	r := testenv.NewRand(2)
	check := func(what string) {
		point := e.run.Clone()
		e.Write(point.X, 1)
		point.Intercept += e.InterceptMove()
		truth, err := solvers.NewCertifier(e.run.Problem, 1)
		testenv.Check(t, err)
		certificate, err := truth.Measure(point)
		testenv.Check(t, err)
		value, _ := e.Value()
		testenv.Near(t, what+": value", e.run.Objective+value, certificate.Objective, 1e-11)
		for k, j := range e.Columns() {
			sum := 0.0
			for _, shard := range e.Shards(3) {
				sum += shard.Gradient(k)
			}
			testenv.Near(t, what+": gradient", e.Main().Gradient(k), truth.Derivatives().Gradient[j], 1e-9)
			testenv.Near(t, what+": sharded gradient", sum, truth.Derivatives().Gradient[j], 1e-9)
		}
	}
	for _, size := range []int{3, 40, 41, testColumns} {
		if size == 41 {
			e.Keep(e.set.Retain(func(block int) bool { return block%4 != 1 }))
		}
		admitRange(t, e, 0, size)
		for k := range e.Columns() {
			e.Main().Set(k, r.NormFloat64())
		}
		check("residual form")
		e.completeGram(t)
		e.useForm(true)
		e.Main().Set(0, 5)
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
		e := mixedModel(t, change)
		admitRange(t, e, 0, 35)
		sweep := func() { subproblem.Descent(solvers.Shuffled).Sweep(e.Model) }
		if name == "constraints" {
			sweep = func() {
				for _, k := range e.Order.Next(solvers.Random) {
					e.Main().Set(k, e.Main().Propose(k, subproblem.LineSearch{Sufficient: 0.01, Growth: 2}))
				}
			}
		}
		for _, gram := range []bool{false, true} {
			e.completeGram(t)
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
			e := mixedModel(t, func(*solvers.Problem) {})
			admitRange(t, e, 0, testColumns)
			e.completeGram(t)
			e.useForm(gram)
			for range 20 {
				e.Async.Sweep(subproblem.Team{Workers: 5, Batch: 2, Shared: shared, Step: func(v *subproblem.View, blocks []int) {
					for _, k := range blocks {
						v.Set(k, v.X[k]-0.1*v.Gradient(k)/v.Curvature(k))
					}
				}}, e.Order.Next(solvers.Random))
			}
			kept := make([]float64, testColumns)
			e.Bulk.Gradients(e.Order.Next(solvers.Cyclic), kept)
			e.useForm(gram)
			for k, gradient := range kept {
				testenv.Near(t, "the gradient kept up", gradient, e.Main().Gradient(k), 1e-7)
			}
		}
	}
}
