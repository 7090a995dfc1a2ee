package main

import (
	"fmt"
	"maps"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/io/mps"
)

// constraintFlags give linear constraints as files or as text.
type constraintFlags struct {
	a, b, aeq, beq string
	texts, orders  []string
}

func (c *constraintFlags) register(f *flagSet) {
	f.file(&c.a, "A", "matrix of the inequalities A x <= b")
	f.file(&c.b, "b", "their right-hand sides")
	f.file(&c.aeq, "Aeq", "matrix of the equalities Aeq x = beq")
	f.file(&c.beq, "beq", "their right-hand sides")
	f.repeated(&c.texts, "constraint", "TEXT", "repeatable: 'sum = 0', 'x3 <= 2*x7 + 1', 'sum(x1..x20) <= 1',\n'increasing(x1..x12)', 'decreasing', 'convex(x1..x50)', 'concave';\nin a list, a text column stands for its levels: 'increasing(grade)'")
	f.define("order", "COLUMN=A,B", "repeatable: the order of a text column's levels in increasing(COLUMN)\nand its like (default: by the numbers in their names)", c.addOrder)
}

func (c *constraintFlags) loadMatrices(_ *reader, into *problem) (err error) {
	set := &into.options.Constraints
	if set.A, set.B, err = into.features.Rows(c.a, c.b, true); err == nil {
		set.Aeq, set.Beq, err = into.features.Rows(c.aeq, c.beq, false)
	}
	return err
}

// parseTexts adds the rows of each -constraint after those of the files.
func (c *constraintFlags) parseTexts(r *reader, into *problem) (err error) {
	sets := []constraints.Set{into.options.Constraints}
	variables := into.features.Variables()
	if variables.Order, err = c.levelOrders(naming.Features(variables)); err != nil {
		return err
	}
	into.levelOrder = map[string][]string{}
	for _, text := range c.texts {
		set, notes, err := constraints.ParseWithNotes(text, variables)
		if err != nil {
			return err
		}
		sets = append(sets, set)
		maps.Copy(into.levelOrder, notes.Order)
		for _, warning := range allWithFlags(notes.Warnings) {
			if !slices.Contains(r.printed, warning) {
				r.warnNow(warning)
			}
		}
	}
	r.warnNow(unusedOrders(variables.Order, into.levelOrder)...)
	into.rowNames = func(row int) string { return c.rowName(sets, into.mps, row) }
	if len(sets) > 1 {
		into.options.Constraints, err = constraints.Join(variables.Count, sets...)
	}
	return err
}

func (c *constraintFlags) rowName(sets []constraints.Set, program *mps.Program, row int) string {
	for _, equalities := range []bool{false, true} {
		for i, set := range sets {
			count, flag, file := len(set.B), "A", c.a
			if equalities {
				count, flag, file = len(set.Beq), "Aeq", c.aeq
			}
			switch {
			case row >= count:
				row -= count
			case i == 0 && program != nil && equalities:
				return program.RowNames[len(set.B)+row]
			case i == 0 && program != nil:
				return program.RowNames[row]
			case i == 0:
				return fmt.Sprintf("row %d of %s (%s)", row+1, flag, display.File(file))
			case len(set.B)+len(set.Beq) == 1:
				return fmt.Sprintf("'%s'", c.texts[i-1])
			default:
				return fmt.Sprintf("row %d of '%s'", row+1, c.texts[i-1])
			}
		}
	}
	return "no row"
}
