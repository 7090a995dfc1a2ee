package workset

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/ranking"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// Shape is what a chooser needs to know of the problem, beyond its penalty.
type Shape struct {
	// DataRows is 0 without data.
	DataRows int
	// MostSupport bounds the support of a solution, or is 0 if nothing does.
	MostSupport int
}

// Violations is the worst violations of stationarity that a check found, per unit of column norm.
type Violations struct{ Inside, Outside float64 }

// Worst returns the larger of the two.
func (s Violations) Worst() float64 { return max(s.Inside, s.Outside) }

// Relative returns the worst as a share of a scale, which may be 0 if there is none.
func (s Violations) Relative(scale float64) float64 {
	if s.Worst() == 0 {
		return 0
	}
	return s.Worst() / scale
}

// BarrierCurvature gives the curvature that the constraints add to a problem column.
type BarrierCurvature func(j int) float64

// Chooser keeps a Set up to date.
type Chooser struct {
	set           *Set
	term          *separable.Term
	shape         Shape
	leastAdmitted int

	// The last check found these. A candidate's score is its violation, or if
	// negative how far it is from having one.
	violations Violations
	candidates []ranking.Item
	wanted     []bool // for each coordinate: keep it in the set
	free       int    // blocks in the active set

	curvature BarrierCurvature
	group     separable.Gathered
}

// NewChooser returns a chooser that reads term, whose λ may change between checks.
func NewChooser(set *Set, term *separable.Term, shape Shape) *Chooser {
	dim := len(set.norms)
	least := costs.LeastAdmitted
	if shape.DataRows > 0 {
		least = min(least, shape.DataRows/2+1)
	}
	if term.Lambda == 0 {
		least = max(least, dim/unpenalisedStages) // only bounds keep this support small
	}
	if set.Grouped() {
		least = least*len(term.Members)/dim + 1
	}
	return &Chooser{set: set, term: term, shape: shape, leastAdmitted: least}
}

// CheckKKT scores every block. One at 0 stays a candidate while its gradient is
// above near times its threshold: it may well be needed after the next step.
// BarrierCurvature may be nil.
func (c *Chooser) CheckKKT(x, gradient []float64, near float64, curvature BarrierCurvature) Violations {
	c.violations = Violations{}
	c.candidates = c.candidates[:0]
	c.wanted = buffer.Zeros(c.wanted, len(c.set.columns))
	c.free = 0
	c.curvature = curvature
	if c.set.Grouped() {
		c.checkGroups(x, gradient, near)
	} else {
		c.checkColumns(x, gradient, near)
	}
	return c.violations
}

func (c *Chooser) checkGroups(x, gradient []float64, near float64) {
	group := &c.group
	for g, members := range c.term.Members {
		c.term.Gather(group, g, x, gradient)
		free := group.Norm(group.X) > 0
		threshold, _ := group.Derivatives(0)
		nearThreshold := group.GradientNorm(group.Gradient) > near*threshold
		distances := group.Gradient
		group.Distances(distances, group.X, group.Gradient)
		score := 0.0
		for i, j := range members {
			score = max(score, distances[i]/c.set.norms[j])
		}
		if free || score > 0 || nearThreshold {
			c.consider(g, members[0], score, free)
		}
	}
}

func (c *Chooser) checkColumns(x, gradient []float64, near float64) {
	term, norms := c.term, c.set.norms
	open := term.Plain()
	for j := range term.Candidates(x, gradient, near) {
		if open && x[j] == 0 {
			c.consider(j, j, (math.Abs(gradient[j])-term.Threshold(j))/norms[j], false)
			continue
		}
		coordinate := term.Coordinate(j)
		distance := coordinate.Distance(x[j], gradient[j])
		free := x[j] != 0 && !coordinate.Inactive(x[j])
		switch {
		case distance != 0 || free:
			c.consider(j, j, distance/norms[j], free)
		case x[j] == 0 && coordinate.Inactive(0) && nearsThreshold(coordinate, gradient[j], near):
			c.consider(j, j, (math.Abs(gradient[j])-coordinate.SlopeAtZero)/norms[j], false)
		}
	}
}

// nearsThreshold reports whether a coordinate would leave 0 if its threshold were a share of what it is.
func nearsThreshold(coordinate separable.Coordinate, gradient, share float64) bool {
	coordinate.SlopeAtZero *= share
	return coordinate.Distance(0, gradient) != 0
}

func (c *Chooser) consider(block, column int, score float64, free bool) {
	if free {
		c.free++
	}
	if k := c.set.Place(column); k >= 0 {
		c.wanted[k] = true
		c.violations.Inside = max(c.violations.Inside, score)
		return
	}
	if score > c.violations.Outside {
		c.violations.Outside = score
	}
	if free {
		score = math.Inf(1)
	}
	if c.curvature != nil {
		// A short column is no bargain if the rows resist its every move.
		norm := c.set.norms[column]
		score *= norm / math.Sqrt(norm*norm+c.curvature(column))
	}
	c.candidates = append(c.candidates, ranking.Item{Index: block, Score: score})
}

// Prune drops the blocks that the last check found inactive; if reluctant, only
// once they are many. It returns the former coordinates of what is kept, or nil
// if that is everything.
func (c *Chooser) Prune(reluctant bool) (kept []int) {
	wanted := func(block int) bool {
		from, _ := c.set.Span(block)
		return c.wanted[from]
	}
	idle := 0
	for block := range c.set.Blocks() {
		if !wanted(block) {
			idle++
		}
	}
	if idle == 0 || reluctant && idleTolerated*idle <= c.set.Blocks() {
		return nil
	}
	return c.set.Retain(wanted)
}

// Candidates returns how many blocks outside the set the last check found worth admitting.
func (c *Chooser) Candidates() int { return len(c.candidates) }

// Shortlist keeps so many of the best candidates, and all that are active.
func (c *Chooser) Shortlist(count int) {
	if len(c.candidates) > count {
		free := ranking.SelectBest(c.candidates, count)
		c.candidates = c.candidates[:max(count, free)]
	}
}

// Grow admits the last check's best candidates.
func (c *Chooser) Grow() error {
	c.Shortlist(c.quota())
	slices.SortFunc(c.candidates, func(a, b ranking.Item) int { return cmp.Compare(a.Index, b.Index) })
	for _, candidate := range c.candidates {
		if err := c.set.Admit(candidate.Index); err != nil {
			return err
		}
	}
	return nil
}

// quota returns how many candidates to admit.
func (c *Chooser) quota() int {
	if !c.Selective() {
		return len(c.candidates)
	}
	quota := max(growth*c.free, c.leastAdmitted)
	if most := c.shape.MostSupport; c.free < 2*most {
		// A support that overshoots the rank is slow to shrink again.
		quota = min(quota, max(most-c.free, most/stagesAtRank, leastAdmittedAtRank))
	}
	return quota
}

// Selective reports whether a solution is likely to need only some of the
// columns. It is not if none can stay at 0 or a bound, nor in a program without a penalty.
func (c *Chooser) Selective() bool {
	term := c.term
	if term.Lambda == 0 && c.shape.DataRows == 0 {
		return false
	}
	return term.Lower != nil || term.Upper != nil || term.Weights != nil || term.Threshold(0) > 0
}
