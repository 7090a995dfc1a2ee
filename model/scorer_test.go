package model_test

import (
	"math"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The shape of a text classifier, and of the rows that it scores.
const (
	vocabulary    = 50_000
	wordsPerRow   = 75
	distinctRows  = 64
	keptOneWordIn = 5
)

// textModel returns a logistic model whose words lie spread columns apart, and rows for it.
func textModel(classes, spread int) (m *model.Model, columns [][]int, values [][]float64) {
	r := testenv.NewRand(43)
	m = &model.Model{Loss: model.Term{Name: "logistic"}, Columns: vocabulary * spread}
	for class := range classes {
		m.Classes = append(m.Classes, float64(class))
		p := model.Predictor{Intercept: r.NormFloat64()}
		for word := range vocabulary - 100 {
			if r.IntN(keptOneWordIn) == 0 {
				p.Columns = append(p.Columns, word*spread)
				p.Values = append(p.Values, r.NormFloat64())
			}
		}
		m.Predictors = append(m.Predictors, p)
	}
	if classes == 2 {
		m.Predictors = m.Predictors[:1]
	}
	columns = make([][]int, distinctRows)
	values = make([][]float64, distinctRows)
	for i := range columns {
		for range wordsPerRow {
			columns[i] = append(columns[i], r.IntN(vocabulary)*spread)
			values[i] = append(values[i], r.Float64())
		}
	}
	return m, columns, values
}

func built(t testing.TB, width int, columns [][]int, values [][]float64) *sparsemat.CSC {
	var b sparsemat.Builder
	for i := range columns {
		testenv.Check(t, b.AppendRow(columns[i], values[i]))
	}
	x, err := b.Build(width)
	testenv.Check(t, err)
	return x
}

func TestAScorerAgreesWithItsModel(t *testing.T) {
	for _, c := range []struct{ classes, spread int }{{2, 1}, {4, 1}, {2, 1000}, {3, 1000}} {
		m, columns, values := textModel(c.classes, c.spread)
		x := built(t, m.Columns, columns, values)
		all, err := m.Scores(x)
		testenv.Check(t, err)
		chances, err := m.Probabilities(x)
		testenv.Check(t, err)
		labels := predict(t, m, x)
		scorer, err := m.NewScorer()
		testenv.Check(t, err)

		var group sync.WaitGroup
		for i := range columns {
			group.Go(func() {
				scores := make([]float64, scorer.Predictors())
				probabilities := make([]float64, c.classes)
				scoreErr := scorer.Score(scores, columns[i], values[i])
				label, _ := scorer.Label(scores)
				_ = scorer.Probabilities(probabilities, scores)
				agrees := floats.EqualApprox(scores, all.RawRowView(i), 1e-12) && floats.EqualApprox(probabilities, chances.RawRowView(i), 1e-12)
				if scoreErr != nil || !agrees || label != labels[i] {
					t.Errorf("%v, row %d: scores %v, want %v (%v)", c, i, scores, all.RawRowView(i), scoreErr)
				}
			})
		}
		group.Wait()

		// Three rows are few enough to search the model for; all of them are not.
		few := built(t, m.Columns, columns[:3], values[:3])
		for _, form := range []mat.Matrix{few, few.ToCSR(), few.ToCSR().ToSparse()} {
			got, err := m.Scores(form)
			testenv.Check(t, err)
			if want := all.Slice(0, 3, 0, scorer.Predictors()); !mat.Equal(got, want) {
				t.Errorf("%v: as a %T three rows score\n%v\nand among others\n%v", c, form, mat.Formatted(got), mat.Formatted(want))
			}
		}

		scores := make([]float64, scorer.Predictors())
		probabilities := make([]float64, c.classes)
		allocations := testing.AllocsPerRun(10, func() {
			_ = scorer.Score(scores, columns[0], values[0])
			_, _ = scorer.Label(scores)
			_ = scorer.Probabilities(probabilities, scores)
		})
		if allocations != 0 {
			t.Errorf("%v: a row takes %v allocations", c, allocations)
		}
	}
}

func TestAScorerRefusesABadRow(t *testing.T) {
	m, _, _ := textModel(2, 1)
	scorer, err := m.NewScorer()
	testenv.Check(t, err)
	scores := make([]float64, 1)
	testenv.WantError(t, scorer.Score(nil, nil, nil), "1 predictors")
	testenv.WantError(t, scorer.Score(scores, []int{1}, nil), "1 columns but 0 values")
	testenv.WantError(t, scorer.Score(scores, []int{-1}, []float64{1}), "count from 0")
	testenv.WantError(t, scorer.Score(scores, []int{1}, []float64{math.NaN()}), "finite")
	testenv.WantError(t, scorer.Probabilities(scores, scores), "2 classes")
	testenv.WantError(t, new(model.Scorer).Score(nil, nil, nil), "NewScorer")
}

func TestAModelWithAnOffsetNeedsOne(t *testing.T) {
	m := &model.Model{Loss: model.Term{Name: "poisson"}, Columns: 2, NeedsOffset: true}
	m.Predictors = []model.Predictor{{Intercept: 1, Columns: []int{1}, Values: []float64{2}}}
	x := mat.NewDense(1, 2, []float64{5, -1})
	_, err := m.Predict(x)
	testenv.WantError(t, err, "offset")
	_, err = m.WithOffset([]float64{1, 2}).Predict(x)
	testenv.WantError(t, err, "2 offsets")
	same(t, "the mean", predict(t, m.WithOffset([]float64{3}), x), []float64{math.Exp(2)})
}

func BenchmarkScorer(b *testing.B) {
	for name, spread := range map[string]int{"table": 1, "map": 1000} {
		b.Run(name, func(b *testing.B) {
			m, columns, values := textModel(2, spread)
			scorer, err := m.NewScorer()
			testenv.Check(b, err)
			scores := make([]float64, 1)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				_ = scorer.Score(scores, columns[i%distinctRows], values[i%distinctRows])
			}
		})
	}
}

func BenchmarkScoresOfOneRow(b *testing.B) {
	for name, spread := range map[string]int{"narrow": 1, "wide": 20} {
		m, columns, values := textModel(2, spread)
		byColumn := built(b, m.Columns, columns[:1], values[:1])
		for form, x := range map[string]mat.Matrix{"CSC": byColumn, "CSR": byColumn.ToCSR(), "sparse.CSR": byColumn.ToCSR().ToSparse()} {
			b.Run(name+"/"+form, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					_, _ = m.Scores(x)
				}
			})
		}
	}
}
