package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// The summary of the grid.

// speedUp is a peer's time over sparsefit's, with a mark if a side was stopped.
type speedUp struct {
	ratio float64
	mark  string
}

func (s speedUp) String() string { return s.mark + ratio(s.ratio, 1) }

// short gives two digits.
func (s speedUp) short() string {
	if s.ratio >= 10 {
		return fmt.Sprintf("%s%.0f", s.mark, s.ratio)
	}
	return fmt.Sprintf("%s%.1f", s.mark, s.ratio)
}

// cellResult is the outcome of one cell.
type cellResult struct {
	cell               cell
	atEqual, atDefault speedUp
}

func printSummary(all []cellResult) {
	if len(all) == 0 {
		return
	}
	printByShape(all)
	summarise("At equal objective", all, func(s cellResult) speedUp { return s.atEqual })
	summarise("At the default -tol", all, func(s cellResult) speedUp { return s.atDefault })
}

// printByShape prints a row for each job and form, and a column for each shape.
func printByShape(all []cellResult) {
	columns := []string{"job"}
	entries := map[string]string{}
	for _, s := range all {
		if !slices.Contains(columns, s.cell.shape.name) {
			columns = append(columns, s.cell.shape.name)
		}
		entries[s.cell.name()] = fmt.Sprintf("%s (%s)", s.atEqual.short(), s.atDefault.short())
	}
	heading("The fastest peer's time over sparsefit's, at equal objective (and at the default -tol)", columns...)
	for _, j := range gridJobs {
		for _, f := range j.forms {
			line := []string{j.name + "/" + f.name}
			raced := false
			for _, shapeName := range columns[1:] {
				entry := entries[shapeName+"/"+line[0]]
				line = append(line, entry)
				raced = raced || entry != ""
			}
			if raced {
				row(line...)
			}
		}
	}
}

func summarise(title string, all []cellResult, speedUpOf func(cellResult) speedUp) {
	ratios := make([]float64, len(all))
	for i, s := range all {
		ratios[i] = speedUpOf(s).ratio
	}
	worst := all[slices.Index(ratios, slices.Min(ratios))]
	fmt.Printf("\n%s, of %d cells: geometric mean %.3g×; worst %v, %s.\n",
		title, len(all), stat.GeometricMean(ratios, nil), speedUpOf(worst), worst.cell.name())
}
