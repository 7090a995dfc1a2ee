package constraints

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// rows is a matrix under construction, with its right-hand side.
type rows struct {
	entries storage.Block
	rhs     []float64
}

func (r rows) matrix(cols int) (mat.Matrix, error) {
	if len(r.rhs) == 0 {
		return nil, nil
	}
	m, err := r.entries.Assemble(cols, len(r.rhs))
	if err != nil {
		return nil, fmt.Errorf("the constraints: %w", err)
	}
	return (*sparsemat.CSC)(m), nil
}

func assemble(cols int, inequalities, equalities rows) (set Set, err error) {
	set.B, set.Beq = inequalities.rhs, equalities.rhs
	if set.A, err = inequalities.matrix(cols); err != nil {
		return Set{}, err
	}
	if set.Aeq, err = equalities.matrix(cols); err != nil {
		return Set{}, err
	}
	return set, nil
}

// Join returns the constraints of all the sets, on cols variables. The
// inequalities keep their order, and so do the equalities.
func Join(cols int, sets ...Set) (Set, error) {
	var inequalities, equalities rows
	for _, set := range sets {
		system, err := set.Compile(cols)
		if err != nil {
			return Set{}, err
		}
		system.matrix.DoNonZero(func(i, j int, v float64) {
			to := &inequalities
			if i >= len(set.B) {
				to, i = &equalities, i-len(set.B)
			}
			if err == nil {
				err = to.entries.Reserve(1)
			}
			if err == nil {
				to.entries.Add(j, len(to.rhs)+i, v)
			}
		})
		if err != nil {
			return Set{}, fmt.Errorf("the constraints: %w", err)
		}
		inequalities.rhs, equalities.rhs = append(inequalities.rhs, set.B...), append(equalities.rhs, set.Beq...)
	}
	return assemble(cols, inequalities, equalities)
}
