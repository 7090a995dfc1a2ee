package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
)

// perFeature holds the vectors that have been read while a later file may still widen the data.
type perFeature struct {
	lower, upper, penaltyWeights, groups featureValues // nil if not given
}

func (p *problem) variables() constraints.Variables {
	return constraints.Variables{Count: p.columns.count, ZeroBased: p.firstIndex() == 0, Names: p.featureNames, Schema: p.options.Schema}
}

// loadNames reads -feature-names once: when a side table needs them, or else after
// the other files, whose widths help to tell a title from a name.
func (p *problem) loadNames(r *reader) (err error) {
	if p.unreadNames == "" {
		return nil
	}
	text := p.unreadNames
	p.unreadNames = ""
	p.featureNames, err = p.names(r, text)
	if err != nil {
		return outputError{err} // it names its own file
	}
	return nil
}

var wholeNumber = span{func(v float64) bool { return v == math.Trunc(v) && math.Abs(v) < 1e15 }, "that is whole"}

// loadColumns reads the files that have an entry for each column.
func (p *problemFlags) loadColumns(r *reader, into *problem) (err error) {
	read := &into.perFeature
	if read.lower, err = into.bound(r, p.lower); err != nil {
		return fmt.Errorf("-lower: %w", err)
	}
	if read.upper, err = into.bound(r, p.upper); err != nil {
		return fmt.Errorf("-upper: %w", err)
	}
	if read.penaltyWeights, err = into.checkedVector(r, p.penaltyWeights, wanted{allowInf: true}, notNegative); err != nil {
		return err
	}
	if read.groups, err = into.groups(r, p.groups); err != nil {
		return err
	}
	return into.loadNames(r)
}

// checkedVector returns nil for no text.
func (p *problem) checkedVector(r *reader, text string, w wanted, allowed span) (featureValues, error) {
	if text == "" {
		return nil, nil
	}
	v, err := p.featureVector(r, text, w)
	if err != nil {
		return nil, err
	}
	return v, v.check(text, allowed)
}

// groups reads a number or a word for each column.
func (p *problem) groups(r *reader, text string) (featureValues, error) {
	if text != "auto" || exists(text) {
		return p.checkedVector(r, text, wanted{form: table.AsGroups}, wholeNumber)
	}
	if p.options.Schema == nil {
		return nil, usagef("-groups auto groups the levels of a table's columns, and -data is no table; give a file of group numbers")
	}
	p.options.Groups = model.GroupsOf(p.options.Schema)
	return nil, nil
}

func wholeNumbers(text string, values []float64) ([]int, error) {
	whole := make([]int, len(values))
	for k, v := range values {
		whole[k] = int(v)
	}
	return whole, checkEntries(text, values, wholeNumber)
}

// bound returns nil for no text. A number is a vector of one entry, which holds for all.
func (p *problem) bound(r *reader, text string) (featureValues, error) {
	if text == "" {
		return nil, nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return p.featureVector(r, text, wanted{allowInf: true, mayBeBlank: true})
	}
	if math.IsNaN(value) {
		return nil, usagef("NaN is no bound; give a number or a file")
	}
	return positional{value}, nil
}

// completeColumns gives every feature its entries, now that the width is known.
func (p *problemFlags) completeColumns(_ *reader, into *problem) (err error) {
	o, read, count := &into.options, into.perFeature, into.columns.count
	for _, v := range []struct {
		into     *[]float64
		values   featureValues
		unlisted float64
	}{{&o.Lower, read.lower, math.Inf(-1)}, {&o.Upper, read.upper, math.Inf(1)}, {&o.PenaltyWeights, read.penaltyWeights, 1}} {
		if v.values == nil {
			continue
		}
		if *v.into, err = spread(v.values, count, v.unlisted); err != nil {
			return err
		}
	}
	if read.groups != nil {
		if o.Groups, err = spreadGroups(read.groups, count); err != nil {
			return err
		}
	}
	if err := o.Unpenalize(into.variables(), columnList(p.unpenalized)...); err != nil {
		return usagef("-unpenalized: %v", err)
	}
	return nil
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

// linearTerm reads -c, or returns nil for no text. It fixes the width.
func (p *problem) linearTerm(r *reader, text string) ([]float64, error) {
	if text == "" {
		return nil, nil
	}
	v, err := p.featureVector(r, text, wanted{})
	if err != nil {
		return nil, err
	}
	if err := p.agree(r, text, p.columns.count, "entries"); err != nil {
		return nil, err
	}
	return spread(v, p.columns.count, 0)
}

// areClasses recognises the headings that -coef gives the predictors of one model.
func areClasses(headings []string) bool {
	return !slices.ContainsFunc(headings, func(heading string) bool { return !strings.HasPrefix(heading, "class=") })
}

// predictorOf makes a start of a vector, in which features that are not listed are 0.
func predictorOf(v featureValues) (start model.Predictor) {
	v.each(func(j int, value float64) {
		start.Columns = append(start.Columns, j)
		start.Values = append(start.Values, value)
	})
	rows, _ := v.(byName)
	for _, row := range rows {
		if row.features == nil {
			start.Intercept = row.value
		}
	}
	return start
}
