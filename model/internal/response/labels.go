package response

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/option"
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
func (r *Rows) resolveLoss() error {
	if err := r.CheckWords(); err != nil {
		return err
	}
	labels := r.allLabels(mostClasses)
	if r.Loss == nil && r.X != nil {
		r.Loss = r.defaultLoss(labels)
	}
	r.Traits = trait.OfLoss(r.Loss)
	if !r.Traits.HasClasses() {
		r.warnOfLostTraits()
		return nil
	}
	r.Classes.Labels = labels
	for k := 0; r.ClassNames != nil && k < len(labels); k++ {
		r.Classes.Names = append(r.Classes.Names, r.ClassNames[int(labels[k])])
	}
	switch {
	case len(labels) == 1:
		return notice.BadLabels.Errorf("every label is %s: one class only; the %s loss needs rows of at least two classes", r.Classes.list(), r.Traits.Name)
	case labels == nil && r.Total > 0 && r.ClassNames != nil:
		return notice.BadLabels.Errorf("the labels are more than %d different words, too many for classes; check that they are the right column", mostClasses)
	case labels == nil || len(labels) > 2 && slices.ContainsFunc(labels, fractional):
		return notice.BadLabels.Errorf("the labels look like amounts, not classes (more than %d distinct values, or fractions); use the squared loss", mostClasses)
	}
	return r.Classes.choosePositive(r.Positive)
}

// CheckWords requires each label to stand for one of the class names, if there are any.
func (r *Rows) CheckWords() error {
	names := r.ClassNames
	if names == nil {
		return nil
	}
	for i, label := range r.Y {
		if fractional(label) || label < 0 || label >= float64(len(names)) {
			return notice.BadLabels.Errorf("the label of row %d is %v, which is no position among the %d class names", i+1, label, len(names))
		}
	}
	return CheckClassNames(names)
}

// refuseClassOptions is for a response without classes.
func (r *Rows) refuseClassOptions() error {
	switch {
	case r.ClassNames != nil:
		return notice.BadLabels.Errorf("the labels are words, but the %s loss needs numbers; set %v to one that classifies, such as logistic", r.Traits.Name, option.Loss)
	case r.Positive != "":
		return notice.BadOption.Errorf("%v names a class, but the %s loss has no classes", option.Positive, r.Traits.Name)
	case r.BalanceClasses || len(r.ClassWeights) > 0:
		return notice.BadOption.Errorf("the %s loss has no classes to weigh; set %v to one that classifies, such as logistic", r.Traits.Name, option.Loss)
	}
	return nil
}

func (r *Rows) defaultLoss(labels []float64) objective.Loss {
	few := labels != nil && len(labels) <= min(fewLabels, r.Total/2)
	switch {
	case len(labels) > 2 && r.ClassNames != nil:
		return objective.Multinomial{}
	case len(labels) == 2 || r.ClassNames != nil:
		return objective.Logistic{}
	case len(labels) == 1:
		r.Warnings.Warn("constant-labels", "every label is %v (one class only), so the model is a constant", labels[0])
	case !few || slices.ContainsFunc(labels, fractional):
	case r.looksLikeCounts(labels):
		r.Warnings.Warn("whole-number-labels", "the labels are %d whole numbers, and were fitted as amounts; if they are counts, ask for %v poisson, "+
			"and if they are classes, for multinomial", len(labels), option.Loss)
	default:
		r.Warnings.Warn("whole-number-labels", "the labels are %d whole numbers, and were fitted as amounts; if they are classes, ask for %v logistic", len(labels), option.Loss)
	}
	return objective.Squared{}
}

// looksLikeCounts reports whether whole labels are not negative, and thin out
// towards the largest. The codes of classes have no such tail.
func (r *Rows) looksLikeCounts(labels []float64) bool {
	const tailShare = 1.0 / 3 // of the commonest label's rows
	rows := make([]float64, len(labels))
	for _, label := range r.Y {
		at, _ := slices.BinarySearch(labels, label)
		rows[at]++
	}
	r.Ranks.Sum(rows)
	return labels[0] >= 0 && rows[len(rows)-1] <= tailShare*slices.Max(rows)
}

// warnOfLostTraits tells a caller who overrides the Eval of a built-in loss that
// the model does not predict as the built-in one would.
func (r *Rows) warnOfLostTraits() {
	embedded := trait.LossNamed(r.Traits.Embeds)
	switch {
	case embedded.Classifies:
		r.Warnings.Warn("loss-overridden", "the loss overrides the Eval of the %s loss, so the labels were fitted as given and the model predicts scores; "+
			"give it a method Classifies to say whether it classifies", embedded.Name)
	case embedded.Mean != nil && r.Traits.Mean == nil:
		r.Warnings.Warn("loss-overridden", "the loss overrides the Eval of the %s loss, so the model predicts scores; give it a method Mean for its link", embedded.Name)
	}
}

// allLabels is distinct for the rows of all ranks.
func (r *Rows) allLabels(limit int) []float64 {
	own := distinct(r.Y, limit)
	if r.Ranks == nil {
		return own
	}
	if r.Ranks.Any(own == nil && len(r.Y) > 0) {
		return nil
	}
	return distinct(r.Ranks.Union(own), limit)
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
