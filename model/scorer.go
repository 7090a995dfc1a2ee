package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/response"
)

// A Scorer looks columns up in a table if that has at most so many entries, or
// so many for each coefficient. Otherwise it uses a map.
const (
	smallTable     = 1 << 22
	tablePerWeight = 8
)

// Scorer predicts one sparse row at a time, without allocating, in time linear in
// the row's entries. Any number of goroutines may share it, and later changes to
// its model do not reach it.
type Scorer struct {
	classes    []float64
	link       response.Link
	linkErr    error
	intercepts []float64

	// The coefficients in a slot are weights[first[slot]:first[slot+1]]. A
	// column is its own slot, unless there is a map.
	slotOf  map[int]int
	first   []int
	weights []weight
}

// weight is one predictor's coefficient for some column.
type weight struct {
	predictor int
	value     float64
}

// NewScorer prepares the model for single rows, at the cost of a copy of it.
func (m *Model) NewScorer() (*Scorer, error) {
	if err := m.checkPredictors(); err != nil {
		return nil, err
	}
	s := &Scorer{classes: slices.Clone(m.Classes), intercepts: intercepts(m.Predictors)}
	s.link, s.linkErr = m.link()

	count := m.Nonzeros()
	last := -1
	for _, p := range m.Predictors {
		for _, j := range p.Columns {
			last = max(last, j)
		}
	}
	wide := last >= max(smallTable, tablePerWeight*count)
	slots := last + 1
	if wide {
		slots = count
	}
	const wordsPerWeight = 8 // with its share of the map
	if err := mem.Reserve("the scorer", mem.Vectors(2, slots)+mem.Vectors(wordsPerWeight, count)); err != nil {
		return nil, err
	}
	if wide {
		s.numberColumns(m.Predictors)
	}
	s.fill(m.Predictors, slots, count)
	return s, nil
}

func (s *Scorer) numberColumns(predictors []Predictor) {
	s.slotOf = map[int]int{}
	for _, p := range predictors {
		for _, j := range p.Columns {
			if _, numbered := s.slotOf[j]; !numbered {
				s.slotOf[j] = len(s.slotOf)
			}
		}
	}
}

// fill sorts the coefficients into their slots.
func (s *Scorer) fill(predictors []Predictor, slots, count int) {
	s.first = make([]int, slots+1)
	for _, p := range predictors {
		for _, j := range p.Columns {
			slot, _ := s.slot(j)
			s.first[slot+1]++
		}
	}
	for slot := range slots {
		s.first[slot+1] += s.first[slot]
	}
	next := slices.Clone(s.first)
	s.weights = make([]weight, count)
	for class, p := range predictors {
		for k, j := range p.Columns {
			slot, _ := s.slot(j)
			s.weights[next[slot]] = weight{class, p.Values[k]}
			next[slot]++
		}
	}
}

func (s *Scorer) slot(column int) (slot int, found bool) {
	if s.slotOf == nil {
		return column, column < len(s.first)-1
	}
	slot, found = s.slotOf[column]
	return slot, found
}

// Predictors returns how many scores a row has.
func (s *Scorer) Predictors() int { return len(s.intercepts) }

// Score sets scores, which has an entry for each predictor, to a·x + x0 for the
// row a that has values[k] in the column columns[k]. Columns count from 0 and may
// come in any order; those past the model's are ignored. If the model needs an
// offset, add it to the scores.
func (s *Scorer) Score(scores []float64, columns []int, values []float64) error {
	if err := s.checkScores(scores); err != nil {
		return err
	}
	if len(columns) != len(values) {
		return notice.BadSize.Errorf("the row has %d columns but %d values", len(columns), len(values))
	}
	clear(scores)
	for k, j := range columns {
		v := values[k]
		if j < 0 || !linear.Finite(v) {
			return notice.BadValue.Errorf("the row has %v in column %d; values must be finite, and columns count from 0", v, j)
		}
		slot, found := s.slot(j)
		if !found {
			continue
		}
		for _, w := range s.weights[s.first[slot]:s.first[slot+1]] {
			scores[w.predictor] += w.value * v
		}
	}
	floats.Add(scores, s.intercepts)
	if floats.HasNaN(scores) {
		return errOverflow
	}
	return nil
}

// Label returns what [Model.Predict] does for a row with these scores.
func (s *Scorer) Label(scores []float64) (float64, error) {
	if err := s.checkScores(scores); err != nil {
		return math.NaN(), err
	}
	if s.linkErr != nil {
		return math.NaN(), s.linkErr
	}
	return s.link.Predict(s.classes, scores), nil
}

// Probabilities sets dst, which has an entry for each class, as
// [Model.Probabilities] does for a row with these scores.
func (s *Scorer) Probabilities(dst, scores []float64) error {
	if err := s.checkScores(scores); err != nil {
		return err
	}
	classes := len(s.classes)
	if s.link.LogProbability == nil || classes == 0 {
		return notice.Unsupported.Errorf("the model gives no probabilities; fit the logistic loss, or ask for scores")
	}
	if len(dst) != classes {
		return notice.BadSize.Errorf("there is room for %d probabilities, but the model has %d classes", len(dst), classes)
	}
	s.link.Probabilities(dst, scores)
	return nil
}

func (s *Scorer) checkScores(scores []float64) error {
	if len(s.intercepts) == 0 {
		return notice.BadModel.Errorf("the scorer has no model; get one from Model.NewScorer")
	}
	if len(scores) != len(s.intercepts) {
		return notice.BadSize.Errorf("there are %d scores, but the model has %d predictors", len(scores), len(s.intercepts))
	}
	return nil
}
