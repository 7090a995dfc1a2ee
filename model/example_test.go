package model_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// From a james-bowman/sparse matrix to predictions.
func Example() {
	// Five documents by three words; the labels say which are spam.
	counts := sparse.NewCOO(5, 3, []int{0, 0, 1, 2, 3, 3, 4}, []int{0, 2, 0, 1, 1, 2, 1}, []float64{2, 1, 3, 1, 2, 1, 1})
	m, err := model.Fit(context.Background(), counts.ToCSR(), []float64{1, 1, 0, 0, 0}, model.Options{})
	if err != nil {
		log.Fatal(err)
	}
	labels, err := m.Predict(sparse.NewCOO(2, 3, []int{0, 1}, []int{0, 1}, []float64{4, 2}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Status, m.Loss.Name, labels)
	// Output: converged logistic [1 0]
}

func ExampleFit_constraints() {
	set, err := constraints.Parse("increasing", constraints.Variables{Count: 4})
	if err != nil {
		log.Fatal(err)
	}
	m, err := model.Fit(context.Background(), mat.NewDiagDense(4, []float64{1, 1, 1, 1}), []float64{1, 3, 2, 5},
		model.Options{Penalty: objective.None{}, NoIntercept: true, Constraints: set})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f, %d active\n", m.Predictors[0].Dense(m.Columns), m.ActiveRows)
	// Output: [1.000 2.500 2.500 5.000], 1 active
}

// berhu is L1 up to size 1, and quadratic beyond.
type berhu struct{}

func (berhu) Convex() bool { return true }

func (berhu) Value(t, lambda float64) float64 { return lambda * (t + math.Pow(max(t-1, 0), 2)/2) }

func (berhu) Derivatives(t, lambda float64) (first, second float64) {
	if t < 1 {
		return lambda, 0
	}
	return lambda * t, lambda
}

func (berhu) Prox(v, curvature, lambda, lo, hi float64) float64 {
	t := min(v-lambda/curvature, v*curvature/(curvature+lambda))
	return min(max(t, lo), hi)
}

// A penalty of the caller's own implements objective.Penalty.
func ExampleFit_customPenalty() {
	m, err := model.Fit(context.Background(), mat.NewDiagDense(3, []float64{1, 1, 1}), []float64{0.5, 1.5, -6},
		model.Options{Penalty: berhu{}, Lambda: 1, SumLoss: true, NoIntercept: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.3f\n", m.Status, m.Predictors[0].Dense(m.Columns))
	// Output: converged [0.000 0.500 -3.000]
}

// Rows come one at a time, with words for labels, and are scored one at a time.
func ExampleScorer() {
	var rows sparsemat.Builder
	for _, words := range [][]int{{0, 2}, {0, 1}, {1, 3}, {2, 3}} {
		if err := rows.AppendRow(words, []float64{1, 1}); err != nil {
			log.Fatal(err)
		}
	}
	x, err := rows.Build(0)
	if err != nil {
		log.Fatal(err)
	}
	y, names := model.EncodeLabels([]string{"spam", "spam", "ham", "ham"})
	m, err := model.Fit(context.Background(), x, y, model.Options{ClassNames: names})
	if err != nil {
		log.Fatal(err)
	}
	scorer, err := m.NewScorer()
	if err != nil {
		log.Fatal(err)
	}
	scores := make([]float64, scorer.Predictors())
	if err := scorer.Score(scores, []int{0}, []float64{2}); err != nil {
		log.Fatal(err)
	}
	label, err := scorer.Label(scores)
	fmt.Println(m.NameOf(label), err)
	// Output: spam <nil>
}
