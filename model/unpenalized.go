package model

import (
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/terms"
)

// Unpenalize gives features a penalty weight of 0. A name is that of a feature, of
// a text column for all its levels, or a number such as x3. Since a group has one
// weight, they also leave their Groups; so set those and any PenaltyWeights first.
// It replaces these two slices, and does not write to them.
func (o *Options) Unpenalize(variables constraints.Variables, names ...string) error {
	if len(names) == 0 {
		return nil
	}
	count := variables.Count
	if count < 1 || len(o.PenaltyWeights) > 1 && len(o.PenaltyWeights) != count || o.Groups != nil && len(o.Groups) != count {
		return notice.BadSize.Errorf("there are %d variables, but %d penalty weights and %d group numbers", count, len(o.PenaltyWeights), len(o.Groups))
	}
	if err := mem.Reserve("the penalty weights", mem.Vectors(2, count)); err != nil {
		return err
	}
	weights := make([]float64, count)
	for j := range weights {
		weights[j] = terms.Entry(o.PenaltyWeights, j, 1)
	}
	groups := slices.Clone(o.Groups)
	spareGroup := 0
	if groups != nil {
		spareGroup = slices.Max(groups) + 1
	}
	index := naming.NewIndex(naming.Features(variables))
	for _, name := range names {
		features, err := index.Find(name)
		if err != nil {
			return err
		}
		for _, j := range features {
			weights[j] = 0
			if groups != nil {
				groups[j] = spareGroup + j
			}
		}
	}
	o.PenaltyWeights = weights
	o.Groups = groups
	return nil
}
