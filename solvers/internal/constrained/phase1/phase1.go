// Package phase1 is phase I. It asks of the constraints alone: whether any point satisfies
// them, and whether one does so strictly.
//
// Each is a least-squares problem like any other: minimise ‖A·x + s − b‖² over x
// within its bounds and s ≥ 0. If the residual is not 0, it is a Farkas
// certificate of infeasibility.
package phase1

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// LeastSquares solves a problem with bounds, from a start, and returns its x.
type LeastSquares func(p solvers.Problem, start solvers.Point) ([]float64, error)

// Set is the points that satisfy some rows and bounds.
type Set struct {
	system *constraints.System
	rhs    []float64
	bounds func(j int) (lower, upper float64)
	solve  LeastSquares
}

// New returns the set of a system's rows and the given bounds.
func New(system *constraints.System, bounds func(j int) (lower, upper float64), solve LeastSquares) Set {
	return Set{system: system, rhs: system.RHS(), bounds: bounds, solve: solve}
}

// Nearest returns an x, reached from start, that least violates the rows. Start may be nil.
func (s Set) Nearest(start []float64) ([]float64, error) {
	_, dim := s.system.Matrix().Dims()
	p, err := s.leastSquares(dim)
	if err != nil {
		return nil, err
	}
	from := solvers.Point{X: make([]float64, len(p.Lower))}
	copy(from.X, start)
	x, err := s.solve(p, from)
	if err != nil {
		return nil, err
	}
	return x[:dim], nil
}

// leastSquares returns the problem in x followed by s, with the rows normalised.
func (s Set) leastSquares(dim int) (p solvers.Problem, err error) {
	const bytesOfEntry, bytesOfColumn = 48, 48
	slacks := s.system.Inequalities()
	count := s.system.Matrix().NNZ() + slacks
	if err := mem.Check("the search for a feasible point", bytesOfEntry*int64(count)+bytesOfColumn*int64(dim+slacks)); err != nil {
		return p, err
	}
	norms := s.system.RowNorms()
	entries := make([]sparsemat.Entry, 0, count)
	s.system.Matrix().DoNonZero(func(i, j int, a float64) {
		entries = append(entries, sparsemat.Entry{Row: i, Col: j, Value: a / norms[i]})
	})
	for i := range slacks {
		entries = append(entries, sparsemat.Entry{Row: i, Col: dim + i, Value: 1})
	}
	matrix, err := sparsemat.FromEntries(len(s.rhs), dim+slacks, entries)
	if err != nil {
		return p, err
	}
	p.Lower = make([]float64, dim+slacks)
	p.Upper = slices.Repeat([]float64{math.Inf(1)}, dim+slacks)
	for j := range dim {
		p.Lower[j], p.Upper[j] = s.bounds(j)
	}
	targets := floats.DivTo(make([]float64, len(s.rhs)), s.rhs, norms)
	p.Data, err = objective.NewData(matrix, targets, objective.Squared{}, objective.DataOptions{Workers: 1})
	return p, err
}

// Conflict is the result of a search for an infeasible subsystem.
type Conflict struct {
	// Rows provably cannot all hold, or are nil. Weights, one for each row of the system, led to the proof.
	Rows    []int
	Weights []float64
	// X is the point of least violation.
	X []float64
}

// Conflict looks for rows that cannot all hold.
func (s Set) Conflict() (Conflict, error) {
	x, err := s.Nearest(nil)
	if err != nil {
		return Conflict{}, err
	}
	norms := s.system.RowNorms()
	weights := s.slack(x)
	for i, slack := range weights {
		weights[i] = -slack / (norms[i] * norms[i])
		if i < s.system.Inequalities() {
			weights[i] = max(weights[i], 0)
		}
	}
	return Conflict{Rows: s.system.Conflict(weights, s.bounds), Weights: weights, X: x}, nil
}

// Violation returns the excess of a weighted sum of the rows at x, as a share of its terms.
func (s Set) Violation(weights, x []float64) float64 {
	size := 0.0
	for i, b := range s.rhs {
		size += math.Abs(weights[i] * b)
	}
	s.system.Matrix().DoNonZero(func(i, j int, a float64) { size += math.Abs(weights[i] * a * x[j]) })
	return -floats.Dot(weights, s.slack(x)) / size
}

// Breaks reports whether x breaks a row by more than a share of its right-hand side.
// Where that is 0, or only rounding, the largest one stands in, with the rows normalised.
func (s Set) Breaks(x []float64, share float64) bool {
	const roundedZero = 1e-12
	norms, largest := s.system.RowNorms(), 0.0
	for i, b := range s.rhs {
		largest = max(largest, math.Abs(b)/norms[i])
	}
	for i, slack := range s.slack(x) {
		size := math.Abs(s.rhs[i])
		if size <= roundedZero*largest*norms[i] {
			size = cmp.Or(largest*norms[i], math.Inf(1))
		}
		if slack < -share*size || i >= s.system.Inequalities() && slack > share*size {
			return true
		}
	}
	return false
}

func (s Set) slack(x []float64) []float64 {
	slack := make([]float64, len(s.rhs))
	_ = s.system.Slack(slack, x) // x has the system's size
	return slack
}

// ErrNoInterior says that no point satisfies every inequality strictly.
var ErrNoInterior = errors.New("the inequalities leave no interior")

// Interior returns a point near start at which every inequality holds strictly.
// It tightens the rows by ever smaller margins, until they can be met.
func (s Set) Interior(start []float64) ([]float64, error) {
	const (
		margins = 9   // each a tenth of the last
		kept    = 100 // a point must keep one part in this many of its margin
	)
	norms := s.system.RowNorms()
	if s.clears(start, 0, norms) {
		return start, nil
	}
	margin := 0.0
	for i, slack := range s.slack(start) {
		margin = max(margin, math.Abs(slack)/norms[i], math.Abs(s.rhs[i])/norms[i])
	}
	if margin == 0 {
		margin = 1
	}
	inequalities := s.system.Inequalities()
	for range margins {
		margin /= 10
		tightened := s
		tightened.rhs = slices.Clone(s.rhs)
		floats.AddScaled(tightened.rhs[:inequalities], -margin, norms[:inequalities])
		x, err := tightened.Nearest(start)
		if err != nil || s.clears(x, margin/kept, norms) {
			return x, err
		}
	}
	return nil, ErrNoInterior
}

// clears reports whether x is more than margin inside every inequality.
func (s Set) clears(x []float64, margin float64, norms []float64) bool {
	for i, slack := range s.slack(x)[:s.system.Inequalities()] {
		if !(slack > margin*norms[i]) {
			return false
		}
	}
	return true
}
