package engine

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Feasibility is a least-squares problem like any other: minimise
// ‖A·x + s − b‖² over x within its bounds and s ≥ 0. If the residual is not 0,
// it holds the weights that prove the conflict.

type shuffledSweeps struct{}

func (shuffledSweeps) Sweep(m *Model) {
	m.Main.Each(m.Order(solvers.Shuffled), m.Main.Minimise)
}

// polyhedron is the run's rows with some right-hand sides and bounds.
type polyhedron struct {
	rhs    []float64
	bounds func(j int) (lower, upper float64)
}

func feasibleSet(r *run.Run) polyhedron {
	return polyhedron{r.Certifier.System().RHS(), func(j int) (lower, upper float64) {
		c := r.Term.Coordinate(j)
		return c.Lower, c.Upper
	}}
}

// leastViolation returns an x, reached from near, that least violates the rows.
func (set polyhedron) leastViolation(r *run.Run, near []float64) ([]float64, error) {
	system, dim := r.Certifier.System(), len(r.X)
	norms, rows, slacks := system.RowNorms(), len(set.rhs), system.Inequalities()
	var entries []sparsemat.Entry
	system.Matrix().DoNonZero(func(i, j int, a float64) {
		entries = append(entries, sparsemat.Entry{Row: i, Col: j, Value: a / norms[i]})
	})
	p := solvers.Problem{Lower: make([]float64, dim+slacks), Upper: slices.Repeat([]float64{math.Inf(1)}, dim+slacks)}
	start := solvers.Point{X: make([]float64, dim+slacks)}
	copy(start.X, near)
	for j := range dim {
		p.Lower[j], p.Upper[j] = set.bounds(j)
	}
	targets := make([]float64, rows)
	for i, b := range set.rhs {
		if targets[i] = b / norms[i]; i < slacks {
			entries = append(entries, sparsemat.Entry{Row: i, Col: dim + i, Value: 1})
		}
	}
	matrix, err := sparsemat.FromEntries(rows, dim+slacks, entries)
	if err != nil {
		return nil, err
	}
	if p.Data, err = objective.NewData(matrix, targets, objective.Squared{}, objective.DataOptions{Workers: r.Cores}); err != nil {
		return nil, err
	}
	settings := solvers.Settings{Tolerance: 1e-10, Workers: r.Cores, Start: &start, MaxEpochs: 20_000}
	var result solvers.Result
	if err := SolvePath(r.Context, p, []float64{0}, settings, shuffledSweeps{}, (*Engine).Converge, keep(&result)); err != nil {
		return nil, err
	}
	return result.X[:dim], nil
}

// CheckFeasible ends the run as infeasible, at the point of least violation, if
// its constraints provably conflict.
func CheckFeasible(r *run.Run) error {
	system, set := r.Certifier.System(), feasibleSet(r)
	x, err := set.leastViolation(r, nil)
	if err != nil {
		return err
	}
	weights, norms := make([]float64, len(set.rhs)), system.RowNorms()
	_ = system.Slack(weights, x) // the sizes are the system's
	for i, slack := range weights {
		if weights[i] = -slack / (norms[i] * norms[i]); i < system.Inequalities() {
			weights[i] = max(weights[i], 0)
		}
	}
	conflict := system.Conflict(weights, set.bounds)
	if conflict == nil {
		return nil
	}
	// A conflict within the tolerance is rounding, as in rows that repeat.
	current := r.Clone()
	copy(r.X, x)
	clear(r.Multipliers)
	if r.Measure(); r.Violation <= r.Settings.Tolerance/10 {
		run.CopyPoint(&r.Point, current)
		r.Measure()
		return nil
	}
	r.Status, r.Conflict = solvers.Infeasible, conflict
	return nil
}

// ErrNoInterior says that no point satisfies every inequality strictly.
var ErrNoInterior = errors.New("the inequalities leave no interior")

// FindInterior is phase I: it moves the run to a point at which every
// inequality holds strictly, or ends it as infeasible.
func FindInterior(r *run.Run) error {
	system := r.Certifier.System()
	slack, norms := make([]float64, len(system.RHS())), system.RowNorms()
	inside := func(x []float64, margin float64) bool {
		_ = system.Slack(slack, x) // the sizes are the system's
		for i, s := range slack[:system.Inequalities()] {
			if !(s > margin*norms[i]) {
				return false
			}
		}
		return true
	}
	if r.Measure(); r.Violation > 0 {
		if err := CheckFeasible(r); err != nil || !r.Going() {
			return err
		}
	}
	if inside(r.X, 0) {
		return nil
	}
	size := 0.0
	for i, s := range slack {
		size = max(size, math.Abs(s)/norms[i], math.Abs(system.RHS()[i])/norms[i])
	}
	if size == 0 {
		size = 1
	}
	for margin := size / 10; margin > 1e-9*size && r.Going(); margin /= 10 {
		tightened := feasibleSet(r)
		tightened.rhs = slices.Clone(tightened.rhs)
		floats.AddScaled(tightened.rhs[:system.Inequalities()], -margin, norms[:system.Inequalities()])
		x, err := tightened.leastViolation(r, r.X)
		if err != nil || inside(x, margin/100) {
			copy(r.X, x)
			return err
		}
	}
	if !r.Going() {
		return nil
	}
	return ErrNoInterior
}
