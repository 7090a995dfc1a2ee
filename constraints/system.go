// Package constraints holds linear constraints A·x ≤ b and Aeq·x = beq.
//
// Most callers need only [Set], and perhaps [Parse]. [System] and [Barrier] are
// for people who write solvers.
package constraints

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/proof"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Set is the constraints A·x ≤ B and Aeq·x = Beq. Either pair may be nil, and
// the zero value constrains nothing. Wherever rows are numbered together, as
// for multipliers, those of A come first. A B of 1e20 or more means no limit.
type Set struct {
	A   mat.Matrix
	B   []float64
	Aeq mat.Matrix
	Beq []float64
}

// Empty reports whether the set has no rows.
func (s Set) Empty() bool { return len(s.B)+len(s.Beq) == 0 && s.A == nil && s.Aeq == nil }

// System is a validated [Set] with its rows in one matrix. It is immutable.
type System struct {
	matrix       *sparsemat.CSC
	rhs          []float64
	inequalities int
}

// noLimit is the right-hand side from which an inequality is void.
const noLimit = 1e20

// Compile validates the set as constraints on cols variables. With cols < 0 the
// matrices give the number.
func (s Set) Compile(cols int) (*System, error) {
	system := &System{rhs: slices.Concat(s.B, s.Beq), inequalities: len(s.B)}
	var block storage.Block
	first := 0
	for _, part := range []struct {
		name, rhsName string
		matrix        mat.Matrix
		rhs           []float64
	}{{"A", "b", s.A, s.B}, {"Aeq", "beq", s.Aeq, s.Beq}} {
		if part.matrix == nil && len(part.rhs) > 0 {
			return nil, notice.BadOption.Errorf("the constraints have %s but no matrix %s", part.rhsName, part.name)
		} else if part.matrix == nil {
			continue
		}
		m, err := sparsemat.FromMatrix(part.matrix)
		if err != nil {
			return nil, fmt.Errorf("constraint matrix %s: %w", part.name, err)
		}
		rows, width := m.Dims()
		if cols < 0 {
			cols = width
		}
		if width != cols {
			return nil, notice.BadSize.Errorf("constraint matrix %s has %d columns but the problem has %d", part.name, width, cols)
		} else if rows != len(part.rhs) {
			return nil, notice.BadSize.Errorf("constraint matrix %s has %d rows but %s has %d entries", part.name, rows, part.rhsName, len(part.rhs))
		}
		if err := block.Reserve(m.NNZ()); err != nil {
			return nil, fmt.Errorf("constraint matrix %s: %w", part.name, err)
		}
		m.DoNonZero(func(i, j int, v float64) {
			if !system.void(first + i) {
				block.Add(j, first+i, v)
			}
		})
		first += rows
	}
	matrix, err := block.Assemble(max(cols, 0), first)
	if err != nil {
		return nil, fmt.Errorf("the constraints: %w", err)
	}
	system.matrix = (*sparsemat.CSC)(matrix)
	return system, system.checkSizes()
}

func (s *System) void(row int) bool { return row < s.inequalities && s.rhs[row] >= noLimit }

func (s *System) checkSizes() error {
	const largest = 1e100
	sizes := make([]float64, len(s.rhs))
	s.matrix.DoNonZero(func(i, _ int, v float64) { sizes[i] = max(sizes[i], math.Abs(v)) })
	for i, size := range sizes {
		if s.void(i) {
			s.rhs[i] = 1 // with its entries dropped, the row always holds
		}
		if !(math.Abs(s.rhs[i]) <= largest) {
			return notice.BadValue.Errorf("the right-hand side of constraint row %d is %v; it must be finite, and smaller than %g", i+1, s.rhs[i], largest)
		}
		if size > largest || size > 0 && size < 1/largest {
			return notice.BadValue.Errorf("constraint row %d has entries of size %g, too extreme to compute with; rescale the row", i+1, size)
		}
	}
	return nil
}

// Matrix returns A stacked on Aeq.
func (s *System) Matrix() *sparsemat.CSC { return s.matrix }

// RHS returns b followed by beq, which must not be changed.
func (s *System) RHS() []float64 { return s.rhs }

// Inequalities returns the number of rows of A.
func (s *System) Inequalities() int { return s.inequalities }

// Slack sets slack to the right-hand sides less the rows' values at x.
func (s *System) Slack(slack, x []float64) error {
	if err := s.matrix.MulVec(slack, x); err != nil {
		return err
	}
	for i, b := range s.rhs {
		slack[i] = b - slack[i]
	}
	return nil
}

// Conflict tests whether the weights y, one a row, prove the constraints
// infeasible within the bounds (Farkas's lemma): the weighted sum of the rows
// must be an inequality that no point satisfies. If so it returns the rows
// of the infeasible subsystem, else nil. Infinite bounds mean none. Small errors in y are
// corrected first, and each column is then held to the size of its own terms.
func (s *System) Conflict(y []float64, bounds func(j int) (lower, upper float64)) []int {
	if len(y) != len(s.rhs) || slices.ContainsFunc(y[:s.inequalities], func(v float64) bool { return v < 0 }) {
		return nil
	}
	_, columns := s.matrix.Dims()
	set := proof.Polyhedron{A: s.matrix.DoNonZero, B: s.rhs, Inequalities: s.inequalities, Columns: columns, Bounds: bounds}
	weights := set.Farkas(s.withoutLightRows(y))
	if weights == nil {
		weights = set.Farkas(y)
	}
	var rows []int
	for i, weight := range weights {
		if weight != 0 {
			rows = append(rows, i)
		}
	}
	return rows
}

// withoutLightRows zeroes the weights that a proof can probably do without.
func (s *System) withoutLightRows(y []float64) []float64 {
	const negligible = 1e-6
	norms, largest := s.RowNorms(), 0.0
	for i, norm := range norms {
		largest = max(largest, math.Abs(y[i])*norm)
	}
	heavy := make([]float64, len(y))
	for i, norm := range norms {
		if math.Abs(y[i])*norm > negligible*largest {
			heavy[i] = y[i]
		}
	}
	return heavy
}

// RowNorms returns the Euclidean norm of each row, or 1 for an empty row.
func (s *System) RowNorms() []float64 {
	norms := make([]float64, len(s.rhs))
	s.matrix.DoNonZero(func(i, _ int, v float64) { norms[i] += v * v })
	for i, squares := range norms {
		if norms[i] = math.Sqrt(squares); squares == 0 {
			norms[i] = 1
		}
	}
	return norms
}
