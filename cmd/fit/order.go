package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// addOrder takes a value of -order.
func (c *constraintFlags) addOrder(text string) error {
	if !strings.Contains(text, "=") {
		return errors.New("give a column and its levels, as in grade=low,mid,high")
	}
	c.orders = append(c.orders, text)
	return nil
}

// levelOrders returns the levels that -order lists for each column.
func (c *constraintFlags) levelOrders(features naming.Features) (map[string][]string, error) {
	features.Order = map[string][]string{}
	index := naming.NewIndex(features)
	for _, text := range c.orders {
		column, levels := cutOrder(text, index)
		if _, repeated := features.Order[column]; repeated {
			return nil, usagef("-order is given twice for the column %q; give it once", column)
		}
		features.Order[column] = splitLevels(levels, index.TextColumn(column))
	}
	if err := index.CheckOrder(); err != nil {
		return nil, usagef("-order: %v", err)
	}
	return features.Order, nil
}

// cutOrder cuts after the name of a text column, since it and its levels may hold = too.
func cutOrder(text string, index *naming.Index) (column, levels string) {
	for at := len(text) - 1; at >= 0; at-- {
		if text[at] != '=' {
			continue
		}
		column, levels = textin.Unquoted(strings.TrimSpace(text[:at])), text[at+1:]
		if known := index.TextColumn(column); known != nil {
			return known.Name, levels
		}
	}
	return column, levels
}

// splitLevels cuts at commas, but not inside a level such as (0,5]. The column may be nil.
func splitLevels(list string, column *naming.TextColumn) (levels []string) {
	whole := map[string]string{}
	if column != nil {
		for _, level := range column.Levels {
			whole[strings.Join(textin.SplitCells(level, ','), ",")] = level
		}
	}
	cells := textin.SplitCells(list, ',')
	for k := 0; k < len(cells); k++ {
		level := cells[k]
		if _, isLevel := whole[level]; !isLevel && k+1 < len(cells) {
			if joined, isLevel := whole[level+","+cells[k+1]]; isLevel {
				level = joined
				k++
			}
		}
		levels = append(levels, level)
	}
	return levels
}

// unusedOrders warns of each given order that no constraint took.
func unusedOrders(given, used map[string][]string) (warnings []string) {
	for _, column := range slices.Sorted(maps.Keys(given)) {
		if used[column] == nil {
			warnings = append(warnings, fmt.Sprintf("-order has no effect on %q, since no -constraint names the whole column, as increasing(%[1]q) would", column))
		}
	}
	return warnings
}

func (p *problem) describeOrders(out *report) {
	heading := "order"
	for _, column := range slices.Sorted(maps.Keys(p.levelOrder)) {
		out.line(heading, "%s: %s", column, naming.List(p.levelOrder[column]))
		heading = ""
	}
}
