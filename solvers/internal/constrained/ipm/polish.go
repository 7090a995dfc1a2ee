package ipm

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm/kkt"
)

// face says of each node whether it is pinned at a bound or a knot, or lies on a
// linear piece of its shape. level is the value of a pinned node, and the slope of
// any other.
type face struct {
	pinned []bool
	level  []float64
}

func (f *face) pin(k int, value float64)  { f.pinned[k], f.level[k] = true, value }
func (f *face) free(k int, slope float64) { f.pinned[k], f.level[k] = false, slope }

// finisher turns interior points into ones with exact zeros and exact bounds.
type finisher struct {
	face
	model   *model
	iterate *iterate
	point   state
	best    []float64 // the best unknowns of a polish
}

func newFinisher(it *iterate) *finisher {
	return &finisher{
		model:   it.model,
		iterate: it,
		face:    face{pinned: make([]bool, it.model.nodes), level: mem.Make[float64](it.model.nodes)},
		point:   it.model.newState(),
		best:    mem.Make[float64](it.model.nodes),
	}
}

// pairMove is a slack and its dual, with their changes in the last step.
type pairMove struct {
	slack, dual, slackChange, dualChange float64
}

// readFace pins each node of the iterate for which vanishes holds of a pair.
func (f *finisher) readFace(vanishes func(pairMove) bool) {
	active := func(i int) bool {
		return vanishes(pairMove{f.iterate.slack[i], f.iterate.dual[i], f.iterate.step.slack[i], f.iterate.step.dual[i]})
	}
	for k := range f.model.shapes {
		if s := &f.model.shapes[k]; s.fixed() {
			f.pin(k, s.lower)
		} else {
			f.free(k, 0)
		}
	}
	for i, k := range f.iterate.knots {
		above, below := f.iterate.knotPairs(i)
		switch s := &f.model.shapes[k]; {
		case active(above) && active(below):
			f.pin(k, s.knot)
		case f.iterate.slack[above] > f.iterate.slack[below]:
			f.free(k, s.right)
		default:
			f.free(k, s.left)
		}
	}
	for i, l := range f.iterate.limits {
		k := l.node
		if active(i) && (!f.pinned[k] || math.Abs(f.iterate.values[k]-l.bound) < math.Abs(f.iterate.values[k]-f.level[k])) {
			f.pin(k, l.bound)
		}
	}
	for i := range f.iterate.cones {
		if c := &f.iterate.cones[i]; vanishes(c.scalar(f.iterate.step.cones[i])) {
			f.pinNorm(c.norm)
		}
	}
}

// pinNorm pins a norm's members at 0, and reports whether their bounds allowed it.
func (f *finisher) pinNorm(n *norm) bool {
	if !f.model.mayVanish(n) {
		return false
	}
	for _, j := range n.members {
		f.pin(j, 0)
	}
	return true
}

// smallSlack holds of a pair whose slack is the cheaper side to round to 0.
func (f *finisher) smallSlack(p pairMove) bool {
	return p.slack*f.iterate.size.dual < p.dual*f.iterate.size.primal
}

// fallingSlack holds of a pair whose slack fell faster than its dual in the last
// step. Tapia's test needs no units, and so sorts pairs of any size.
func fallingSlack(p pairMove) bool {
	return p.slackChange*p.dual < p.dualChange*p.slack
}

// snap sets f.point to the iterate, with each variable that is nearly at a bound
// or a knot moved there.
func (f *finisher) snap() {
	f.readFace(f.smallSlack)
	copy(f.point.unknowns, f.iterate.unknowns)
	for j := range f.model.n {
		if f.pinned[j] {
			f.point.unknowns[j] = f.level[j]
		} else {
			f.point.unknowns[j] = f.model.shapes[j].clip(f.iterate.unknowns[j])
		}
	}
}

// judge returns the error of f.point, once it has been clipped.
func (f *finisher) judge() residuals {
	for j := range f.model.n {
		f.point.unknowns[j] = f.model.shapes[j].clip(f.point.unknowns[j])
	}
	f.model.clipDuals(f.point.unknowns)
	f.model.evaluateExactly(&f.point, f.iterate.floor)
	return f.model.optimality(&f.point, f.iterate.floor)
}

const (
	// polishRounds limits how often a polish corrects its face.
	polishRounds = 4
	// polishPasses limits the proximal steps on one face.
	polishPasses = 12
	// staleGain is the share of the residual that a pass may leave before the norms' curvature is renewed.
	staleGain = 0.03
	// polishReach is how much larger than the iterate a polished point may be.
	polishReach = 10
	// exactEnough is an error that only rounding leaves.
	exactEnough  = 1e-14
	machineError = 1e-16
)

