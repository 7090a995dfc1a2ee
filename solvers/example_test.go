package solvers_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/bcd"
)

// negativeEntropy is Σ x·log x.
type negativeEntropy int

func (n negativeEntropy) Dim() int { return int(n) }

func (negativeEntropy) Eval(x, gradient []float64) (value float64) {
	for j, p := range x {
		value, gradient[j] = value+p*math.Log(p), math.Log(p)+1
	}
	return value
}

// A smooth function of the caller's own: the least biased die whose mean is 4.5.
func Example_customFunction() {
	p := solvers.Problem{
		Func:  negativeEntropy(6),
		Lower: []float64{1e-9},
		Constraints: constraints.Set{
			Aeq: mat.NewDense(2, 6, []float64{1, 1, 1, 1, 1, 1, 1, 2, 3, 4, 5, 6}),
			Beq: []float64{1, 4.5},
		},
	}
	result, err := atp.Solver{}.Solve(context.Background(), p, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.3f\n", result.Status, result.X)
	// Output: converged [0.054 0.079 0.114 0.165 0.240 0.347]
}

// A solve whose context ends returns its best point, with a status that says so.
func Example_cancelling() {
	in, err := instance.Generate("nesterov", instance.Size{})
	if err != nil {
		log.Fatal(err)
	}
	p, err := in.Problem()
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	impatient := solvers.RecorderFunc(func(progress solvers.Progress) {
		if progress.Epoch == 2 {
			cancel()
		}
	})
	result, err := bcd.Solver{}.Solve(ctx, p, solvers.Settings{Recorder: impatient})
	cancel()
	fmt.Println(result.Status, result.Epochs, result.Nonzeros() > 0, err)
	// Output: interrupted 2 true <nil>
}
