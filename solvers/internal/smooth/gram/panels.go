package gram

import (
	"cmp"
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// job multiplies a few columns, scattered into a dense panel, by partners.
type job struct{ panel, partners []int }

// schedule is the jobs that cover some entries, with their work.
type schedule struct {
	jobs []job
	cost int
	// byLength is true if missing and known columns are paired by their length.
	byLength bool
}

func (p *schedule) add(other schedule) {
	p.jobs = append(p.jobs, other.jobs...)
	p.cost += other.cost
}

// planner holds the known coordinates and then the missing ones, each longest first.
type planner struct {
	order []int
	after []int // the cost of the columns order[i:]
}

// planPanels is for columns of any kind. A partner is read once for each panel, so
// in each pair the longer column goes in the panel, unless the missing ones are
// too few to repay scattering the others.
func (x *task) planPanels() Plan {
	known, size := x.known, len(x.Columns)
	p := x.newPlanner()
	old, missing := p.order[:known], p.order[known:]

	plan := p.pair(known, size, size, func(at int) int { return at })

	simple := p.pair(known, size, known, func(int) int { return 0 })
	byLength := p.pair(known, size, known, func(at int) int {
		return x.firstNoLonger(old, x.length(p.order[at]))
	})
	byLength.add(p.pair(0, known, size, func(at int) int {
		return known + x.firstNoLonger(missing, x.length(p.order[at])-1)
	}))
	plan.byLength = byLength.cost < simple.cost
	if plan.byLength {
		plan.add(byLength)
	} else {
		plan.add(simple)
	}
	return x.newPlan(plan.cost, x.PanelBytes(), func(ctx context.Context, work int, block Block) {
		x.fillByPanels(ctx, &plan, work, block)
	})
}

// PanelBytes returns the memory that the workers' panels have yet to take.
func (b *Builder) PanelBytes() int64 {
	return 8 * int64(max(b.workers-len(b.panels), 0)*kernel.PanelWidth) * int64(b.rows)
}

// firstNoLonger returns the first place in a list, longest first, of at most that length.
func (x *task) firstNoLonger(list []int, length int) int {
	at, _ := slices.BinarySearchFunc(list, length, func(k, length int) int { return cmp.Compare(length, x.length(k)) })
	return at
}

func (x *task) newPlanner() planner {
	known, size := x.known, len(x.Columns)
	p := planner{order: make([]int, size), after: make([]int, size+1)}
	for k := range p.order {
		p.order[k] = k
	}
	longestFirst := func(a, b int) int { return cmp.Compare(x.length(b), x.length(a)) }
	slices.SortStableFunc(p.order[:known], longestFirst)
	slices.SortStableFunc(p.order[known:], longestFirst)
	for i := size - 1; i >= 0; i-- {
		p.after[i] = p.after[i+1] + x.Columns[p.order[i]].Cost()
	}
	return p
}

// pair plans panels of order[from:to]. The one that starts at a place has the
// partners order[first(place):last].
func (p planner) pair(from, to, last int, first func(at int) int) (plan schedule) {
	for at := from; at < to; at += kernel.PanelWidth {
		start := first(at)
		if start >= last {
			continue
		}
		end := min(at+kernel.PanelWidth, to)
		plan.jobs = append(plan.jobs, job{panel: p.order[at:end], partners: p.order[start:last]})
		plan.cost += CostOfScattering * (p.after[at] - p.after[end])
		plan.cost += CostOfMultiplying * (p.after[start] - p.after[last])
	}
	return plan
}

func (x *task) fillByPanels(ctx context.Context, plan *schedule, work int, block Block) {
	workers := parallel.Worth(x.workers, work)
	for len(x.panels) < workers {
		x.panels = append(x.panels, mem.Make[kernel.PanelRow](x.rows))
	}
	parallel.Each(workers, len(plan.jobs), func(worker, job int) {
		if ctx.Err() == nil {
			x.multiplyPanel(plan, plan.jobs[job], x.panels[worker][:len(x.Weights)], block)
		}
	})
}

// partnersAtOnce is how many full columns the dense kernel takes.
const partnersAtOnce = 4

func (x *task) multiplyPanel(plan *schedule, job job, panel []kernel.PanelRow, block Block) {
	// offset is what centring still takes off a product, per unit of the partner's mean.
	var offset kernel.PanelRow
	for lane, k := range job.panel {
		offset[lane] = x.scatter(k, panel, lane)
	}
	var products [partnersAtOnce]kernel.PanelRow
	for partners := job.partners; len(partners) > 0; {
		count := x.multiplyNext(partners, panel, &products)
		for i, partner := range partners[:count] {
			for lane, k := range job.panel {
				if x.owns(plan, k, partner) {
					block.Set(k, partner, products[i][lane]-offset[lane]*x.Means[partner])
				}
			}
		}
		partners = partners[count:]
	}
	x.wipe(job.panel, panel)
}

// multiplyNext multiplies the panel by the first few partners, and returns how many.
func (x *task) multiplyNext(partners []int, panel []kernel.PanelRow, products *[partnersAtOnce]kernel.PanelRow) (count int) {
	for count < min(partnersAtOnce, len(partners)) && x.Columns[partners[count]].Full() {
		count++
	}
	if count == 0 {
		x.Columns[partners[0]].PanelDot(panel, &products[0])
		return 1
	}
	var dense [partnersAtOnce][]float64
	for i := range dense {
		dense[i] = x.Columns[partners[min(i, count-1)]].Value
	}
	kernel.PanelDot4(&dense, panel, products)
	return count
}

// owns reports whether the job with k in its panel writes the entry (k, partner).
// Pairing by length computes some entries twice, and only one job may write each.
func (x *task) owns(plan *schedule, k, partner int) bool {
	switch {
	case !plan.byLength || k >= x.known && partner >= x.known:
		return true
	case k >= x.known:
		return x.length(k) >= x.length(partner)
	}
	return x.length(k) > x.length(partner)
}

// scatter writes weighted column k into a lane of the panel, and returns the
// lane's sum. A full column is centred first, which keeps a large mean from cancelling.
func (x *task) scatter(k int, panel []kernel.PanelRow, lane int) (sum float64) {
	lane &= kernel.PanelWidth - 1 // spares the loops a bounds check
	column, weights, mean := x.Columns[k], x.Weights, x.Means[k]
	if column.Index == nil {
		for i, v := range column.Value {
			weighted := weights[i] * (v - mean)
			panel[i][lane] = weighted
			sum += weighted
		}
		return sum
	}
	for n, i := range column.Index {
		panel[i][lane] = weights[i] * column.Value[n]
	}
	return mean * x.TotalWeight
}

// wipe zeroes a panel that holds the given coordinates, longest first.
func (x *task) wipe(coordinates []int, panel []kernel.PanelRow) {
	const clearIsFasterBy = 32
	if clearIsFasterBy*x.length(coordinates[0]) > len(panel) {
		clear(panel)
		return
	}
	for lane, k := range coordinates {
		lane &= kernel.PanelWidth - 1
		for _, i := range x.Columns[k].Index {
			panel[i][lane] = 0
		}
	}
}