// polish solves the problem on the iterate's face, correcting the face for as long
// as that helps. It leaves the best point in f.point, and returns its error.
func (f *finisher) polish() (residuals, error) {
	f.readFace(fallingSlack)
	least := residuals{primal: math.Inf(1)}
	lastChanges := math.MaxInt
	for range polishRounds {
		// Where a face leaves freedom, the iterate's place in it is the safest.
		copy(f.point.unknowns, f.iterate.unknowns)
		if err := f.solveOnFace(); err != nil {
			return least, err
		}
		changes := f.correctFace()
		size := f.judge()
		// A wrong face can throw the point far along a flat direction, and lose its digits.
		near := f.point.size.primal <= polishReach*f.iterate.size.primal
		if near && size.worst() < least.worst() {
			least = size
			copy(f.best, f.point.unknowns)
		}
		if changes == 0 || changes >= lastChanges || least.worst() <= exactEnough {
			break
		}
		lastChanges = changes
	}
	copy(f.point.unknowns, f.best)
	return least, nil
}

// solveOnFace takes Newton steps with the pinned nodes as equalities. The proximal
// terms make each the least change, so a degenerate face does no harm.
func (f *finisher) solveOnFace() error {
	for k, pinned := range f.pinned {
		if pinned == (k < f.model.n) {
			f.point.unknowns[k] = f.level[k]
		}
	}
	ok, bent, err := f.factoriseFace()
	last := math.Inf(1)
	change := f.iterate.trial.unknowns
	for pass := 0; ; pass++ {
		r := f.faceResidual()
		size := r.over(f.point.size).worst()
		if !ok || pass == polishPasses || size <= machineError || !(size < last/2) {
			return err
		}
		if bent && size > staleGain*last && size > exactEnough {
			ok, _, err = f.factoriseFace()
			if !ok {
				return err
			}
		}
		last = size
		want := kkt.Accuracy{Columns: solveShare * size * f.point.size.dual, Rows: solveShare * size * f.point.size.primal, Corrections: 1}
		if _, err := f.iterate.system.Solve(change, f.iterate.rhs, want); err != nil {
			return err
		}
		clear(change[f.model.variables:f.model.n])
		for k, v := range change {
			f.point.unknowns[k] += v
		}
	}
}

// factoriseFace factors the Newton system at f.point. It is bent if a norm makes it depend on that point.
func (f *finisher) factoriseFace() (ok, bent bool, err error) {
	for k, pinned := range f.pinned {
		f.iterate.sigma[k] = 0
		if pinned {
			f.iterate.sigma[k] = math.Inf(1)
		}
	}
	bent = f.iterate.curveNorms(f.point.unknowns)
	kept := f.iterate.proximal.weight
	f.iterate.proximal.weight = max(f.iterate.proximal.weight, f.iterate.precision.polishWeight())
	ok, err = f.iterate.factorise()
	f.iterate.proximal.weight = kept
	return ok, bent, err
}

// faceResidual evaluates f.point, and sets f.rhs for a Newton step on the face.
func (f *finisher) faceResidual() (r residuals) {
	f.model.evaluateExactly(&f.point, f.iterate.floor)
	for k, pinned := range f.pinned {
		f.iterate.rhs[k] = 0
		if k < f.model.n && !pinned {
			f.iterate.rhs[k] = -f.point.gradient[k] - f.level[k]
			raise(&r.dual, f.iterate.rhs[k])
		} else if k >= f.model.n && pinned {
			f.iterate.rhs[k] = f.level[k] - f.point.values[k]
			raise(&r.primal, f.iterate.rhs[k])
		}
	}
	return r
}

// correctFace pins the nodes that have left their piece, and frees those whose subgradient
// is no slope of theirs. It returns how many it changed.
func (f *finisher) correctFace() (changes int) {
	primalNoise, dualNoise := exactEnough*f.point.size.primal, exactEnough*f.point.size.dual
	for k := range f.model.shapes {
		s := &f.model.shapes[k]
		if f.pinned[k] {
			least, most := s.slopes(f.level[k])
			subgradient := f.model.neededSubgradient(&f.point, k)
			if slope := clamp(subgradient, least, most); math.Abs(subgradient-slope) > dualNoise {
				f.free(k, slope)
				changes++
			}
			continue
		}
		from, to := s.lower, s.upper
		if s.hasKnot() && f.level[k] == s.right {
			from = s.knot
		} else if s.hasKnot() {
			to = s.knot
		}
		v := f.point.values[k]
		if end := clamp(v, from, to); math.Abs(v-end) > primalNoise {
			f.pin(k, end)
			changes++
		} else if k < f.model.n && (v-from < primalNoise || to-v < primalNoise) {
			f.point.unknowns[k] = nearer(v, from, to)
		}
	}
	for i := range f.model.norms {
		// A norm has left its piece if it has passed through 0, on its way from the iterate.
		n := &f.model.norms[i]
		ahead := n.product(f.point.values, f.iterate.values) / n.value(f.iterate.values)
		if n.value(f.point.values) > 0 && ahead <= primalNoise*slices.Max(n.weights) && f.pinNorm(n) {
			changes++
		}
	}
	return changes
}

func nearer(v, from, to float64) float64 {
	if v-from < to-v {
		return from
	}
	return to
}
