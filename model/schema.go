package model

import (
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/io/table"
)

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

// checkSchema accepts no schema, or one that gives so many features.
func checkSchema(schema *table.Schema, columns int) error {
	if schema == nil {
		return nil
	}
	if err := schema.Validate(); err != nil {
		return err
	}
	if features := len(GroupsOf(schema)); features != columns {
		return notice.BadModel.Errorf("the schema gives %d features, but there are %d columns", features, columns)
	}
	return nil
}

// keepSchema gives the model the options' schema, and the names that it implies.
func (p *plan) keepSchema() error {
	schema := p.options.Schema
	if schema == nil {
		return nil
	}
	p.model.Schema = schema
	p.model.FeatureNames = schema.Features()
	return checkSchema(schema, p.model.Columns)
}
