package spec

import (
	"maps"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// levelOrders returns the levels that Orders lists for each column.
func (c *Constraints) levelOrders(features naming.Features) (map[string][]string, error) {
	features.Order = map[string][]string{}
	index := naming.NewIndex(features)
	for _, text := range c.Orders {
		column, levels := cutOrder(text, index)
		if _, repeated := features.Order[column]; repeated {
			return nil, dataset.Usagef("%v is given twice for the column %q; give it once", option("order"), column)
		}
		features.Order[column] = splitLevels(levels, index.TextColumn(column))
	}
	if err := index.CheckOrder(); err != nil {
		return nil, dataset.Usagef("%v: %v", option("order"), err)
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

func (in *Instance) warnOfUnusedOrders(given map[string][]string) {
	for _, column := range slices.Sorted(maps.Keys(given)) {
		if in.LevelOrder[column] == nil {
			in.reader.Warnf("unused-option", "%v has no effect on %q, since no %v names the whole column, as increasing(%[2]q) would",
				option("order"), column, option("constraint"))
		}
	}
}
