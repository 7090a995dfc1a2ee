package model

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
)

const (
	// mostClasses is far above any data set fitted one class against the rest;
	// more distinct labels than this are measurements.
	mostClasses = 1000
	// fewLabels is the most whole-number labels that suggest classes.
	fewLabels = 30
)

// resolveLoss fills in the default loss, and finds a classifier's classes.
func (p *plan) resolveLoss() error {
	if err := p.checkWords(); err != nil {
		return err
	}
	labels := p.allLabels(mostClasses)
	if p.options.Loss == nil && p.x != nil {
		p.options.Loss = p.defaultLoss(labels)
	}
	p.loss = trait.OfLoss(p.options.Loss)
	if !p.loss.Classifies && !p.multinomial() {
		p.warnOfLostTraits()
		return p.refuseClassOptions()
	}
	p.setClasses(labels)
	if len(labels) == 1 {
		return notice.BadLabels.Errorf("every label is %s: one class only; the %s loss needs rows of at least two classes", p.model.listClasses(), p.loss.Name)
	}
	if labels == nil && p.rows > 0 && p.options.ClassNames != nil {
		return notice.BadLabels.Errorf("the labels are more than %d different words, too many for classes; check that they are the right column", mostClasses)
	}
	if labels == nil || len(labels) > 2 && slices.ContainsFunc(labels, fractional) {
		return notice.BadLabels.Errorf("the labels look like amounts, not classes (more than %d distinct values, or fractions); use the squared loss", mostClasses)
	}
	return p.choosePositive()
}

// checkWords requires each label to stand for one of the class names, if there are any.
func (p *plan) checkWords() error {
	names := p.options.ClassNames
	if names == nil {
		return nil
	}
	for i, label := range p.y {
		if fractional(label) || label < 0 || label >= float64(len(names)) {
			return notice.BadLabels.Errorf("the label of row %d is %v, which is no position among the %d class names", i+1, label, len(names))
		}
	}
	return checkClassNames(names)
}

// refuseClassOptions is for a loss that does not classify.
func (p *plan) refuseClassOptions() error {
	switch o := &p.options; {
	case o.ClassNames != nil:
		return notice.BadLabels.Errorf("the labels are words, but the %s loss needs numbers; set %v to one that classifies, such as logistic", p.loss.Name, lossOption)
	case o.Positive != "" && p.cox():
		return notice.BadOption.Errorf("%v names a class, but the cox loss has none; mark the events with %v", positiveOption, eventsOption)
	case o.Positive != "":
		return notice.BadOption.Errorf("%v names a class, but the %s loss has no classes", positiveOption, p.loss.Name)
	case o.BalanceClasses || len(o.ClassWeights) > 0:
		return notice.BadOption.Errorf("the %s loss has no classes to weigh; set %v to one that classifies, such as logistic", p.loss.Name, lossOption)
	}
	return nil
}

func (p *plan) setClasses(labels []float64) {
	m := &p.model
	m.Classes = labels
	if p.options.ClassNames == nil {
		return
	}
	for _, label := range labels {
		m.ClassNames = append(m.ClassNames, p.options.ClassNames[int(label)])
	}
}

// choosePositive puts the class that the options name second.
func (p *plan) choosePositive() error {
	m := &p.model
	name := p.options.Positive
	if name == "" {
		return nil
	}
	class, found := m.classCalled(name)
	switch {
	case len(m.Classes) != 2:
		return notice.BadOption.Errorf("%v chooses between two classes, but there are %d", positiveOption, len(m.Classes))
	case !found:
		return notice.BadOption.Errorf("%v is %.60q, but the classes are %s", positiveOption, name, m.listClasses())
	case class == 0:
		slices.Reverse(m.Classes)
		slices.Reverse(m.ClassNames)
	}
	return nil
}

// classOf returns the position of a label among the model's classes.
func (m *Model) classOf(label float64) (class int, known bool) {
	if len(m.Classes) > 2 {
		return slices.BinarySearch(m.Classes, label)
	}
	class = slices.Index(m.Classes, label)
	return class, class >= 0
}

func (p *plan) defaultLoss(labels []float64) objective.Loss {
	few := labels != nil && len(labels) <= min(fewLabels, p.rows/2)
	switch {
	case len(labels) > 2 && p.options.ClassNames != nil:
		return objective.Multinomial{}
	case len(labels) == 2 || p.options.ClassNames != nil:
		return objective.Logistic{}
	case len(labels) == 1:
		p.warn("constant-labels", "every label is %v (one class only), so the model is a constant", labels[0])
	case !few || slices.ContainsFunc(labels, fractional):
	case p.looksLikeCounts(labels):
		p.warn("whole-number-labels", "the labels are %d whole numbers, and were fitted as amounts; if they are counts, ask for %v poisson, "+
			"and if they are classes, for multinomial", len(labels), lossOption)
	default:
		p.warn("whole-number-labels", "the labels are %d whole numbers, and were fitted as amounts; if they are classes, ask for %v logistic", len(labels), lossOption)
	}
	return objective.Squared{}
}

// looksLikeCounts reports whether whole labels are not negative, and thin out
// towards the largest. The codes of classes have no such tail.
func (p *plan) looksLikeCounts(labels []float64) bool {
	const tailShare = 1.0 / 3 // of the commonest label's rows
	rows := make([]float64, len(labels))
	for _, label := range p.y {
		at, _ := slices.BinarySearch(labels, label)
		rows[at]++
	}
	p.ranks.Sum(rows)
	return labels[0] >= 0 && rows[len(rows)-1] <= tailShare*slices.Max(rows)
}

// warnOfLostTraits tells a caller who overrides the Eval of a built-in loss that
// the model does not predict as the built-in one would.
func (p *plan) warnOfLostTraits() {
	embedded := trait.OfLoss(trait.NewLoss(p.loss.Embeds, nil))
	switch {
	case embedded.Classifies:
		p.warn("loss-overridden", "the loss overrides the Eval of the %s loss, so the labels were fitted as given and the model predicts scores; "+
			"give it a method Classifies to say whether it classifies", embedded.Name)
	case embedded.Mean != nil && p.loss.Mean == nil:
		p.warn("loss-overridden", "the loss overrides the Eval of the %s loss, so the model predicts scores; give it a method Mean for its link", embedded.Name)
	}
}

// distinct returns the labels in order, or nil if there are more than limit.
func distinct(y []float64, limit int) (labels []float64) {
	for _, v := range y {
		if len(labels) == 2 && kernel.Flag(v == labels[0])|kernel.Flag(v == labels[1]) == 1 {
			continue
		}
		at, found := slices.BinarySearch(labels, v)
		if found {
			continue
		}
		if len(labels) == limit {
			return nil
		}
		labels = slices.Insert(labels, at, v+0) // adding 0 turns −0 into 0
	}
	return labels
}

func fractional(v float64) bool { return v != math.Trunc(v) }

// targets returns the labels as the loss of one predictor takes them.
func (p *plan) targets(class int) []float64 {
	classes := p.model.Classes
	if classes == nil {
		return p.y
	}
	if p.multinomial() {
		numbers := make([]float64, len(p.y))
		for i, label := range p.y {
			number, _ := p.model.classOf(label)
			numbers[i] = float64(number)
		}
		return numbers
	}
	positive := classes[class]
	if len(classes) == 2 {
		positive = classes[1]
	}
	signs := make([]float64, len(p.y))
	for i, label := range p.y {
		signs[i] = float64(2*kernel.Flag(label == positive) - 1)
	}
	return signs
}
