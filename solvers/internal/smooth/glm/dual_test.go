package glm_test

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/dataterm"
)

// Shrinking a logistic row's slope shrinks its chance of being wrong, and its share of the
// gap is the relative entropy of the two chances.
func TestTheRowsGapIsJustAboveTheirRelativeEntropy(t *testing.T) {
	const rows, cols, slack = 200, 5, 1.2
	r := testenv.NewRand(3)
	x := r.Matrix(rows, cols, 1)
	y := testenv.Signs(r.Vector(rows))
	data, err := objective.NewData(x, y, objective.Logistic{}, objective.DataOptions{Sum: true})
	testenv.Check(t, err)
	part := dataterm.NewPart(smooth.Terms{Data: data}, cols, 1)
	for range 200 {
		point := smooth.Point{X: r.Vector(cols)}
		part.Evaluate(point)
		loss := math.Pow(10, -4*r.Float64())
		want := 0.0
		for i, z := range testenv.Times(x, point.X) {
			wrong := 1 / (1 + math.Exp(y[i]*z))
			shrunk := (1 - loss) * wrong
			want += shrunk*math.Log1p(-loss) + (1-shrunk)*math.Log1p(loss*math.Exp(-y[i]*z))
		}
		if got := part.Dual.FenchelGap(1 - loss); !(want*(1-1e-9) <= got && got <= slack*want) {
			t.Fatalf("with %g of the slopes taken off, the gap is %g, want just over %g", loss, got, want)
		}
	}
}
