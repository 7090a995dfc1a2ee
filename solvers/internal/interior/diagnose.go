package interior

import (
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
)

const (
	// settledResidual is a relative residual that leaves no doubt of feasibility.
	settledResidual = 1e-9
	// cancelled is the share of its terms that a sum may keep and count as 0.
	cancelled = 1e-9
	// decisive is the share of its terms by which a proof's inequality must fail.
	decisive = 1e-9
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
	solver, err := Analyse(p, Limits{Work: max(dearProof*r.cost.Work, cheapProof), Stop: r.iterate.stop})
	var m *model
	if err == nil {
		m, err = solver.prepare(p, r.settings.Workers)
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
	norms := rowNorms(p.A, len(p.B))
	found, best, err := r.solveAuxiliary(elastic, func(c Candidate) (proved, refuted bool) {
		if c.Error > nearError {
			return false, false
		}
		if p.satisfiedBy(c.X) {
			return false, true
		}
		return p.contradictedBy(c.Slopes, c.X, norms), false
	})
	if found {
		r.result.Farkas = best.Slopes
		copy(r.result.X, best.X)
		r.end(Infeasible)
	} else if err == nil && best.X != nil && p.satisfiedBy(best.X) {
		r.diagnosis.feasible = best.X
	}
	return err
}

// rowNorms returns the Euclidean norm of each row, or 1 for an empty row.
func rowNorms(matrix []kernel.Column, rows int) []float64 {
	norms := make([]float64, rows)
	for _, c := range matrix {
		for k, v := range c.Value {
			norms[c.Row(k)] += v * v
		}
	}
	for i, squares := range norms {
		norms[i] = 1
		if squares > 0 {
			norms[i] = math.Sqrt(squares)
		}
	}
	return norms
}

// products returns matrix·x, and for each row the size below which that is 0.
func products(matrix []kernel.Column, rows int, x []float64) (values, noise []float64) {
	const extentShare = 1e-4
	values, noise = make([]float64, rows), make([]float64, rows)
	var extent typical
	for _, v := range x {
		extent.add(v)
	}
	least := extentShare * extent.or(0)
	for j, c := range matrix {
		for k, v := range c.Value {
			values[c.Row(k)] += v * x[j]
			noise[c.Row(k)] += cancelled * math.Abs(v) * (math.Abs(x[j]) + least)
		}
	}
	return values, noise
}

// satisfiedBy reports whether x meets the rows of A.
func (p *Problem) satisfiedBy(x []float64) bool {
	values, noise := products(p.A, len(p.B), x)
	for i, b := range p.B {
		if excess := values[i] - b; excess > noise[i] || i >= p.Inequalities && -excess > noise[i] {
			return false
		}
	}
	return true
}

// contradictedBy reports whether y proves the rows infeasible. What fails to cancel
// in an unbounded column must be too small to matter at points far larger than x.
func (p *Problem) contradictedBy(y, x, norms []float64) bool {
	const farther = 1e3
	var room, size, largest, doubt float64
	for i, b := range p.B {
		room += y[i] * b
		size += math.Abs(y[i] * b)
		raise(&largest, y[i]*norms[i])
	}
	for j, c := range p.A {
		sum := c.Dot(y)
		bound := p.Variables[j].Lower
		if sum < 0 {
			bound = p.Variables[j].Upper
		}
		if finite(bound) {
			room -= sum * bound
			size += math.Abs(sum * bound)
			continue
		}
		weight := 0.0
		for k, v := range c.Value {
			raise(&weight, v/norms[c.Row(k)])
		}
		if math.Abs(sum) > cancelled*weight*largest {
			return false
		}
		doubt += math.Abs(sum * x[j])
	}
	return room < -decisive*size-farther*doubt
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
	found, best, err := r.solveAuxiliary(cone, func(c Candidate) (proved, refuted bool) {
		return c.Error <= settledResidual && r.model.spansBox(c.X) && cone.satisfiedBy(c.X) && cone.fallsAlong(c.X), false
	})
	if !found {
		return err
	}
	longest := 0.0
	for _, v := range best.X {
		raise(&longest, v)
	}
	for j := range best.X {
		best.X[j] /= longest
	}
	r.result.Ray = best.X
	copy(r.result.X, r.diagnosis.feasible)
	r.end(Unbounded)
	return nil
}

// spansBox reports whether a direction nears the side of the box, as a true ray
// does and rounding about 0 does not.
func (m *model) spansBox(ray []float64) bool {
	for j, v := range ray {
		if math.Abs(v) > m.scale[j]/2 {
			return true
		}
	}
	return false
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
		cone.Variables[j] = Variable{Linear: v.Linear, Kink: v.Kink}
		if v.Ridge == 0 && !finite(v.Lower) {
			cone.Variables[j].Lower = -m.scale[j]
		}
		if v.Ridge == 0 && !finite(v.Upper) {
			cone.Variables[j].Upper = m.scale[j]
		}
		// Under A come the rows of Q and the curved rows of X, which must stay 0.
		stacked := &cone.A[j]
		stack := func(c kernel.Column, first int, wanted func(row int) bool) {
			for k, entry := range c.Value {
				if wanted(c.Row(k)) {
					stacked.Index = append(stacked.Index, int32(first+c.Row(k)))
					stacked.Value = append(stacked.Value, entry)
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

// fallsAlong reports whether the objective of a recession problem is clearly negative.
func (p *Problem) fallsAlong(ray []float64) bool {
	const clearly = 1e-7
	var slope, size float64
	add := func(term float64) {
		slope += term
		size += math.Abs(term)
	}
	for j, v := range p.Variables {
		add(v.Linear * ray[j])
		add(v.Kink * math.Abs(ray[j]))
		// Errors in the ray are in proportion to the box, however small its entries.
		size += cancelled / clearly * math.Abs(v.Linear) * (v.Upper - v.Lower)
	}
	for _, group := range p.Groups {
		add(group.value(ray))
	}
	values, noise := products(p.X, len(p.Losses), ray)
	for i, loss := range p.Losses {
		add(loss.Slope*values[i] + loss.Jump*max(values[i], 0))
		size += noise[i] / clearly * (math.Abs(loss.Slope) + loss.Jump)
	}
	return slope < -clearly*size
}
