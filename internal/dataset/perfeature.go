package dataset

import (
	"errors"
	"math"
	"strconv"

	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
)

// loadNames reads the names once: when a side table needs them, or else after
// the other files, whose widths help to tell a title from a name.
func (f *Features) loadNames() (err error) {
	if f.source.Names == "" {
		return nil
	}
	text := f.source.Names
	f.source.Names = ""
	f.Names, err = f.readNames(text)
	if err != nil {
		return Unattributed(err) // it names its own file
	}
	return nil
}

// ReadVectors reads the files of the FeatureSource.
func (f *Features) ReadVectors() (err error) {
	if f.lower, err = f.bound(f.source.Lower); err != nil {
		return sameCode.Errorf("%v: %w", lowerOption, err)
	}
	if f.upper, err = f.bound(f.source.Upper); err != nil {
		return sameCode.Errorf("%v: %w", upperOption, err)
	}
	if f.penaltyWeights, err = f.checkedVector(f.source.PenaltyWeights, vectorSpec{allowInf: true}, notNegative); err != nil {
		return err
	}
	if f.groups, err = f.readGroups(f.source.Groups); err != nil {
		return err
	}
	return f.loadNames()
}

// checkedVector returns nil for no text.
func (f *Features) checkedVector(text string, w vectorSpec, allowed valueRange) (featureValues, error) {
	if text == "" {
		return nil, nil
	}
	v, err := f.featureVector(text, w)
	if err != nil {
		return nil, err
	}
	return v, v.check(text, allowed)
}

// readGroups reads a number or a word for each column.
func (f *Features) readGroups(text string) (featureValues, error) {
	if text != "auto" || Exists(text) {
		return f.checkedVector(text, vectorSpec{form: table.AsGroups}, wholeNumber)
	}
	if f.data.Schema() == nil {
		return nil, Usagef("%v auto groups the levels of a table's columns, and %v is no table; give a file of group numbers", groupsOption, dataOption)
	}
	return nil, nil
}

// bound returns nil for no text. A number is a vector of one entry, which holds for all.
func (f *Features) bound(text string) (featureValues, error) {
	if text == "" {
		return nil, nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return f.featureVector(text, vectorSpec{allowInf: true, mayBeBlank: true})
	}
	if math.IsNaN(value) {
		return nil, Usagef("NaN is no bound; give a number or a file")
	}
	return positional{value}, nil
}

// SetOptions sets the bounds, penalty weights and groups. It comes last, when the width is known.
func (f *Features) SetOptions(o *model.Options) (err error) {
	for _, v := range []struct {
		into     *[]float64
		values   featureValues
		unlisted float64
	}{{&o.Lower, f.lower, math.Inf(-1)}, {&o.Upper, f.upper, math.Inf(1)}, {&o.PenaltyWeights, f.penaltyWeights, 1}} {
		if v.values == nil {
			continue
		}
		if *v.into, err = spread(v.values, f.Count, v.unlisted); err != nil {
			return err
		}
	}
	switch {
	case f.groups != nil:
		o.Groups, err = spreadGroups(f.groups, f.Count)
	case f.source.Groups != "":
		o.Groups = model.GroupsOf(f.data.Schema())
	}
	return err
}

// spreadGroups puts each feature that has no group in one of its own.
func spreadGroups(v featureValues, count int) ([]int, error) {
	values, err := spread(v, count, math.NaN())
	if err != nil {
		return nil, err
	}
	spare := 0
	v.each(func(_ int, group float64) { spare = max(spare, int(group)+1) })
	groups := make([]int, count)
	for j, group := range values {
		if math.IsNaN(group) {
			groups[j] = spare + j
		} else {
			groups[j] = int(group)
		}
	}
	return groups, nil
}

// LinearTerm reads the vector c of the term c'x, or returns nil for no text. It fixes the width.
func (f *Features) LinearTerm(text string) ([]float64, error) {
	if text == "" {
		return nil, nil
	}
	v, err := f.featureVector(text, vectorSpec{})
	if err != nil {
		return nil, err
	}
	if err := f.checkCount(text, f.Count, "entries"); err != nil {
		return nil, err
	}
	return spread(v, f.Count, 0)
}
