package smooth

import (
	"cmp"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// gramJob multiplies a few columns, spread into a dense panel, by partners.
type gramJob struct{ panel, partners []int }

// gramKind is a way to get the entries of a Gram matrix.
type gramKind int

const (
	byPanels gramKind = iota
	blocked           // one product of full columns
	copied            // from the part's summary
	byRows            // as outer products
	byBits            // as counts of the rows that two columns share
	summed            // over the ranks, each of which makes a plan of its own
)

// GramPlan is the work of adding an expansion's missing coordinates to a Gram matrix.
type GramPlan struct {
	known int // the leading coordinates that the matrix has
	kind  gramKind
	jobs  []gramJob
	cost  int
	// byLength is true if missing and known columns are paired by their length.
	byLength bool
	// curvature is that of the rows that have any, for the kind byBits.
	curvature float64
}

// Cost returns the work of carrying the plan out.
func (p GramPlan) Cost() int { return p.cost }

func (p *GramPlan) add(other GramPlan) {
	p.jobs = append(p.jobs, other.jobs...)
	p.cost += other.cost
}

// planner holds the known coordinates and then the missing ones, each longest first.
type planner struct {
	order []int
	after []int // the cost of the columns order[i:]
}

// PlanGram plans the entries of the coordinates from known on, in the cheapest way.
func (e *Expansion) PlanGram(known int) GramPlan {
	if e.pool != nil {
		return e.pool.plan(known)
	}
	if e.joint != nil {
		return GramPlan{known: known, cost: e.joint.gramCost(known)}
	}
	return e.planFromSummary(func() GramPlan { return e.planFromData(known) }, known)
}

// HessianCost returns the work of the whole Gram matrix at a new point, from all the rows.
func (e *Expansion) HessianCost() int {
	cost := e.PlanGram(0).cost + 2*e.passCost
	if e.sampled {
		cost *= e.sample.oneIn
	}
	return cost
}

func (e *Expansion) planFromData(known int) GramPlan {
	plan := e.planPanels(known)
	if other, ok := e.planByBits(known); ok && other.cost < plan.cost {
		plan = other
	}
	if other, ok := e.planBlocked(known); ok && other.cost < plan.cost {
		return other
	}
	if other, ok := e.planByRows(known); ok && other.cost < plan.cost {
		return other
	}
	return plan
}

// planPanels is for columns of any kind. A partner is read once for each panel, so
// in each pair the longer column goes in the panel, unless the missing ones are
// too few to repay spreading the others.
func (e *Expansion) planPanels(known int) GramPlan {
	size := len(e.columns)
	p := e.newPlanner(known)
	old, missing := p.order[:known], p.order[known:]

	plan := p.pair(known, size, size, func(at int) int { return at })
	plan.known = known
	plan.cost += gramCostOfEntry * len(missing) * size

	simple := p.pair(known, size, known, func(int) int { return 0 })
	byLength := p.pair(known, size, known, func(at int) int {
		return e.firstNoLonger(old, e.length(p.order[at]))
	})
	byLength.add(p.pair(0, known, size, func(at int) int {
		return known + e.firstNoLonger(missing, e.length(p.order[at])-1)
	}))
	plan.byLength = byLength.cost < simple.cost
	if plan.byLength {
		plan.add(byLength)
	} else {
		plan.add(simple)
	}
	return plan
}

func (e *Expansion) length(k int) int { return len(e.data[k].Value) }

// firstNoLonger returns the first place in a list, longest first, of at most that length.
func (e *Expansion) firstNoLonger(list []int, length int) int {
	at, _ := slices.BinarySearchFunc(list, length, func(k, length int) int { return cmp.Compare(length, e.length(k)) })
	return at
}

func (e *Expansion) newPlanner(known int) planner {
	size := len(e.columns)
	p := planner{order: make([]int, size), after: make([]int, size+1)}
	for k := range p.order {
		p.order[k] = k
	}
	longestFirst := func(a, b int) int { return cmp.Compare(e.length(b), e.length(a)) }
	slices.SortStableFunc(p.order[:known], longestFirst)
	slices.SortStableFunc(p.order[known:], longestFirst)
	for i := size - 1; i >= 0; i-- {
		p.after[i] = p.after[i+1] + e.data[p.order[i]].Cost()
	}
	return p
}

// pair plans panels of order[from:to]. The one that starts at a place has the
// partners order[first(place):last].
func (p planner) pair(from, to, last int, first func(at int) int) (plan GramPlan) {
	for at := from; at < to; at += kernel.PanelWidth {
		start := first(at)
		if start >= last {
			continue
		}
		end := min(at+kernel.PanelWidth, to)
		plan.jobs = append(plan.jobs, gramJob{panel: p.order[at:end], partners: p.order[start:last]})
		plan.cost += gramCostOfSpreading * (p.after[at] - p.after[end])
		plan.cost += gramCostOfMultiplying * (p.after[start] - p.after[last])
	}
	return plan
}
