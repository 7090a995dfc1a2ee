package spec

import (
	"cmp"
	"strings"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
)

// groupPrefix turns the name of a penalty into that of its form on groups.
const groupPrefix = "group-"

// BreslowTies is a rule for ties, and the name of the Cox loss's parameter.
const BreslowTies = "breslow"

// The choices of the terms.
var (
	LossNames      = trait.LossNames()
	PenaltyNames   = append(trait.PenaltyNames(), groupPenaltyNames()...)
	TiesNames      = []string{"efron", BreslowTies}
	LossScaleNames = []string{"mean", "sum"}
)

func groupPenaltyNames() (names []string) {
	for _, name := range trait.PenaltyNames() {
		if trait.OfPenalty(trait.NewPenalty(name, nil)).Groups {
			names = append(names, groupPrefix+name)
		}
	}
	return names
}

// Terms choose a loss and a penalty by name. What is left out has the default of package model.
type Terms struct {
	Loss       string   `json:"loss"`
	LossScale  string   `json:"loss_scale"`
	Ties       string   `json:"ties"`
	HuberDelta *float64 `json:"huber_delta"`
	Quantile   *float64 `json:"quantile"`

	Penalty     string   `json:"penalty"`
	Lambda      *float64 `json:"lambda"`
	LambdaRatio *float64 `json:"lambda_ratio"`
	Gamma       *float64 `json:"gamma"`
	L1Ratio     *float64 `json:"l1_ratio"`
	Smoothing   *float64 `json:"smoothing"`
}

// Parameter is a field that sets a parameter of a loss or a penalty.
type Parameter struct {
	Key     string
	Name    string // in trait.Parameters
	value   *float64
	allowed Range
}

const l1RatioParameter = "l1_ratio"

// Parameters lists those of all losses and penalties.
func (t *Terms) Parameters() []Parameter {
	return []Parameter{
		{"huber_delta", "delta", t.HuberDelta, Positive},
		{"quantile", "quantile", t.Quantile, Fraction},
		{"gamma", "gamma", t.Gamma, Positive},
		{"l1_ratio", l1RatioParameter, t.L1Ratio, Share},
		{"smoothing", "smoothing", t.Smoothing, Positive},
	}
}

func (t *Terms) values() trait.Parameters {
	values := trait.Parameters{}
	if t.Ties == BreslowTies {
		values[BreslowTies] = 1
	}
	for _, p := range t.Parameters() {
		values[p.Name] = valueOr(p.value, 0)
	}
	return values
}

func (t *Terms) check() error {
	err := cmp.Or(checkChoice("loss", t.Loss, LossNames), checkChoice("penalty", t.Penalty, PenaltyNames),
		checkChoice("ties", t.Ties, TiesNames), checkChoice("loss_scale", t.LossScale, LossScaleNames),
		NotNegative.check("lambda", t.Lambda), NotNegative.check("lambda_ratio", t.LambdaRatio),
		exclusive(keyIf(t.Lambda != nil, "lambda"), keyIf(t.LambdaRatio != nil, "lambda_ratio")))
	for _, p := range t.Parameters() {
		err = cmp.Or(err, p.allowed.check(p.Key, p.value))
	}
	if invalid := trait.OfPenalty(t.namedPenalty()).Err; err == nil && invalid != nil {
		return dataset.Usagef("%v: %v", option("gamma"), invalid) // the one parameter whose range depends on the penalty
	}
	return err
}

// loss returns nil for the default.
func (t *Terms) loss() objective.Loss { return trait.NewLoss(t.Loss, t.values()) }

// LossTraits describes the loss that is named. Of the default they claim nothing.
func (t *Terms) LossTraits() trait.Loss { return trait.OfLoss(t.loss()) }

func (t *Terms) grouped() bool { return strings.HasPrefix(t.Penalty, groupPrefix) }

func (t *Terms) namedPenalty() objective.Penalty {
	return trait.NewPenalty(strings.TrimPrefix(t.Penalty, groupPrefix), t.values())
}

// penalty returns nil for the default. It spells out the zeros that package model would take for defaults.
func (t *Terms) penalty() objective.Penalty {
	named := t.namedPenalty()
	_, hasRatio := trait.OfPenalty(named).Parameters[l1RatioParameter]
	switch {
	case isZero(t.Lambda) || isZero(t.LambdaRatio):
		return objective.None{}
	case hasRatio && isZero(t.L1Ratio):
		return objective.L2{}
	}
	return named
}

func isZero(value *float64) bool { return value != nil && *value == 0 }

// unusedOptions warns of each field that is set, but that the loss and penalty have no use for.
func (p *Problem) unusedOptions() (warnings []notice.Notice) {
	warnIf := func(unused bool, key string) {
		if unused {
			warnings = append(warnings, notice.New("unused-option", "%v has no effect with this loss and penalty", option(key)))
		}
	}
	loss, penalty := p.LossTraits(), trait.OfPenalty(p.namedPenalty())
	for _, parameter := range p.Parameters() {
		_, inLoss := loss.Parameters[parameter.Name]
		_, inPenalty := penalty.Parameters[parameter.Name]
		warnIf(parameter.value != nil && !inLoss && !inPenalty, parameter.Key)
	}
	warnIf(p.Intercept != nil && loss.TimeToEvent(), "intercept")
	warnIf(p.Ties != "" && !loss.TimeToEvent(), "ties")
	if p.Penalty == trait.None || p.Penalty == "" && !p.HasData() {
		warnIf(p.Lambda != nil, "lambda")
		warnIf(p.LambdaRatio != nil, "lambda_ratio")
		warnIf(p.Unpenalized != nil, "unpenalized")
	}
	return warnings
}
