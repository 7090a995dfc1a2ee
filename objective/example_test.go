package objective_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/model"
)

// exponential is AdaBoost's loss, exp(−yz).
type exponential struct{}

func (exponential) Eval(z, y, w, slope, curvature []float64) float64 {
	sum := 0.0
	for i := range z {
		value := w[i] * math.Exp(-y[i]*z[i])
		sum += value
		slope[i] = -y[i] * value
		curvature[i] = value
	}
	return sum
}

// Classifies has the classes passed to Eval as −1 and +1.
func (exponential) Classifies() bool { return true }

// Probability follows from the best score being half the log-odds.
func (exponential) Probability(z float64) float64 { return 1 / (1 + math.Exp(-2*z)) }

// A loss of one's own that classifies, and gives probabilities.
func ExampleLoss() {
	// Class 7 has a quarter of the rows at 0, and three quarters of those at 1.
	x := mat.NewDense(8, 1, []float64{0, 0, 0, 0, 1, 1, 1, 1})
	y := []float64{3, 3, 3, 7, 3, 7, 7, 7}
	m, err := model.Fit(context.Background(), x, y, model.Options{Loss: exponential{}, Lambda: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	rows := mat.NewDense(2, 1, []float64{0, 1})
	classes, err := m.Predict(rows)
	if err != nil {
		log.Fatal(err)
	}
	probabilities, err := m.Probabilities(rows)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %v %.2f\n", m.Status, classes, mat.Col(nil, 1, probabilities))
	// Output: converged [3 7] [0.25 0.75]
}
