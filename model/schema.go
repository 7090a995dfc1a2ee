package model

import "github.com/sparsefit/sparsefit/io/table"

// GroupsOf returns the Options.Groups that put the levels of each of a table's
// columns in one group, and every other feature in a group of its own.
func GroupsOf(schema *table.Schema) []int {
	var groups []int
	for group, column := range schema.Columns {
		for range max(len(column.Levels), 1) {
			groups = append(groups, group)
		}
	}
	return groups
}
