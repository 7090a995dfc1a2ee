package model

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/option"
	"github.com/sparsefit/sparsefit/model/internal/response"
)

// Baseline is the cumulative hazard in one stratum of a Cox model, for a row whose
// score is Score. It is 0 before the first of Times, and Hazard[k] from Times[k] on.
type Baseline struct {
	// Stratum is empty in a model without strata.
	Stratum string
	// Score is 0, unless the rows' scores lie hundreds away from that.
	Score         float64
	Times, Hazard []float64
}

// EventCoding is how the data of a Cox model marked its rows, where that was not
// by 1 for an event and 0 for a censored row. Other data is then read alike.
type EventCoding struct {
	Event    string   `json:"event"`
	Censored []string `json:"censored"`
}

// Survival returns, for a Cox model, the chance that each row of x has had no event
// by each of the times: a row for each row, and a column for each time. Strata names
// the stratum of each row, and is nil if the model has none. After the last event
// of the training data the chance stays as it is.
func (m *Model) Survival(x mat.Matrix, strata []string, times []float64) (*mat.Dense, error) {
	scores, err := m.Scores(x)
	if err != nil {
		return nil, err
	}
	rows, _ := scores.Dims()
	if err := m.checkSurvivalAt(times); err != nil {
		return nil, err
	}
	baselines, err := m.baselinesFor(rows, strata)
	if err != nil {
		return nil, err
	}
	if err := mem.Reserve("the chances of survival", mem.Vectors(len(times), rows+min(rows, len(m.Baselines)))); err != nil {
		return nil, err
	}
	chances := mat.NewDense(rows, len(times), nil)
	hazards := map[*Baseline][]float64{}
	for i, baseline := range baselines {
		if hazards[baseline] == nil {
			hazards[baseline] = baseline.hazardsAt(times)
		}
		for k, hazard := range hazards[baseline] {
			chances.Set(i, k, baseline.survival(scores.At(i, 0), hazard))
		}
	}
	return chances, nil
}

func (m *Model) checkSurvivalAt(times []float64) error {
	switch {
	case !m.kind().TimeToEvent:
		return notice.Unsupported.Errorf("a model with the %s loss gives no chances of survival; fit the cox loss", m.Loss.Name)
	case len(m.Baselines) == 0:
		return notice.Unsupported.Errorf("the model has no baseline hazard at lambda %g, since a path on this many events keeps only that of "+
			"its own lambda; fit at this lambda", m.Lambda)
	case len(times) == 0 || floats.HasNaN(times):
		return notice.BadOption.Errorf("survival needs at least one time, and each must be a number")
	case slices.ContainsFunc(m.Baselines, func(b Baseline) bool { return len(b.Times) != len(b.Hazard) }):
		return notice.BadModel.Errorf("the model is malformed: a baseline needs a hazard for each time")
	}
	return nil
}

// checkStrata requires strata if and only if the model has them.
func (m *Model) checkStrata(strata []string) error {
	switch stratified := len(m.Baselines) > 0 && m.Baselines[0].Stratum != ""; {
	case stratified && strata == nil:
		return notice.BadOption.Errorf("the model was fitted with %v, and needs a stratum for each row", option.Strata)
	case !stratified && strata != nil && len(m.Baselines) > 0:
		return notice.BadOption.Errorf("the model was fitted without %v; give none", option.Strata)
	}
	return nil
}

// baselinesFor returns each row's baseline.
func (m *Model) baselinesFor(rows int, strata []string) ([]*Baseline, error) {
	if err := errors.Join(m.checkStrata(strata), response.CheckSurvival(rows, nil, strata)); err != nil {
		return nil, err
	}
	baselines := slices.Repeat([]*Baseline{&m.Baselines[0]}, rows)
	named := map[string]*Baseline{}
	for k := range m.Baselines {
		named[m.Baselines[k].Stratum] = &m.Baselines[k]
	}
	for i, stratum := range strata {
		baselines[i] = named[stratum]
		if baselines[i] == nil {
			return nil, notice.BadValue.Errorf("the stratum %.60q was not in the training data, so it has no baseline hazard", stratum)
		}
	}
	return baselines, nil
}

// hazardsAt returns the cumulative hazard at each time. An event that is later by
// rounding alone has happened by then.
func (b *Baseline) hazardsAt(times []float64) []float64 {
	rounding := survival.RoundingOf(b.Times)
	hazards := make([]float64, len(times))
	for k, time := range times {
		passed, _ := slices.BinarySearch(b.Times, time)
		if passed < len(b.Times) && rounding.Tied(time, b.Times[passed]) {
			passed++
		}
		if passed > 0 {
			hazards[k] = b.Hazard[passed-1]
		}
	}
	return hazards
}

func (b *Baseline) survival(score, hazard float64) float64 {
	if hazard == 0 {
		return 1
	}
	return math.Exp(-math.Exp(math.Log(hazard) + (score - b.Score)))
}

// survivalRows is the rows that a Cox model is being scored on.
type survivalRows struct {
	sample survival.Sample
	names  response.StrataNames
	scores []float64
}

// AddSurvival is Add for a Cox model, with events and strata as in [Options]. The
// concordance index compares all the rows, so it keeps some numbers for each.
func (e *Evaluator) AddSurvival(x mat.Matrix, times []float64, events []bool, strata []string) error {
	scores, err := e.scoreBatch(x, times)
	if err != nil {
		return err
	}
	s := &e.survivalRows
	switch {
	case !e.model.kind().TimeToEvent:
		return notice.Unsupported.Errorf("a model with the %s loss takes no events", e.model.Loss.Name)
	case !linear.AllFinite(times):
		return notice.BadValue.Errorf("the times must be finite")
	case e.rows > 0 && (strata == nil) != (s.sample.Strata == nil):
		return notice.BadValue.Errorf("some batches have strata, and some have none")
	}
	room := mem.Reserve("the concordance index", mem.Vectors(2*survival.BytesOfRow/8, e.rows+len(times)))
	if err := errors.Join(response.CheckSurvival(len(times), events, strata), e.model.checkStrata(strata), room); err != nil {
		return err
	}
	if events == nil {
		events = slices.Repeat([]bool{true}, len(times))
	}
	e.rows += len(times)
	s.scores = append(s.scores, scores.RawMatrix().Data...)
	s.sample.Times = append(s.sample.Times, times...)
	s.sample.Events = append(s.sample.Events, events...)
	s.sample.Strata = append(s.sample.Strata, s.names.Number(strata)...)
	return nil
}

func (s *survivalRows) concordance() float64 {
	return survival.NewRiskSets(s.sample, true, 1).Concordance(s.scores)
}
