package main

import (
	"fmt"
	"strings"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
)

// groupPrefix turns the name of a penalty into that of its form on groups.
const groupPrefix = "group-"

// breslowTies is a choice of -ties, and the name of the Cox loss's parameter.
const breslowTies = "breslow"

// The choices of -loss and -penalty.
var (
	lossNames    = trait.LossNames()
	penaltyNames = append(trait.PenaltyNames(), groupPenaltyNames()...)
)

func groupPenaltyNames() (names []string) {
	for _, name := range trait.PenaltyNames() {
		if trait.OfPenalty(trait.NewPenalty(name, nil)).Groups {
			names = append(names, groupPrefix+name)
		}
	}
	return names
}

// terms is the flags that choose a loss and a penalty.
type terms struct {
	loss, penalty, ties              string
	delta, gamma, l1Ratio, smoothing float64
	quantile                         float64
}

// termFlag is a flag that sets a parameter of a loss or a penalty.
type termFlag struct {
	name, parameter string
	value           float64
}

func (t terms) parameterFlags() []termFlag {
	return []termFlag{
		{"huber-delta", "delta", t.delta},
		{"quantile", "quantile", t.quantile},
		{"gamma", "gamma", t.gamma},
		{"l1-ratio", "l1_ratio", t.l1Ratio},
		{"smoothing", "smoothing", t.smoothing},
	}
}

func (t terms) parameters() trait.Parameters {
	parameters := trait.Parameters{}
	if t.ties == breslowTies {
		parameters[breslowTies] = 1
	}
	for _, flag := range t.parameterFlags() {
		parameters[flag.parameter] = flag.value
	}
	return parameters
}

// buildLoss returns nil for the default.
func (t terms) buildLoss() objective.Loss { return trait.NewLoss(t.loss, t.parameters()) }

func (t terms) grouped() bool { return strings.HasPrefix(t.penalty, groupPrefix) }

func (t terms) namedPenalty() objective.Penalty {
	return trait.NewPenalty(strings.TrimPrefix(t.penalty, groupPrefix), t.parameters())
}

// buildPenalty returns nil for the default.
func (t terms) buildPenalty() (objective.Penalty, error) {
	if t.penalty == "elastic-net" && t.l1Ratio == 0 {
		return objective.L2{}, nil // in the library a ratio of 0 selects the default
	}
	penalty := t.namedPenalty()
	if err := trait.OfPenalty(penalty).Err; err != nil {
		// Every other parameter's flag has the whole of its range checked.
		return nil, usagef("-gamma: %v", err)
	}
	return penalty, nil
}

// unused lists the given flags that the loss and penalty have no use for.
func (t terms) unused(f *flagSet) (warnings []string) {
	ofLoss := trait.OfLoss(t.buildLoss()).Parameters
	ofPenalty := trait.OfPenalty(t.namedPenalty()).Parameters
	var idle []string
	for _, flag := range t.parameterFlags() {
		_, inLoss := ofLoss[flag.parameter]
		_, inPenalty := ofPenalty[flag.parameter]
		if !inLoss && !inPenalty {
			idle = append(idle, flag.name)
		}
	}
	if t.loss == coxLoss {
		idle = append(idle, "intercept")
	}
	if t.loss != coxLoss {
		idle = append(idle, "ties")
	}
	if t.penalty == trait.None || t.penalty == "" && !f.given("data") {
		idle = append(idle, "lambda", "lambda-ratio", "unpenalized")
	}
	for _, name := range idle {
		if f.given(name) {
			warnings = append(warnings, fmt.Sprintf("-%s has no effect with this loss and penalty", name))
		}
	}
	return warnings
}

// termFlags returns the words that select a built-in term with -loss or
// -penalty. Parameters that are at their defaults are left out.
func termFlags(choice, name string, parameters, defaults trait.Parameters) []string {
	words := []string{choice, name}
	for _, flag := range (terms{}).parameterFlags() {
		if value := parameters[flag.parameter]; value != defaults[flag.parameter] {
			words = append(words, "-"+flag.name, fmt.Sprint(value))
		}
	}
	return words
}

// The losses that the command treats apart.
const (
	coxLoss         = "cox"
	multinomialLoss = "multinomial"
)
