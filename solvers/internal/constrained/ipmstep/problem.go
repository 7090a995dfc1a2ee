package ipmstep

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// writeOut returns a model as a convex problem. The columns outside it stay at x.
func (s *Solver) writeOut(x []float64) (*ipm.Problem, smooth.Explicit) {
	m := s.model
	explicit := s.writeExpansion(m.Expansion())
	count := len(explicit.Origin)
	p := &ipm.Problem{Variables: make([]ipm.Variable, count), X: explicit.X}
	for k := range p.Variables {
		p.Variables[k] = ipm.Free()
	}
	for block := range m.Blocks() {
		writePenalty(p, m, block)
	}
	for k, linear := range explicit.Linear[:m.Size()] {
		p.Variables[k].Linear += linear
	}
	s.anchorDependent(p, explicit, m)
	p.Losses = make([]ipm.Loss, len(explicit.Rows))
	for i, row := range explicit.Rows {
		p.Losses[i] = ipm.Loss(row)
	}
	if explicit.Q != nil {
		p.Q = slices.Concat(explicit.Q, make([]kernel.Column, count-m.Size()))
		if !s.run.Smooth.Convex() {
			makeDominant(p, explicit.Origin, m)
		}
	}
	if s.run.System != nil {
		s.writeRows(p, m, x)
		s.share(p, m)
	}
	return p, explicit
}

func (s *Solver) writeExpansion(e *smooth.Expansion) smooth.Explicit {
	if s.precision == ipm.Extended {
		return e.Factored()
	}
	return e.Explicit()
}

// anchorDependent adds a slight proximal term to each unpenalised column that may depend
// on others. Without one, rounding and the barrier would carry the point far off.
func (s *Solver) anchorDependent(p *ipm.Problem, explicit smooth.Explicit, m *subproblem.Model) {
	share := [...]float64{ipm.Double: 1e-9, ipm.Extended: 1e-15}[s.precision] // of the column's curvature
	for _, k := range explicit.Dependent {
		if m.Coordinate(k).Lambda == 0 || !m.Convex() {
			ridge := share * m.Diagonal(k)
			p.Variables[k].Ridge += ridge
			p.Variables[k].Linear -= ridge * explicit.Origin[k]
		}
	}
}

// writePenalty sets the penalty and the bounds of a block's variables.
func writePenalty(p *ipm.Problem, m *subproblem.Model, block int) {
	from, to := m.Span(block)
	origin := m.Origin()
	var group ipm.Group
	for k := from; k < to; k++ {
		c := m.Coordinate(k)
		p.Variables[k] = convexVariable(c, origin[k])
		if to-from > 1 && c.Scale > 0 {
			group.Members = append(group.Members, k)
			group.Scales = append(group.Scales, c.Scale)
		}
	}
	if len(group.Members) < 2 {
		return // the norm of one number is its size
	}
	// The group's penalty is that of one coordinate, whose value is the norm.
	size := m.Group(block).Norm(origin[from:to])
	whole := *m.Coordinate(from)
	whole.Scale = 1
	whole.Reweight(1)
	term := convexVariable(&whole, size)
	for n, k := range group.Members {
		v, square := &p.Variables[k], group.Scales[n]*group.Scales[n]
		*v = ipm.Variable{Ridge: term.Ridge * square, Lower: v.Lower, Upper: v.Upper}
		if size > 0 {
			v.Linear = term.Linear * square * origin[k] / size
		}
	}
	group.SlopeAtZero = term.SlopeAtZero
	p.Groups = append(p.Groups, group)
}

// convexVariable returns a penalty of the form a|x| + ½bx² that touches the
// coordinate's at x. For the elastic-net family it is that penalty, and a concave
// one it lies above: the steps are then iteratively reweighted.
func convexVariable(c *separable.Coordinate, x float64) ipm.Variable {
	v := ipm.Variable{Lower: c.Lower, Upper: c.Upper}
	slope, curvature := c.Derivatives(x)
	_, curvatureAtZero := c.Derivatives(0)
	size := math.Abs(x)
	switch {
	case x == 0 || curvature == curvatureAtZero && c.Curve != nil && c.Curve.Convex():
		v.SlopeAtZero = c.SlopeAtZero
		v.Ridge = max(curvatureAtZero, 0)
	case c.SlopeAtZero == 0:
		v.Ridge = max(curvature, math.Abs(slope)/size)
		v.Linear = slope - v.Ridge*x
	default:
		v.Ridge = min(max(curvature, 0), math.Abs(slope)/size)
		v.SlopeAtZero = max(math.Abs(slope)-v.Ridge*size, 0)
	}
	return v
}

// makeDominant adds the proximal terms that make Q diagonally dominant in column
// norms, and so convex.
func makeDominant(p *ipm.Problem, origin []float64, m *subproblem.Model) {
	for k := range m.Size() {
		shortfall := m.LeastCurvature(k)
		for other, v := range p.Q[k].Entries {
			if other == k {
				shortfall -= v
			} else {
				shortfall += math.Abs(v) * m.Norm(k) / m.Norm(other)
			}
		}
		if shortfall > 0 {
			p.Variables[k].Ridge += shortfall
			p.Variables[k].Linear -= shortfall * origin[k]
		}
	}
}

func (s *Solver) writeRows(p *ipm.Problem, m *subproblem.Model, x []float64) {
	p.Inequalities = s.run.System.Inequalities()
	p.B = slices.Clone(s.run.System.RHS())
	p.A = make([]kernel.Column, len(p.Variables))
	for j, column := range s.columns().NonEmpty {
		if k := m.Place(j); k >= 0 {
			p.A[k] = column
		} else if x[j] != 0 {
			column.AddTo(-x[j], p.B)
		}
	}
}

// share lets the constraints on predictions use the data's rows. Those of a loss that
// couples its linear predictors change from one model to the next, as a constraint's may not.
func (s *Solver) share(p *ipm.Problem, m *subproblem.Model) {
	if len(p.Losses) > 0 && !s.run.Smooth.Loss().CouplesScores() && s.precision == ipm.Double {
		s.shared = findSharing(p, m.Size())
		s.shared.rewrite(p, m.Size())
	}
}
