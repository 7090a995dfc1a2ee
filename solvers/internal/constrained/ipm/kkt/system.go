package kkt

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/ldl"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// System is an analysed matrix with room for its factor. It is not safe for
// concurrent use.
type System interface {
	// Factorise factors the matrix with this diagonal, positive at columns and
	// negative at rows. An infinite entry holds its unknown at 0. Without
	// rounding no pivot would be smaller than leastPivot. The diagonal and stop are
	// kept for Solve.
	Factorise(diagonal []float64, leastPivot float64, stop func() bool) error
	// Solve sets x to the solution for the right side b. It returns the residual
	// that is left, as a multiple of the one asked for.
	Solve(x, b []float64, want Accuracy) (float64, error)
	Analysis() *Analysis
	// Work returns the work done so far, in the units of Cost.Work.
	Work() float64
}

// analysis lets ldlSystem embed its Analysis, and have a method of that name.
type analysis = Analysis

// ldlSystem is a System with a sparse LDLᵀ factor.
type ldlSystem struct {
	*analysis
	work float64

	workers  int
	stop     func() bool
	ldl      *ldl.Factor
	values   []float64
	block    block
	diagonal []float64
	inverse  []float64 // of the diagonal at eliminated nodes, and 0 at the others
	anyHeld  bool      // among the kept nodes

	scratch, reduced, residual, trial []float64
}

// NewSystem allocates the factor, if the memory limit allows it. Workers of 0
// means every core; results do not depend on it.
func (a *Analysis) NewSystem(workers int) (System, error) {
	if a.Form == Extended {
		return a.newExtendedSystem()
	}
	factor, err := a.factor.NewFactor(workers)
	if err != nil {
		return nil, err
	}
	nodes := a.matrix.Nodes()
	s := &ldlSystem{
		analysis: a,
		workers:  parallel.Cores(workers),
		ldl:      factor,
		values:   mem.Make[float64](len(a.pattern.Index)),
		inverse:  mem.Make[float64](nodes),
		scratch:  mem.Make[float64](nodes),
		reduced:  mem.Make[float64](len(a.kept)),
		residual: mem.Make[float64](nodes),
		trial:    mem.Make[float64](nodes),
	}
	if a.dense {
		s.block = a.newBlock()
	}
	return s, nil
}

func (s *ldlSystem) Analysis() *Analysis { return s.analysis }
func (s *ldlSystem) Work() float64       { return s.work }

func (s *ldlSystem) held(k int32) bool { return math.IsInf(s.diagonal[k], 0) }

// lostPivot replaces a pivot that rounding has cancelled. Being huge, it leaves
// its unknown where it is, as suits a row that depends on others.
const lostPivot = 1e64

func (s *ldlSystem) Factorise(diagonal []float64, leastPivot float64, stop func() bool) error {
	s.diagonal = diagonal
	s.stop = stop
	s.work += s.FactorWork
	for _, e := range s.eliminated {
		s.inverse[e] = 1 / diagonal[e]
	}
	s.anyHeld = false
	for _, k := range s.kept {
		s.anyHeld = s.anyHeld || s.held(k)
	}
	if err := s.assemble(); err != nil {
		return err
	}
	rule := ldl.Regularisation{Threshold: leastPivot / 2, Replacement: lostPivot}
	_, err := s.ldl.Factorise(s.values, rule, stop)
	return err
}

// Accuracy says how well to solve.
type Accuracy struct {
	// Columns and Rows are the residuals that are good enough in each block.
	Columns, Rows float64
	// Corrections limits the solves after the first.
	Corrections int
}

// Solve uses iterative refinement.
func (s *ldlSystem) Solve(x, b []float64, want Accuracy) (float64, error) {
	const leastGain = 2
	if err := s.substitute(x, b); err != nil {
		return 0, err
	}
	best := s.findResidual(x, b, want)
	for range want.Corrections {
		if best <= 1 {
			break
		}
		if err := s.substitute(s.trial, s.residual); err != nil {
			return 0, err
		}
		for k, v := range x {
			s.trial[k] += v
		}
		before, after := best, s.findResidual(s.trial, b, want)
		if after < before {
			copy(x, s.trial)
			best = after
		}
		if !(leastGain*after < before) {
			break
		}
	}
	return best, nil
}

// substitute solves once with the factor.
func (s *ldlSystem) substitute(x, b []float64) error {
	s.work += s.SolveWork
	for k, v := range b {
		x[k] = v * s.inverse[k]
	}
	for p, k := range s.kept {
		switch {
		case s.anyHeld && s.held(k):
			s.reduced[p] = 0
		case len(s.eliminated) == 0:
			s.reduced[p] = b[k]
		default:
			s.reduced[p] = b[k] - s.matrix.dotLine(int(k), x)
		}
	}
	if err := s.ldl.Solve(s.reduced, s.reduced, s.stop); err != nil {
		return err
	}
	for p, k := range s.kept {
		x[k] = s.reduced[p]
	}
	for _, e := range s.eliminated {
		x[e] = (b[e] - s.matrix.dotLine(int(e), x)) * s.inverse[e]
	}
	return nil
}

// findResidual sets s.residual to b − K·x, and returns its size beside the one
// wanted. What rounding alone explains is not counted, and the equations of
// eliminated nodes hold to rounding.
func (s *ldlSystem) findResidual(x, b []float64, want Accuracy) float64 {
	const rounding = 1e-15
	clear(s.residual)
	worst := 0.0
	for _, k := range s.kept {
		if s.anyHeld && s.held(k) {
			continue
		}
		own := s.diagonal[k] * x[k]
		r := b[k] - own - s.matrix.dotLine(int(k), x)
		s.residual[k] = r
		allowed := want.Rows
		if int(k) < s.matrix.Columns {
			allowed = want.Columns
		}
		allowed += rounding * (math.Abs(b[k]) + math.Abs(own))
		if !(math.Abs(r) <= worst*allowed) {
			worst = math.Abs(r) / allowed
			if math.IsNaN(worst) {
				return math.Inf(1)
			}
		}
	}
	return worst
}
