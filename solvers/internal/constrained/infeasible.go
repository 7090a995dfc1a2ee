package constrained

import (
	"errors"

	"github.com/sparsefit/sparsefit/internal/ranking"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/phase1"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Prover ends a run whose problem provably has no solution.
type Prover struct {
	run          *run.Run
	leastSquares phase1.LeastSquares
	// feasibilityKnown is true once the constraints need no search for an infeasible subsystem.
	feasibilityKnown bool
	// farChecked is true once a solution far from 0 has led to such a search.
	farChecked bool
}

// NewProver returns one that solves its phase I problems by the given method.
func NewProver(r *run.Run, leastSquares phase1.LeastSquares) *Prover {
	return &Prover{run: r, leastSquares: leastSquares}
}

// FeasibilityKnown reports whether a feasible point has been seen, or looked for in vain.
func (p *Prover) FeasibilityKnown() bool { return p.feasibilityKnown }

// NoteFeasible says that some point meets the constraints.
func (p *Prover) NoteFeasible() { p.feasibilityKnown = true }

func boundsOf(r *run.Run) func(j int) (lower, upper float64) {
	return func(j int) (lower, upper float64) {
		coordinate := r.Term.Coordinate(j)
		return coordinate.Lower, coordinate.Upper
	}
}

func (p *Prover) feasibleSet() phase1.Set {
	return phase1.New(p.run.System, boundsOf(p.run), p.leastSquares)
}

// CheckFeasible ends the run as infeasible, at the point of least violation, if its
// constraints provably cannot all hold. It works only once.
func (p *Prover) CheckFeasible() error {
	if p.feasibilityKnown || p.run.System == nil {
		return nil
	}
	p.feasibilityKnown = true
	return p.search()
}

func (p *Prover) search() error {
	conflict, err := p.feasibleSet().Conflict()
	if err == nil && conflict.Rows != nil {
		p.endIfInfeasible(conflict)
	}
	return err
}

// CheckFarSolution tests the feasibility of a solution that meets its constraints only relative
// to the size of x. Far from 0, as at a distant bound, that can hide an infeasible subsystem.
func (p *Prover) CheckFarSolution() error {
	const costlySearchShare = 1e-2
	r := p.run
	share := r.Settings.Tolerance
	if r.System.Matrix().NNZ() > fewEntries {
		share = max(share, costlySearchShare)
	}
	if p.farChecked || !p.feasibleSet().Breaks(r.X, share) {
		return nil
	}
	p.farChecked = true
	return p.search()
}

func (p *Prover) endIfInfeasible(conflict phase1.Conflict) {
	r := p.run
	current := r.Clone()
	copy(r.X, conflict.X)
	clear(r.Multipliers)
	r.Measure()
	if p.onlyRounding(conflict.Weights) {
		run.CopyPoint(&r.Point, current)
		r.Measure()
		return
	}
	r.Status = solvers.Infeasible
	r.Conflict = conflict.Rows
}

// onlyRounding reports whether a proven infeasibility is too slight to stand in the way of
// a solution, at the point last measured. The certificate may hold a small row against
// the size of large ones, so the infeasible rows are held to their own terms too.
func (p *Prover) onlyRounding(weights []float64) bool {
	r := p.run
	const lastDigits = 1e-15 // as where a right-hand side of 0 was computed
	slight := roundingShare * r.Settings.Tolerance
	return r.Violation <= lastDigits || max(r.Violation, p.feasibleSet().Violation(weights, r.X)) <= slight
}

// FindInterior is phase I: it moves the run to a point at which every inequality
// holds strictly, or ends it as infeasible, or returns [phase1.ErrNoInterior].
func (p *Prover) FindInterior() error {
	r := p.run
	r.Measure()
	if r.Violation > 0 {
		if err := p.search(); err != nil || !r.Going() {
			return err
		}
	}
	x, err := p.feasibleSet().Interior(r.X)
	if errors.Is(err, phase1.ErrNoInterior) && !r.Going() {
		return nil // the search was cut short, and proves nothing
	}
	copy(r.X, x)
	return err
}

// InfeasibleRows returns the constraints that a Farkas vector proves infeasible, or nil.
func (p *Prover) InfeasibleRows(farkas []float64) []int {
	return p.run.System.Conflict(farkas, boundsOf(p.run))
}

// EndInfeasible ends the run with those constraints, unless they fail only by rounding. The
// interior-point method's proof takes in every row that could be part of an infeasible
// subsystem, so on a small problem phase I looks for a shorter list.
func (p *Prover) EndInfeasible(rows []int, farkas []float64) error {
	r := p.run
	if p.onlyRounding(farkas) {
		return nil
	}
	if r.System.Matrix().NNZ() <= fewEntries {
		if err := p.search(); err != nil {
			return err
		}
	}
	if r.Conflict == nil || len(rows) < len(r.Conflict) {
		r.Conflict = rows
	}
	r.Status = solvers.Infeasible
	return nil
}

// AdmitByFarkas is Farkas pricing: it adds to an infeasible working set the columns that can most
// lower the weighted sum of the constraints. It reports whether there were any.
func (p *Prover) AdmitByFarkas(set *workset.Set, farkas []float64) (admitted bool, err error) {
	r := p.run
	var helpful []ranking.Item
	for j, column := range (*storage.Matrix)(r.System.Matrix()).NonEmpty {
		coordinate := r.Term.Coordinate(j)
		coordinate.Reweight(0)
		if rate := coordinate.Distance(r.X[j], column.Dot(farkas)); rate > 0 && set.Place(j) < 0 {
			helpful = append(helpful, ranking.Item{Index: j, Score: rate / r.Units[j]})
		}
	}
	count := min(len(helpful), max(len(set.Columns()), costs.LeastAdmitted))
	ranking.SelectBest(helpful, count)
	for _, item := range helpful[:count] {
		block := item.Index
		if set.Grouped() {
			block = r.Term.GroupOf[block]
		}
		if err := set.Admit(block); err != nil {
			return false, err
		}
	}
	return count > 0, nil
}
