package rapgrad

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The expected values follow from the paper's (2.10) and (2.11).
func TestPublishedParameters(t *testing.T) {
	for _, c := range []struct {
		m                                 int
		lipschitz, mu, alpha, tau, eta, s float64
	}{
		{10, 4, 1, 0.953004914183, 1.12788206, 20.278821, 149},
		{1000, 150, 1.0 / 600, 0.999948666520, 18.48046364, 19479.463640, 715064},
	} {
		p, s := published(c.m, c.lipschitz, c.mu)
		testenv.Near(t, "alpha", p.alpha, c.alpha, 1e-11)
		testenv.Near(t, "tau", p.tau, c.tau, 1e-8)
		testenv.Near(t, "eta", p.eta, c.eta, 1e-7)
		testenv.Near(t, "s", s, c.s, 0)
	}
}

// This is the first row of the paper's Table 4.1.
func TestNoMorePassesThanThePaper(t *testing.T) {
	const rho = 0.01
	r := testenv.NewRand(1)
	a, planted := r.Matrix(1000, 100, 1), append(r.Vector(20), make([]float64, 80)...)
	b, weights, penalty := testenv.Times(a, planted), make([]float64, 1000), objective.SmoothedSCAD{Gamma: 4}
	floats.AddConst(2/rho/1000, weights)
	data, err := objective.NewData(a, b, objective.Squared{}, objective.DataOptions{Weights: weights, Sum: true})
	testenv.Check(t, err)
	for limit, s := range map[int]Solver{2850: {Preset: solvers.Paper}, 502: {Preset: solvers.Paper, Tune: true}} {
		ctx, reached := context.WithCancel(t.Context())
		_, err := s.Solve(ctx, solvers.Problem{Data: data, Penalty: penalty, Lambda: 2}, solvers.Settings{Tolerance: 1e-15, MaxEpochs: limit,
			Recorder: solvers.RecorderFunc(func(p solvers.Progress) {
				if p.Epoch%10 != 0 {
					return
				}
				gradient := testenv.Times(a.T(), floats.SubTo(make([]float64, 1000), testenv.Times(a, p.Point.X), b))
				for j, x := range p.Point.X {
					slope, _ := penalty.Derivatives(math.Abs(x), 2)
					gradient[j] = gradient[j]/1000 + rho/2*math.Copysign(slope, x)
				}
				if floats.Dot(gradient, gradient) < 1e-10 {
					reached()
				}
			})})
		if testenv.Check(t, err); ctx.Err() == nil {
			t.Errorf("%+v needs more than %d passes", s, limit)
		}
		reached()
	}
}

func TestPublishedFormRefusesHugeTables(t *testing.T) {
	x, err := sparsemat.FromEntries(24_000, 47_000, []sparsemat.Entry{{Value: 1}})
	testenv.Check(t, err)
	data, err := objective.NewData(x, make([]float64, 24_000), objective.Squared{}, objective.DataOptions{})
	testenv.Check(t, err)
	_, err = Solver{Preset: solvers.Paper}.Solve(t.Context(), solvers.Problem{Data: data}, solvers.Settings{})
	testenv.WantError(t, err, "9.02 GB", "cap of 2 GB", "without preset=paper")
}
