package model

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// mostPathHazards bounds the numbers in the baselines of a whole path. Beyond it
// only the model's own solution has them.
const mostPathHazards = 1 << 20

// addBaselines gives the solutions of a Cox model their baseline hazards.
func (p *plan) addBaselines(m *Model) error {
	const mostTogether = 24
	sets, rows := terms.RiskSets(p.fitter.All[0].Data), len(p.rows.Y)
	solutions := []*Solution{&m.Solution}
	if len(m.Path)*sets.EventTimes() <= mostPathHazards {
		for i := range m.Path {
			solutions = append(solutions, &m.Path[i])
		}
	}
	scores := make([][]float64, min(len(solutions), mostTogether))
	size := mem.Vectors(survival.BytesOfRow/8+len(scores), rows) + mem.Vectors(len(solutions), sets.EventTimes())
	if err := mem.Reserve("the baseline hazards", size); err != nil {
		return err
	}
	for k := range scores {
		scores[k] = make([]float64, rows)
	}
	likelihood := sets.NewLikelihood()
	var hazards []survival.Hazard
	for batch := range slices.Chunk(solutions, len(scores)) {
		scoreTogether(p.whole, batch, scores)
		for k, s := range batch {
			terms.AddOffset(scores[k], p.rows.Offset)
			likelihood.Evaluate(scores[k])
			hazards = likelihood.Hazards(hazards)
			s.Baselines = baselinesOf(hazards, p.rows.StratumNames)
		}
	}
	return nil
}

// scoreTogether sets the scores of several solutions. It takes their dense columns
// in one blocked product, and so reads each of those once.
func scoreTogether(x *sparsemat.CSC, solutions []*Solution, scores [][]float64) {
	rows, _ := x.Dims()
	var dense [][]float64
	places := map[int]int{}
	coefficients := make([][]float64, len(solutions)) // of the dense columns
	for k, s := range solutions {
		predictor := s.Predictors[0]
		clear(scores[k])
		for n, j := range predictor.Columns {
			column, value := linear.Storage(x).Vector(j), predictor.Values[n]
			if column.Len() < rows {
				column.AddTo(value, scores[k])
				continue
			}
			if _, met := places[j]; !met {
				places[j] = len(dense)
				dense = append(dense, column.Values())
				for other := range coefficients {
					coefficients[other] = append(coefficients[other], 0)
				}
			}
			coefficients[k][places[j]] = value
		}
	}
	product := gemm.Product{M: len(solutions), N: rows, K: len(dense), Alpha: 1, TransposedB: true}
	product.A = func(k int) []float64 { return coefficients[k] }
	product.B = func(place int) []float64 { return dense[place] }
	product.AddTo(func(k int) []float64 { return scores[k] })
}

// baselinesOf has an empty baseline for a stratum without events.
func baselinesOf(hazards []survival.Hazard, strata []string) []Baseline {
	baselines := slices.Repeat([]Baseline{{Times: []float64{}, Hazard: []float64{}}}, max(len(strata), 1))
	for _, h := range hazards {
		baselines[h.Stratum] = Baseline{Score: h.Score, Times: h.Times, Hazard: h.Cumulative}
	}
	for stratum, name := range strata {
		baselines[stratum].Stratum = name
	}
	return baselines
}
