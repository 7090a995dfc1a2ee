package response

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/option"
	"github.com/sparsefit/sparsefit/model/internal/recession"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// cox is times to an event, under proportional hazards. The model has no intercept,
// since each stratum's baseline hazard takes its place.
type cox struct {
	glm
	strata []int // the number of each row's, or nil
}

var coxKind = Kind{
	TimeToEvent:     true,
	OneProcess:      true, // a risk set holds rows of every rank
	ExtraRowVectors: 24,
	Separation:      "the scores rank every event first (monotone likelihood)",
	suits:           func(loss trait.Loss, _ int) bool { return loss.TimeToEvent() },
	build:           newCox,
	refuseOptions: func(r *Rows) error {
		if r.Events != nil || r.Strata != nil {
			return notice.BadOption.Errorf("%v and %v are for the cox loss, but %v is %s", option.Events, option.Strata, option.Loss, r.Traits.Name)
		}
		return nil
	},
}

func newCox(r *Rows) (Response, error) {
	if r.Positive != "" && r.ClassNames == nil {
		return nil, notice.BadOption.Errorf("%v names a class, but the cox loss has none; mark the events with %v", option.Positive, option.Events)
	}
	if err := cmp.Or(r.refuseClassOptions(), CheckSurvival(len(r.Y), r.Events, r.Strata)); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(r.Y, func(time float64) bool { return time < 0 }) {
		r.Warnings.Warn("negative-times", "some times are negative, and were taken as the earliest; if a sign or a class marks the censored rows, "+
			"give the times as labels and those marks as %v", option.Events)
	}
	var numbering StrataNames
	strata := numbering.Number(r.Strata)
	r.StratumNames = numbering.names
	return &cox{glm{r}, strata}, nil
}

// CheckSurvival accepts events and strata that are nil, or have an entry for each row.
func CheckSurvival(rows int, events []bool, strata []string) error {
	switch {
	case events != nil && len(events) != rows:
		return notice.BadSize.Errorf("the data has %d rows but %v has %d", rows, option.Events, len(events))
	case strata != nil && len(strata) != rows:
		return notice.BadSize.Errorf("the data has %d rows but %v has %d", rows, option.Strata, len(strata))
	case slices.Contains(strata, ""):
		return notice.BadOption.Errorf("%v gives row %d a stratum with no name", option.Strata, slices.Index(strata, "")+1)
	}
	return nil
}

// StrataNames numbers strata in the order in which they are met.
type StrataNames struct {
	names   []string
	numbers map[string]int
}

