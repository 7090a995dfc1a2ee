package collective_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
)

// pair is one of two ranks, which swap their values.
type pair struct {
	rank    int
	inboxes [2]chan []float64
}

var _ collective.Communicator = pair{}

func (p pair) Rank() int { return p.rank }
func (p pair) Size() int { return 2 }

func (p pair) Sum(values []float64) error {
	p.inboxes[1-p.rank] <- slices.Clone(values)
	floats.Add(values, <-p.inboxes[p.rank])
	return nil
}

// Two ranks find y = 1 + 2x₁ − 3x₂, though neither has rows enough on its own.
func ExampleCommunicator() {
	x := [2]*mat.Dense{mat.NewDense(2, 2, []float64{0, 0, 1, 0}), mat.NewDense(2, 2, []float64{0, 1, 2, 1})}
	y := [2][]float64{{1, 3}, {-2, 2}}
	inboxes := [2]chan []float64{make(chan []float64, 1), make(chan []float64, 1)}
	var ranks sync.WaitGroup
	for rank := range 2 {
		ranks.Go(func() {
			options := model.Options{Loss: objective.Squared{}, Penalty: objective.None{}, Ranks: pair{rank, inboxes}}
			m, err := model.Fit(context.Background(), x[rank], y[rank], options)
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf("%.3f %.3f\n", m.Predictors[0].Intercept, m.Predictors[0].Values)
		})
	}
	ranks.Wait()
	// Output:
	// 1.000 [2.000 -3.000]
	// 1.000 [2.000 -3.000]
}
