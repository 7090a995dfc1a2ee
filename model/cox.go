package model

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
)

// mostPathHazards bounds the numbers in the baselines of a whole path. Beyond it
// only the model's own solution has them.
const mostPathHazards = 1 << 20

func (p *plan) cox() bool { return p.loss.Shape == trait.RiskSets }

// resolveSurvival checks the events and strata, and numbers the latter.
func (p *plan) resolveSurvival() error {
	o := &p.options
	if !p.cox() {
		if o.Events != nil || o.Strata != nil {
			return notice.BadOption.Errorf("%v and %v are for the cox loss, but %v is %s", eventsOption, strataOption, lossOption, p.loss.Name)
		}
		return nil
	}
	if err := checkSurvival(len(p.y), o.Events, o.Strata); err != nil {
		return err
	}
	if slices.ContainsFunc(p.y, func(time float64) bool { return time < 0 }) {
		p.warn("negative-times", "some times are negative, and were taken as the earliest; if a sign or a class marks the censored rows, "+
			"give the times as labels and those marks as %v", eventsOption)
	}
	o.NoIntercept = true
	p.strata = p.strataNames.number(o.Strata)
	return nil
}

func checkSurvival(rows int, events []bool, strata []string) error {
	switch {
	case events != nil && len(events) != rows:
		return notice.BadSize.Errorf("the data has %d rows but %v has %d", rows, eventsOption, len(events))
	case strata != nil && len(strata) != rows:
		return notice.BadSize.Errorf("the data has %d rows but %v has %d", rows, strataOption, len(strata))
	case slices.Contains(strata, ""):
		return notice.BadOption.Errorf("%v gives row %d a stratum with no name", strataOption, slices.Index(strata, "")+1)
	}
	return nil
}

// strataNames numbers strata in the order in which they are met.
type strataNames struct {
	names   []string
	numbers map[string]int
}

// number returns nil for no strata.
func (s *strataNames) number(strata []string) (numbers []int) {
	if s.numbers == nil {
		s.numbers = map[string]int{}
	}
	for _, name := range strata {
		number, met := s.numbers[name]
		if !met {
			number = len(s.names)
			s.numbers[name] = number
			s.names = append(s.names, name)
		}
		numbers = append(numbers, number)
	}
	return numbers
}

func riskSetsOf(data *objective.Data) *survival.RiskSets {
	return (*survival.RiskSets)(data.RiskSets())
}

// addBaselines gives a Cox model's solutions their baseline hazards.
func (p *plan) addBaselines() error {
	if !p.cox() {
		return nil
	}
	m := &p.model
	sets := riskSetsOf(p.problems[0].Data)
	solutions := []*Solution{&m.Solution}
	if len(m.Path)*sets.Moments() <= mostPathHazards {
		for i := range m.Path {
			solutions = append(solutions, &m.Path[i])
		}
	}
	const mostTogether = 24
	scores := make([][]float64, min(len(solutions), mostTogether))
	if err := reserve("the baseline hazards", vectors(survival.BytesOfRow/8+len(scores), len(p.y))+vectors(len(solutions), sets.Moments())); err != nil {
		return err
	}
	for k := range scores {
		scores[k] = make([]float64, len(p.y))
	}
	likelihood := sets.NewLikelihood()
	var hazards []survival.Hazard
	for batch := range slices.Chunk(solutions, len(scores)) {
		p.scoreTogether(batch, scores)
		for k, s := range batch {
			addOffset(scores[k], p.options.Offset)
			likelihood.Evaluate(scores[k])
			hazards = likelihood.Hazards(hazards)
			s.Baselines = p.baselinesOf(hazards)
		}
	}
	return nil
}