// Number returns nil for no strata.
func (s *StrataNames) Number(strata []string) (numbers []int) {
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

func (c *cox) Problem(_ int, p solvers.Problem, o objective.DataOptions) (solvers.Problem, error) {
	o.Intercept = false
	o.Events = c.rows.Events
	o.Strata = c.strata
	return c.withData(c.rows.Y, p, o)
}

func (c *cox) QuasiSeparation(p solvers.Problem, predictor linear.Predictor) string {
	search := recession.New(p, predictor, nil)
	if search == nil {
		return ""
	}
	values := make([]float64, len(c.rows.Y)) // a column by rows; all 0 between calls
	everyEventGains := func(j int, x float64) bool {
		column := linear.Storage(p.Data.Matrix()).Vector(j)
		column.AddTo(1, values)
		defer column.AddTo(-1, values)
		return terms.RiskSets(p.Data).Ordered(func(i int) float64 { return x * values[i] }, false)
	}
	if !search.AnyCoefficient(everyEventGains) {
		return ""
	}
	return "every event has the most extreme value of one feature among the rows at risk (monotone likelihood)" + oneIsArbitrary
}

func (*cox) JointSeparation(solvers.Problem, linear.Predictor) string { return "" }

func (*cox) LossRange(data *objective.Data) (null, least float64) {
	sets := terms.RiskSets(data)
	scores := make([]float64, len(data.Labels()))
	terms.AddOffset(scores, data.Offset())
	return sets.NewLikelihood().Evaluate(scores), sets.Least()
}

// Curvature returns a bound: the second derivative in a score averages less than 1.
func (*cox) Curvature([]solvers.Problem) (float64, error) { return 1, nil }

func (*cox) NullIsOptimal(_ solvers.Problem, lambdaMax float64) bool { return lambdaMax == 0 }

func (*cox) Measures(metric Metric) bool { return metric == Loss || metric == CIndex }

// Strata gives each fold its share of the events.
func (c *cox) Strata() (keys []float64) {
	for _, event := range c.rows.Events {
		keys = append(keys, ranks.Flag(event))
	}
	return keys
}

func (c *cox) HoldOut(folds Folds) (HeldOut, error) {
	h := &coxHeldOut{cox: c, folds: folds}
	return h, h.weighFolds()
}

// coxHeldOut measures a Cox model on the folds.
//
// A small fold has small risk sets, and so a noisy partial likelihood of its own.
// What counts instead is how much its rows add to the deviance of all the others
// (Verweij and van Houwelingen 1993), for each of its events. A fold without events
// adds something too, by its rows at risk, and that is shared among all the events.
type coxHeldOut struct {
	*cox
	additive
	folds Folds
}

// weighFolds gives each fold the weight of its events for the deviance, and of its rows
// for the concordance. That is 0 for a fold that has no value of its own.
func (h *coxHeldOut) weighFolds() error {
	folds, metric := h.folds.Rows, h.folds.Metric
	shares := make([]float64, len(folds))
	scored := 0
	for fold, rows := range folds {
		switch {
		case metric == Loss:
			shares[fold] = h.eventWeight(rows)
		case !math.IsNaN(h.riskSetsOn(rows).Concordance(h.rows.Y)):
			for _, i := range rows {
				shares[fold] += terms.Entry(h.rows.Weights, i, 1)
			}
		}
		if shares[fold] > 0 {
			scored++
		}
	}
	switch unscored := len(folds) - scored; {
	case scored < 2 && metric == Loss:
		return notice.BadLabels.Errorf("every event is in one fold, which would train without any; cross-validation needs events in at least two")
	case scored < 2:
		return notice.BadLabels.Errorf("only %d of the %d folds have two rows whose order is known; use fewer folds, or another %v", scored, len(folds), option.Metric)
	case unscored > 0 && metric == Loss:
		h.rows.Warnings.Warn("folds-unscored", "there is no event in %d of the %d folds, so the standard error rests on the other %d", unscored, len(folds), scored)
	case unscored > 0:
		h.rows.Warnings.Warn("folds-unscored", "there are no two rows whose order is known in %d of the %d folds, so the concordance index is that of the other %d", unscored, len(folds), scored)
	}
	h.weights = shares
	return nil
}

// eventWeight returns the weight of the events among some rows.
func (h *coxHeldOut) eventWeight(rows []int) (sum float64) {
	for _, i := range rows {
		if h.rows.Events == nil || h.rows.Events[i] {
			sum += terms.Entry(h.rows.Weights, i, 1)
		}
	}
	return sum
}

// riskSetsOn returns those of the listed rows, which the scores of all rows go with.
func (h *coxHeldOut) riskSetsOn(rows []int) *survival.RiskSets {
	weights := make([]float64, len(h.rows.Y))
	for _, i := range rows {
		weights[i] = terms.Entry(h.rows.Weights, i, 1)
	}
	return survival.NewRiskSets(survival.Sample{Times: h.rows.Y, Events: h.rows.Events, Strata: h.strata, Weights: weights}, true, 1)
}

func (h *coxHeldOut) Scorer(fold, _ int, training *objective.Data) Scorer {
	var measure func(scores []float64) float64
	if h.folds.Metric == CIndex {
		measure = h.riskSetsOn(h.folds.Rows[fold]).Concordance
	} else {
		measure = h.addedDeviance(fold, training)
	}
	all := h.folds.Problems[0].Data
	scores := make([]float64, len(h.rows.Y))
	return func(point solvers.Point) (Measure, error) {
		err := all.Matrix().MulVec(scores, point.X)
		terms.AddOffset(scores, all.Offset())
		return Measure{value: measure(scores)}, err
	}
}

// addedDeviance returns what a fold adds to the deviance of the training rows, for each
// event, as a function of the scores of all rows.
func (h *coxHeldOut) addedDeviance(fold int, training *objective.Data) func(scores []float64) float64 {
	events := h.eventWeight(h.folds.Rows[fold])
	if events == 0 {
		for _, rows := range h.folds.Rows {
			events += h.eventWeight(rows)
		}
	}
	// Each data term has scaled the weights in its own way, which any row in both reveals.
	all := h.folds.Problems[0].Data
	i := slices.IndexFunc(training.Weights(), func(w float64) bool { return w > 0 })
	perEvent := 2 * terms.Entry(h.rows.Weights, i, 1) / events
	allUnit, trainingUnit := perEvent/all.Weights()[i], perEvent/training.Weights()[i]

	allSets, trainingSets := terms.RiskSets(all), terms.RiskSets(training)
	least := allUnit*allSets.Least() - trainingUnit*trainingSets.Least()
	onAll, onTraining := allSets.NewLikelihood(), trainingSets.NewLikelihood()
	return func(scores []float64) float64 {
		return allUnit*onAll.Evaluate(scores) - trainingUnit*onTraining.Evaluate(scores) - least
	}
}
