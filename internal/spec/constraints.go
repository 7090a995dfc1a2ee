package spec

import (
	"cmp"
	"fmt"
	"maps"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// Constraints are linear constraints, as files or as text.
type Constraints struct {
	// These name the files of A x ≤ b and Aeq x = beq.
	A   string `json:"A"`
	B   string `json:"b"`
	Aeq string `json:"Aeq"`
	Beq string `json:"beq"`
	// Texts are in the language of constraints.Parse.
	Texts []string `json:"constraint"`
	// Orders each list the levels of a text column, as in grade=low,mid,high.
	Orders []string `json:"order"`
}

func (c *Constraints) check() error {
	return cmp.Or(needs(keyIf(c.A != "", "A"), "b", c.B != ""), needs(keyIf(c.B != "", "b"), "A", c.A != ""),
		needs(keyIf(c.Aeq != "", "Aeq"), "beq", c.Beq != ""), needs(keyIf(c.Beq != "", "beq"), "Aeq", c.Aeq != ""))
}

func (in *Instance) readMatrices() (err error) {
	p, set := in.problem, &in.Options.Constraints
	if p.A != "" {
		set.A, set.B, err = in.Features.Rows(p.A, p.B, true)
	}
	if p.Aeq != "" && err == nil {
		set.Aeq, set.Beq, err = in.Features.Rows(p.Aeq, p.Beq, false)
	}
	return err
}

// parseConstraints adds the rows of each text after those of the matrices.
func (in *Instance) parseConstraints() (err error) {
	variables := in.Features.Variables()
	if variables.Order, err = in.problem.levelOrders(naming.Features(variables)); err != nil {
		return err
	}
	in.sets = []constraints.Set{in.Options.Constraints}
	in.LevelOrder = map[string][]string{}
	warned := map[string]bool{}
	for _, text := range in.problem.Texts {
		set, notes, err := constraints.ParseWithNotes(text, variables)
		if err != nil {
			return err
		}
		in.sets = append(in.sets, set)
		maps.Copy(in.LevelOrder, notes.Order)
		for _, warning := range notes.Notices {
			if !warned[warning.Text] {
				warned[warning.Text] = true
				in.reader.Warnf(notice.Code(warning.Code), "%v", warning)
			}
		}
	}
	in.warnOfUnusedOrders(variables.Order)
	if len(in.sets) > 1 {
		in.Options.Constraints, err = constraints.Join(variables.Count, in.sets...)
	}
	return err
}

// RowName says where a row of the constraints came from. The inequalities are numbered first.
func (in *Instance) RowName(row int) string {
	p := in.problem
	for _, equalities := range []bool{false, true} {
		for i, set := range in.sets {
			count, matrix, file := len(set.B), "A", p.A
			if equalities {
				count, matrix, file = len(set.Beq), "Aeq", p.Aeq
			}
			switch {
			case row >= count:
				row -= count
			case i == 0 && in.MPS != nil && equalities:
				return in.MPS.RowNames[len(set.B)+row]
			case i == 0 && in.MPS != nil:
				return in.MPS.RowNames[row]
			case i == 0 && file == "":
				return fmt.Sprintf("row %d of %s", row+1, matrix)
			case i == 0:
				return fmt.Sprintf("row %d of %s (%s)", row+1, matrix, display.File(file))
			case len(set.B)+len(set.Beq) == 1:
				return fmt.Sprintf("'%s'", p.Texts[i-1])
			default:
				return fmt.Sprintf("row %d of '%s'", row+1, p.Texts[i-1])
			}
		}
	}
	return "no row"
}
