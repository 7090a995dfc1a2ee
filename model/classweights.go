package model

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// weighClasses multiplies the rows' weights by their classes' factors, and
// refuses a class that is left with no weight.
func (p *plan) weighClasses() error {
	o, m := &p.options, &p.model
	if m.Classes == nil || !p.allWeightsUsable() {
		return nil // the data term says what is wrong with the weights
	}
	factors, err := p.givenFactors()
	if err != nil {
		return err
	}
	totals := p.classTotals()
	p.ranks.Sum(totals)
	evenShare := floats.Sum(totals) / float64(len(totals))
	for class, total := range totals {
		if total == 0 || factors[class] == 0 {
			return notice.BadLabels.Errorf("the weights of one class, %s, are all 0; give it some weight, or leave its rows out", m.quote(m.Classes[class]))
		}
		if o.BalanceClasses {
			factors[class] *= evenShare / total
		}
	}
	if !o.BalanceClasses && len(o.ClassWeights) == 0 {
		return nil
	}
	if err := reserve("the rows' weights", words(len(p.y))); err != nil {
		return err
	}
	weights := make([]float64, len(p.y))
	for i, label := range p.y {
		class, _ := m.classOf(label)
		weights[i] = entry(o.Weights, i, 1) * factors[class]
	}
	o.Weights = weights
	return nil
}

func usableWeights(weights []float64, rows int) bool {
	return weights == nil || len(weights) == rows && allFinite(weights) && slices.Min(weights) >= 0 && slices.Max(weights) > 0
}

// givenFactors returns Options.ClassWeights in the order of the classes.
func (p *plan) givenFactors() ([]float64, error) {
	m := &p.model
	factors := slices.Repeat([]float64{1}, len(m.Classes))
	named := make([]bool, len(m.Classes))
	for _, name := range slices.Sorted(maps.Keys(p.options.ClassWeights)) {
		factor := p.options.ClassWeights[name]
		class, found := m.classCalled(name)
		switch {
		case !found:
			return nil, notice.BadOption.Errorf("%v names %.60q, but the classes are %s", classWeightsOption, name, m.listClasses())
		case named[class]:
			return nil, notice.BadOption.Errorf("%v names class %s twice", classWeightsOption, m.quote(m.Classes[class]))
		case factor < 0 || !finite(factor):
			return nil, notice.BadOption.Errorf("%v gives class %s the weight %v; it must be positive and finite", classWeightsOption, m.quote(m.Classes[class]), factor)
		}
		factors[class] = factor
		named[class] = true
	}
	return factors, nil
}

// classTotals returns the weight of each class in this process.
func (p *plan) classTotals() []float64 {
	m, weights := &p.model, p.options.Weights
	if len(m.Classes) == 2 {
		var first, second float64
		for i, label := range p.y {
			weight := entry(weights, i, 1)
			first += kernel.OrZero(label == m.Classes[0], weight)
			second += kernel.OrZero(label == m.Classes[1], weight)
		}
		return []float64{first, second}
	}
	totals := make([]float64, len(m.Classes))
	for i, label := range p.y {
		class, _ := m.classOf(label)
		totals[class] += entry(weights, i, 1)
	}
	return totals
}
