package response

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/option"
)

// weighClasses multiplies the rows' weights by their classes' factors, and
// refuses a class that is left with no weight.
func (r *Rows) weighClasses() error {
	c := r.Classes
	if c.Labels == nil || !r.weightsUsable() {
		return nil // the data term says what is wrong with the weights
	}
	factors, err := r.givenFactors()
	if err != nil {
		return err
	}
	totals := r.classTotals()
	r.Ranks.Sum(totals)
	evenShare := floats.Sum(totals) / float64(len(totals))
	for class, total := range totals {
		if total == 0 || factors[class] == 0 {
			return notice.BadLabels.Errorf("the weights of one class, %s, are all 0; give it some weight, or leave its rows out", c.Quote(c.Labels[class]))
		}
		if r.BalanceClasses {
			factors[class] *= evenShare / total
		}
	}
	if !r.BalanceClasses && len(r.ClassWeights) == 0 {
		return nil
	}
	if err := mem.Reserve("the rows' weights", mem.Words(len(r.Y))); err != nil {
		return err
	}
	weights := make([]float64, len(r.Y))
	for i, label := range r.Y {
		class, _ := c.Index(label)
		weights[i] = terms.Entry(r.Weights, i, 1) * factors[class]
	}
	r.Weights = weights
	return nil
}

// weightsUsable reports whether the weights are valid. Across ranks each has checked its own.
func (r *Rows) weightsUsable() bool {
	w := r.Weights
	switch {
	case w == nil:
		return true
	case r.Ranks != nil:
		return r.Ranks.Total(floats.Sum(w)) > 0
	}
	return len(w) == len(r.Y) && linear.AllFinite(w) && slices.Min(w) >= 0 && slices.Max(w) > 0
}

// givenFactors returns Options.ClassWeights in the order of the classes.
func (r *Rows) givenFactors() ([]float64, error) {
	c := r.Classes
	factors := slices.Repeat([]float64{1}, len(c.Labels))
	named := make([]bool, len(c.Labels))
	for _, name := range slices.Sorted(maps.Keys(r.ClassWeights)) {
		factor := r.ClassWeights[name]
		class, found := c.named(name)
		switch {
		case !found:
			return nil, notice.BadOption.Errorf("%v names %.60q, but the classes are %s", option.ClassWeights, name, c.list())
		case named[class]:
			return nil, notice.BadOption.Errorf("%v names class %s twice", option.ClassWeights, c.Quote(c.Labels[class]))
		case factor < 0 || !linear.Finite(factor):
			return nil, notice.BadOption.Errorf("%v gives class %s the weight %v; it must be positive and finite", option.ClassWeights, c.Quote(c.Labels[class]), factor)
		}
		factors[class] = factor
		named[class] = true
	}
	return factors, nil
}

// classTotals returns the weight of each class in this process.
func (r *Rows) classTotals() []float64 {
	c, weights := r.Classes, r.Weights
	if len(c.Labels) == 2 {
		var first, second float64
		for i, label := range r.Y {
			weight := terms.Entry(weights, i, 1)
			first += kernel.OrZero(label == c.Labels[0], weight)
			second += kernel.OrZero(label == c.Labels[1], weight)
		}
		return []float64{first, second}
	}
	totals := make([]float64, len(c.Labels))
	for i, label := range r.Y {
		class, _ := c.Index(label)
		totals[class] += terms.Entry(weights, i, 1)
	}
	return totals
}