// scoreTogether sets the scores of several solutions. It takes their full columns
// in one blocked product, and so reads each of those once.
func (p *plan) scoreTogether(solutions []*Solution, scores [][]float64) {
	var full [][]float64
	places := map[int]int{}
	coefficients := make([][]float64, len(solutions)) // of the full columns
	for k, s := range solutions {
		clear(scores[k])
		for n, j := range s.Predictors[0].Columns {
			column, value := store(p.whole).Line(j), s.Predictors[0].Values[n]
			if len(column.Value) < len(p.y) {
				column.AddTo(value, scores[k])
				continue
			}
			if _, met := places[j]; !met {
				places[j] = len(full)
				full = append(full, column.Value)
				for other := range coefficients {
					coefficients[other] = append(coefficients[other], 0)
				}
			}
			coefficients[k][places[j]] = value
		}
	}
	product := gemm.Product{M: len(solutions), N: len(p.y), K: len(full), Alpha: 1, TransposedB: true}
	product.A = func(k int) []float64 { return coefficients[k] }
	product.B = func(place int) []float64 { return full[place] }
	product.AddTo(func(k int) []float64 { return scores[k] })
}

func addOffset(z, offset []float64) {
	if offset != nil {
		floats.Add(z, offset)
	}
}

// baselinesOf has an empty baseline for a stratum without events.
func (p *plan) baselinesOf(hazards []survival.Hazard) []Baseline {
	baselines := make([]Baseline, max(len(p.strataNames.names), 1))
	for stratum := range baselines {
		baselines[stratum] = Baseline{Times: []float64{}, Hazard: []float64{}}
	}
	for _, h := range hazards {
		baselines[h.Stratum] = Baseline{Score: h.Score, Times: h.Times, Hazard: h.Cumulative}
	}
	for stratum, name := range p.strataNames.names {
		baselines[stratum].Stratum = name
	}
	return baselines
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
	if err := reserve("the chances of survival", vectors(len(times), rows+min(rows, len(m.Baselines)))); err != nil {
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
	case m.Loss.Name != coxLoss:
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
		return notice.BadOption.Errorf("the model was fitted with %v, and needs a stratum for each row", strataOption)
	case !stratified && strata != nil && len(m.Baselines) > 0:
		return notice.BadOption.Errorf("the model was fitted without %v; give none", strataOption)
	}
	return nil
}

// baselinesFor returns each row's baseline.
func (m *Model) baselinesFor(rows int, strata []string) ([]*Baseline, error) {
	if err := errors.Join(m.checkStrata(strata), checkSurvival(rows, nil, strata)); err != nil {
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

// lifetimes is the rows that a Cox model is being scored on.
type lifetimes struct {
	sample survival.Sample
	names  strataNames
	scores []float64
}

// AddSurvival is Add for a Cox model, with events and strata as in [Options]. The
// concordance index compares all the rows, so it keeps some numbers for each.
func (e *Evaluator) AddSurvival(x mat.Matrix, times []float64, events []bool, strata []string) error {
	scores, err := e.scoreBatch(x, times)
	if err != nil {
		return err
	}
	l := &e.lifetimes
	switch {
	case e.model.Loss.Name != coxLoss:
		return notice.Unsupported.Errorf("a model with the %s loss takes no events", e.model.Loss.Name)
	case !allFinite(times):
		return notice.BadValue.Errorf("the times must be finite")
	case e.rows > 0 && (strata == nil) != (l.sample.Strata == nil):
		return notice.BadValue.Errorf("some batches have strata, and some have none")
	}
	room := reserve("the concordance index", vectors(2*survival.BytesOfRow/8, e.rows+len(times)))
	if err := errors.Join(checkSurvival(len(times), events, strata), e.model.checkStrata(strata), room); err != nil {
		return err
	}
	if events == nil {
		events = slices.Repeat([]bool{true}, len(times))
	}
	e.rows += len(times)
	l.scores = append(l.scores, scores.RawMatrix().Data...)
	l.sample.Times = append(l.sample.Times, times...)
	l.sample.Events = append(l.sample.Events, events...)
	l.sample.Strata = append(l.sample.Strata, l.names.number(strata)...)
	return nil
}

func (l *lifetimes) concordance() float64 {
	return survival.NewRiskSets(l.sample, true, 1).Concordance(l.scores)
}
