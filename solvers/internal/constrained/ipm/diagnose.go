package ipm

import (
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

const (
	// settledResidual is a relative residual that leaves no doubt of feasibility.
	settledResidual = 1e-9
	// A step towards a proof may take dearProof times the work of one of the
	// problem's own, or cheapProof if that is more.
	dearProof  = 100
	cheapProof = 1e9
	// briefSteps limits the first search for a proof.
	briefSteps = 60
	// auxiliaryTolerance is the error at which a search for a proof has found none.
	auxiliaryTolerance = 1e-12
)

// diagnosis is what is known of whether the problem has a solution. Iterates that
// diverge give only rough proofs, so each question is put as a linear program of
// its own: once briefly, when the doubt arises, and again if all else fails.
type diagnosis struct {
	askedFeasible, askedBounded bool
	// needless is set for a problem that is known to have a solution.
	needless bool
	// thorough lets the linear programs try every start.
	thorough bool
	feasible []float64 // a point, if one was found
}

func (r *run) diagnose() error {
	if r.diagnosis.needless || r.leastError <= settledResidual || r.result.Status == Solved {
		return nil
	}
	if err := r.checkFeasible(); err != nil || r.ended {
		return err
	}
	return r.checkBounded()
}

// solveAuxiliary solves a problem that always has a solution, until proves accepts
// a candidate or the problem is solved.
func (r *run) solveAuxiliary(p *Problem, proves func(Candidate) (proved, refuted bool)) (found bool, best Point, err error) {
	if r.steps >= r.settings.MaxSteps {
		return false, Point{}, nil
	}
	// A proof that is too dear to look for is no reason to lose the best point.
	solver, err := Double.Analyse(p, Limits{Work: max(dearProof*r.cost.Work, cheapProof), Stop: r.iterate.stop})
	var m *model
	if err == nil {
		m, err = solver.prepare(p, r.settings.Workers, r.model.scaling)
	}
	if errors.Is(err, ErrStopped) {
		return false, Point{}, err
	}
	if m == nil {
		return false, Point{}, nil
	}
	judge := func(c Candidate) Verdict {
		var refuted bool
		found, refuted = proves(c)
		return Verdict{Score: c.Error, Satisfied: found || refuted || c.Error <= auxiliaryTolerance}
	}
	steps := r.settings.MaxSteps - r.steps
	if !r.diagnosis.thorough {
		steps = min(steps, briefSteps)
	}
	inner := newRun(solver, m, Settings{Judge: judge, Tolerance: math.Inf(1), Stop: r.iterate.stop, MaxSteps: steps})
	inner.diagnosis.needless = true
	result, err := inner.solve()
	if err != nil {
		return false, Point{}, err
	}
	r.steps += result.Steps
	r.otherWork += result.Work - float64(result.Steps)*r.stepWork
	if result.Status == Stopped {
		return false, Point{}, ErrStopped
	}
	return found, result.Point, nil
}

// checkFeasible minimises the rows' total violation within the bounds. If that is
// positive, the slopes at the minimum are Farkas multipliers.
func (r *run) checkFeasible() error {
	if r.diagnosis.askedFeasible || r.diagnosis.feasible != nil {
		return nil
	}
	r.diagnosis.askedFeasible = true
	p := r.model.problem
	if len(p.B) == 0 {
		for _, v := range p.Variables {
			r.diagnosis.feasible = append(r.diagnosis.feasible, clamp(0, v.Lower, v.Upper))
		}
		return nil
	}
	elastic := &Problem{Variables: make([]Variable, len(p.Variables)), X: p.A, Losses: make([]Loss, len(p.B))}
	for j, v := range p.Variables {
		elastic.Variables[j] = Variable{Lower: v.Lower, Upper: v.Upper}
	}
	for i, b := range p.B {
		weight := 1.0
		if node := r.model.rowNode[i]; node != noNode {
			weight = r.model.scale[node] / math.Abs(r.model.rowFactor[i])
		}
		elastic.Losses[i] = Loss{Knot: b, Jump: weight}
		if i >= p.Inequalities {
			elastic.Losses[i] = Loss{Slope: -weight, Knot: b, Jump: 2 * weight}
		}
	}
	set, settled := p.polyhedron(), false
	found, best, err := r.solveAuxiliary(elastic, func(c Candidate) (proved, refuted bool) {
		if c.Error <= nearError && r.result.Farkas == nil && !settled {
			r.result.Farkas = set.Farkas(c.Slopes)
			if point := set.Point(c.X); point != nil {
				r.diagnosis.feasible = point
				settled = !set.Remote(point)
			}
		}
		return r.result.Farkas != nil, settled
	})
	if found {
		copy(r.result.X, best.X)
		r.end(Infeasible)
	}
	return err
}

// checkBounded looks for the steepest direction, within a box, that keeps a
// feasible point feasible and meets no curvature.
func (r *run) checkBounded() error {
	if r.diagnosis.askedBounded || r.diagnosis.feasible == nil {
		return nil
	}
	r.diagnosis.askedBounded = true
	cone := r.model.recession()
	if !slices.ContainsFunc(cone.Variables, func(v Variable) bool { return v.Lower < v.Upper }) {
		return nil
	}
	set, f := r.model.problem.polyhedron(), r.model.problem.objective()
	found, _, err := r.solveAuxiliary(cone, func(c Candidate) (proved, refuted bool) {
		if c.Error <= nearError && r.result.Ray == nil {
			r.result.Ray = set.Ray(f, r.diagnosis.feasible, c.X)
		}
		return r.result.Ray != nil, false
	})
	if found {
		copy(r.result.X, r.diagnosis.feasible)
		r.end(Unbounded)
	}
	return err
}

// recession returns the problem whose objective is the problem's slope far
// out along a direction.
func (m *model) recession() *Problem {
	p := m.problem
	cone := &Problem{
		Variables:    make([]Variable, m.variables),
		Groups:       p.Groups,
		X:            p.X,
		Losses:       make([]Loss, len(p.Losses)),
		A:            make([]kernel.Column, m.variables),
		B:            make([]float64, len(p.B)+m.variables+len(p.Losses)),
		Inequalities: p.Inequalities,
	}
	for i, loss := range p.Losses {
		cone.Losses[i] = Loss{Slope: loss.Slope, Jump: loss.Jump}
	}
	for j, v := range p.Variables {
		cone.Variables[j] = Variable{Linear: v.Linear, SlopeAtZero: v.SlopeAtZero}
		if v.Ridge == 0 && !finite(v.Lower) {
			cone.Variables[j].Lower = -m.scale[j]
		}
		if v.Ridge == 0 && !finite(v.Upper) {
			cone.Variables[j].Upper = m.scale[j]
		}
		// Under A come the rows of Q and the curved rows of X, which must stay 0.
		stacked := &cone.A[j]
		stack := func(c kernel.Column, first int, wanted func(row int) bool) {
			for i, entry := range c.Entries {
				if wanted(i) {
					stacked.Append(first+i, entry)
				}
			}
		}
		all := func(int) bool { return true }
		stack(column(p.A, j), 0, all)
		stack(column(p.Q, j), len(p.B), all)
		stack(column(p.X, j), len(p.B)+m.variables, func(i int) bool { return p.Losses[i].Curvature > 0 })
	}
	return cone
}
