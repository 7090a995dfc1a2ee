package ipm

import (
	"errors"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/linalg/ldl"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm/kkt"
)

var (
	// ErrTooCostly reports a step that would pass the caller's Limits.
	ErrTooCostly = ldl.ErrTooCostly
	// ErrStopped reports that Limits.Stop ended an analysis.
	ErrStopped = ldl.ErrStopped
)

type (
	// Cost is the flops and the work of one step, and the bytes of a solve.
	Cost = kkt.Cost
	// Limits let Analyse give up early. The zero value sets none.
	Limits = kkt.Limits
)

const (
	// nodeWork and nodeBytes are what a step spends on each node outside the linear
	// algebra, and entryBytes is the size of an entry stored both ways.
	nodeWork   = 100
	nodeBytes  = 300
	entryBytes = 24
	// memberEntries is how many entries cost as much as one member of a group.
	memberEntries = 20
)

// Solver solves problems of one pattern. It is not safe for concurrent use.
type Solver struct {
	layout   *layout
	analysis *kkt.Analysis
	cost     Cost
	system   kkt.System // nil until the first solve
}

// Analyse chooses the form of the Newton system for a problem's pattern, and
// predicts its cost. It allocates for the pattern only, not for the factor.
func (precision Precision) Analyse(p *Problem, limits Limits) (*Solver, error) {
	if precision == Extended {
		return analyse(p, kkt.Extended, limits)
	}
	return analyse(p, kkt.Cheapest, limits)
}

func analyse(p *Problem, form kkt.Form, limits Limits) (*Solver, error) {
	entries := 0
	for _, matrix := range [][]kernel.Column{p.Q, p.X, p.A} {
		for _, c := range matrix {
			entries += c.Len()
		}
	}
	for _, group := range p.Groups {
		entries += memberEntries * len(group.Members)
	}
	// Whatever the form, a step passes over the entries, and a solve copies them.
	ownWork := float64(2*entries + nodeWork*len(p.Variables))
	ownBytes := float64(entryBytes*entries + nodeBytes*(len(p.Variables)+len(p.Losses)+len(p.B)))
	if !deduct(&limits.Work, ownWork) || !deduct(&limits.Bytes, ownBytes) {
		return nil, ErrTooCostly
	}
	if err := errors.Join(p.validate(), checkMemory(ownBytes)); err != nil {
		return nil, err
	}
	l := newLayout(p)
	rowWork := float64(nodeWork * (l.matrix.Nodes() - l.matrix.Columns))
	if !deduct(&limits.Work, rowWork) {
		return nil, ErrTooCostly
	}
	analysis, err := kkt.Analyse(&l.matrix, l.pivots(p), form, limits)
	if err != nil {
		return nil, err
	}
	cost := analysis.Cost
	cost.Flops += 2 * (ownWork + rowWork)
	cost.Work += ownWork + rowWork
	cost.Bytes += ownBytes
	return &Solver{layout: l, analysis: analysis, cost: cost}, nil
}

// deduct takes an amount from a limit, if one is set, and reports whether any is left.
func deduct(limit *float64, amount float64) bool {
	if *limit <= 0 {
		return true
	}
	*limit -= amount
	return *limit > 0
}

func checkMemory(bytes float64) error {
	return mem.Check("the interior-point method", int64(bytes))
}

// Cost returns the predicted cost. A solve usually takes 10 to 40 steps.
func (s *Solver) Cost() Cost { return s.cost }

// Settings adjust one solve. The zero value is a good default.
type Settings struct {
	// Tolerance is the Candidate.Error to reach. 0 means 1e-8, and +Inf leaves the
	// end to the Judge alone.
	Tolerance float64
	// Start, unless nil, is an earlier answer to start from. Its duals may be nil.
	Start *Point
	// Judge, unless nil, is shown a candidate after each step, and one more after
	// each polish. The solve goes on until it is satisfied with one that also meets
	// Tolerance, or nothing improves.
	Judge func(Candidate) Verdict
	// Stop, unless nil, is asked now and then, during steps too, whether to give up.
	Stop func() bool
	// MaxSteps limits the steps, with those that prove a problem infeasible or
	// unbounded. 0 means 800 for each of two scalings.
	MaxSteps int
	// Workers share large dense products; 0 means every core. The first solve's
	// number is kept. Results do not depend on it.
	Workers int
}

// Candidate is a point within the bounds, with exact zeros and exact bounds. Its
// slices are reused once the judge returns.
type Candidate struct {
	Point
	// Error is the method's own measure: the largest of the relative residuals and
	// the relative gap. While it is large a judge need not look closer.
	Error float64
	// Steps and Work count all that the solve has done so far.
	Steps int
	Work  float64
}

// Verdict is a judge's answer.
type Verdict struct {
	// Score ranks the candidates: the lowest is kept, and among equals the one with
	// the least Error. It is +Inf for one that was not looked at.
	Score float64
	// Satisfied makes this candidate the answer, unless a better one satisfies too.
	Satisfied bool
}

// Status says why a solve ended.
type Status int

// The ends of a solve.
const (
	Solved     Status = iota // the judge is satisfied, or the tolerance met
	Stalled                  // nothing improves any more, or the steps ran out
	Stopped                  // by Settings.Stop
	Infeasible               // see Result.Farkas
	Unbounded                // see Result.Ray
)

func (s Status) String() string {
	return [...]string{"solved", "stalled", "stopped", "infeasible", "unbounded"}[s]
}

// Result is the best candidate of a solve, with the counts at its end.
type Result struct {
	Candidate
	Status Status
	// Farkas weighs the rows of A into one that no point within the bounds satisfies.
	Farkas []float64
	// Ray is a direction along which the objective falls for ever from the feasible
	// point X. Its largest entry has size 1.
	Ray []float64
}

// Solve solves a problem with the analysed pattern. Any value may differ from the
// analysed problem's but those of A, and Q and X may lack some of their entries. A
// loss on a row with one entry must not gain a Jump.
func (s *Solver) Solve(p *Problem, settings Settings) (*Result, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	if settings.Start != nil && !p.fits(settings.Start) {
		return nil, errors.New("interior: the starting point is not finite, or has the wrong size")
	}
	how := byPasses
	if s.analysis.Form == kkt.Extended && len(p.Losses) > 0 {
		how = byColumnNorms
	}
	m, err := s.prepare(p, settings.Workers, how)
	if err != nil {
		return nil, err
	}
	first := newRun(s, m, settings)
	result, err := first.solve()
	if err != nil || result.Status != Stalled || settings.MaxSteps > 0 && result.Steps >= settings.MaxSteps {
		return result, err
	}
	return s.solveRescaled(first, result, settings)
}

// prepare allocates the factor if there is none yet, and loads the problem's values.
func (s *Solver) prepare(p *Problem, workers int, how scaling) (*model, error) {
	if s.system == nil {
		if err := checkMemory(s.cost.Bytes); err != nil {
			return nil, err
		}
		system, err := s.analysis.NewSystem(workers)
		if err != nil {
			return nil, err
		}
		s.system = system
	}
	return newModel(s.layout, p, how)
}
