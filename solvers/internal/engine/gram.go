package engine

import (
	"cmp"
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// maxGramSize caps the Gram matrix at 200 MB.
const maxGramSize = 5000

const panelWidth = kernel.PanelWidth

// gram is the expansion's Hessian on its first size coordinates, stored in
// full. For a quadratic f it is kept for the whole solve or path.
type gram struct {
	size, stride int
	entries      []float64
	panels       [][]kernel.PanelRow // one a worker, all zero between uses
	byWeight     bool                // the last plan paired missing and known columns by their length
}

func (g *gram) row(k int) []float64 { return g.entries[k*g.stride : k*g.stride+g.size] }

func (g *gram) grow(size int) {
	if size > g.stride {
		old := *g
		// An odd number of cache lines keeps a column out of one cache set.
		g.stride = 8 * (min(size+size/2, maxGramSize)/8 + 1 | 1)
		g.entries = mem.Make[float64](g.stride * g.stride)
		for k := range old.size {
			copy(g.row(k), old.row(k))
		}
	}
	g.size = size
}

// keep drops all but the listed coordinates, which ascend.
func (g *gram) keep(kept []int) {
	size, _ := slices.BinarySearch(kept, g.size)
	for k, old := range kept[:size] {
		from, to := g.row(old), g.row(k)
		for other, oldOther := range kept[:size] {
			to[other] = from[oldOther]
		}
	}
	g.size = size
}

// gramJob multiplies up to eight columns, spread into a dense panel, by partners.
type gramJob struct{ panel, partners []int }

// plan lists the jobs that add the missing coordinates, and their cost. A
// partner is read once for each panel, so in each pair the longer column goes in
// the panel, unless the missing ones are too few to repay spreading the others.
func (g *gram) plan(e *expansion) (jobs []gramJob, cost int) {
	const spread, multiply = 6, 3 // cost of an entry, relative to Column.Cost
	all := make([]int, len(e.Columns))
	for k := range all {
		all[k] = k
	}
	weight := func(k int) int { return len(e.data[k].Value) }
	known, missing := all[:g.size], all[g.size:]
	for _, part := range [][]int{known, missing} {
		slices.SortStableFunc(part, func(a, b int) int { return cmp.Compare(weight(b), weight(a)) })
	}
	after := make([]int, len(all)+1) // the cost of all[i:]
	for i := len(all) - 1; i >= 0; i-- {
		after[i] = after[i+1] + e.data[all[i]].Cost()
	}
	// pair plans panels of all[from:to], each with the partners all[first(at):last].
	pair := func(from, to, last int, first func(at int) int) (jobs []gramJob, cost int) {
		for at := from; at < to; at += panelWidth {
			if start, end := first(at), min(at+panelWidth, to); start < last {
				jobs = append(jobs, gramJob{all[at:end], all[start:last]})
				cost += spread*(after[at]-after[end]) + multiply*(after[start]-after[last])
			}
		}
		return jobs, cost
	}
	jobs, cost = pair(g.size, len(all), len(all), func(at int) int { return at })
	cost += 4 * len(missing) * len(all)

	simple, simpleCost := pair(g.size, len(all), g.size, func(int) int { return 0 })
	lighter := func(part []int, than int) int {
		at, _ := slices.BinarySearchFunc(part, than, func(k, than int) int { return cmp.Compare(than, weight(k)) })
		return at
	}
	down, downCost := pair(g.size, len(all), g.size, func(at int) int { return lighter(known, weight(all[at])) })
	up, upCost := pair(0, g.size, len(all), func(at int) int { return g.size + lighter(missing, weight(all[at])-1) })
	if downCost+upCost < simpleCost {
		g.byWeight = true
		return slices.Concat(jobs, down, up), cost + downCost + upCost
	}
	g.byWeight = false
	return append(jobs, simple...), cost + simpleCost
}

// complete adds the missing coordinates. If the solve ends meanwhile it adds
// none, and reports false.
func (g *gram) complete(e *expansion, r *run.Run) (cost int, ok bool) {
	known := g.size
	jobs, cost := g.plan(e)
	g.grow(len(e.Columns))
	workers := parallel.Worth(r.Cores, cost)
	for len(g.panels) < workers {
		g.panels = append(g.panels, mem.Make[kernel.PanelRow](len(e.rowBuffer)))
	}
	parallel.Each(workers, len(jobs), func(worker, job int) {
		if r.Context.Err() == nil {
			g.multiply(e, jobs[job], g.panels[worker], known)
		}
	})
	if r.Context.Err() != nil {
		g.size = known
		return cost, false
	}
	g.addSquares(e, known, len(r.X))
	return cost, true
}

func (g *gram) multiply(e *expansion, job gramJob, panel []kernel.PanelRow, known int) {
	// offset[c] is what centring still takes off a product, per unit of the partner's mean.
	var offset kernel.PanelRow
	for c, k := range job.panel {
		offset[c] = spread(e, k, panel, c)
	}
	record := func(partner int, products *kernel.PanelRow) {
		for c, k := range job.panel {
			if g.owns(e, k, partner, known) {
				v := products[c] - offset[c]*e.mean[partner]
				g.entries[k*g.stride+partner], g.entries[partner*g.stride+k] = v, v
			}
		}
	}
	var (
		dense    [4][]float64
		products [4]kernel.PanelRow
	)
	for partners := job.partners; len(partners) > 0; {
		count := 0
		for count < min(4, len(partners)) && isFull(e.data[partners[count]]) {
			count++
		}
		if count == 0 {
			count = 1
			e.data[partners[0]].PanelDot(panel, &products[0])
		} else {
			for c := range dense {
				dense[c] = e.data[partners[min(c, count-1)]].Value
			}
			kernel.PanelDot4(&dense, panel, &products)
		}
		for c, partner := range partners[:count] {
			record(partner, &products[c])
		}
		partners = partners[count:]
	}
	wipe(e, job.panel, panel)
}

// owns reports whether the job with k in its panel writes the entry (k, partner).
// Planning by weight computes some pairs twice, and only one job may write each.
func (g *gram) owns(e *expansion, k, partner, known int) bool {
	switch {
	case !g.byWeight || k >= known && partner >= known:
		return true
	case k >= known:
		return len(e.data[k].Value) >= len(e.data[partner].Value)
	}
	return len(e.data[k].Value) > len(e.data[partner].Value)
}

func isFull(column kernel.Column) bool { return column.Index == nil && len(column.Value) > 0 }

// spread writes weighted column k into lane c of the panel, and returns the
// lane's sum. A full column is centred first, which keeps a large mean from cancelling.
func spread(e *expansion, k int, panel []kernel.PanelRow, c int) (sum float64) {
	column, weights := e.data[k], e.rowBuffer
	if column.Index == nil {
		for i, v := range column.Value {
			weighted := weights[i] * (v - e.mean[k])
			panel[i][c&7], sum = weighted, sum+weighted
		}
		return sum
	}
	for n, i := range column.Index {
		panel[i][c&7] = weights[i] * column.Value[n]
	}
	return e.mean[k] * e.weights.Total
}

func wipe(e *expansion, coordinates []int, panel []kernel.PanelRow) {
	if 32*len(e.data[coordinates[0]].Value) > len(panel) {
		clear(panel)
		return
	}
	for c, k := range coordinates {
		for _, i := range e.data[k].Index {
			panel[i][c&7] = 0
		}
	}
}

// addSquares adds Q and a Func's Hessian to the rows and columns from known on.
func (g *gram) addSquares(e *expansion, known, dim int) {
	var dense []float64
	if len(e.squares) > 0 {
		dense = make([]float64, dim)
	}
	for k := known; k < g.size; k++ {
		row := g.row(k)
		for _, term := range e.squares {
			term[k].AddTo(1, dense)
			for other, j := range e.Columns[:k] {
				row[other] += dense[j]
				g.entries[other*g.stride+k] = row[other]
			}
			term[k].AddTo(-1, dense)
		}
		row[k] = e.Diagonal[k]
	}
}
