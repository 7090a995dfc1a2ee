package run

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/solvers"
)

func TestTheMostUsefulPointIsChosen(t *testing.T) {
	at := func(objective, kkt, violation float64) solvers.Certificate {
		return solvers.Certificate{Objective: objective, KKT: kkt, Violation: violation}
	}
	start := at(10, 0.01, 0)
	for name, c := range map[string]struct {
		points []solvers.Certificate
		want   int
	}{
		"progress beats a feasible start":       {[]solvers.Certificate{start, at(3, 0.1, 0.5)}, 1},
		"but not if it is higher":               {[]solvers.Certificate{start, at(11, 0.1, 0.5)}, 0},
		"the lowest feasible point":             {[]solvers.Certificate{start, at(4, 0.1, 0), at(5, 0.01, 0)}, 1},
		"a feasible point that is nearer":       {[]solvers.Certificate{start, at(1, 0.1, 0.5), at(4, 0.01, 0)}, 2},
		"an infeasible point that is nearer":    {[]solvers.Certificate{start, at(4, 0.1, 0), at(3, 1e-4, 1e-4)}, 2},
		"the later of two about as near":        {[]solvers.Certificate{start, at(3, 0.1, 0.1), at(3, 0.1, 0.15)}, 2},
		"the point before it went astray":       {[]solvers.Certificate{start, at(3, 0.01, 0.01), at(1, 1, 1)}, 1},
		"anything beats an infeasible start":    {[]solvers.Certificate{at(0, 0, 0.1), at(3, 5, 0.9)}, 1},
		"nothing that has overflowed is chosen": {[]solvers.Certificate{start, at(math.NaN(), math.Inf(1), 0)}, 0},
	} {
		var best bestPoints
		for i, certificate := range c.points {
			best.offer(solvers.Point{X: []float64{float64(i)}}, certificate, i == 0, 1e-6)
		}
		if got := best.choose(); int(got.point.X[0]) != c.want || got.isLast != (c.want == len(c.points)-1) {
			t.Errorf("%s: got %+v, want point %d", name, got, c.want)
		}
	}
}
