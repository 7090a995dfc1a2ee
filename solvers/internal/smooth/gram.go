package smooth

import (
	"context"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Block is a symmetric matrix stored in full, by rows.
type Block struct {
	Entries []float64
	Stride  int
}

func (b Block) row(k int) []float64 { return b.Entries[k*b.Stride:] }

func (b Block) set(k, other int, value float64) {
	b.Entries[k*b.Stride+other] = value
	b.Entries[other*b.Stride+k] = value
}

// PlanBytes returns the memory that FillGram still has to take for its workers.
func (e *Expansion) PlanBytes(plan GramPlan) int64 {
	words := 0 // in a row
	switch plan.kind {
	case byPanels:
		words = max(e.part.workers-len(e.panels), 0) * kernel.PanelWidth
	case byBits:
		words = max(e.part.workers-len(e.bitPanels), 0)
	}
	return 8 * int64(words) * int64(e.part.Rows())
}

// FillGram writes the planned entries of the Hessian. It reports false if ctx
// ended first, and the entries are then incomplete.
func (e *Expansion) FillGram(ctx context.Context, plan GramPlan, gram Block) bool {
	if e.pool != nil {
		return e.pool.fillGram(ctx, plan.known, gram)
	}
	if e.joint != nil {
		return e.joint.fillGram(ctx, plan.known, gram)
	}
	switch plan.kind {
	case copied:
		return e.fillFromSummary(ctx, plan.known, gram)
	case blocked:
		e.fillBlocked(ctx, plan, gram)
	case byRows:
		e.fillByRows(ctx, plan, gram)
	case byBits:
		e.fillByBits(ctx, plan, gram)
	case byPanels:
		e.fillByPanels(ctx, plan, gram)
	}
	if ctx.Err() != nil {
		return false
	}
	e.addSquares(plan.known, gram)
	return true
}

func (e *Expansion) fillByPanels(ctx context.Context, plan GramPlan, gram Block) {
	workers := parallel.Worth(e.part.workers, plan.cost)
	for len(e.panels) < workers {
		e.panels = append(e.panels, mem.Make[kernel.PanelRow](e.part.Rows()))
	}
	parallel.Each(workers, len(plan.jobs), func(worker, job int) {
		if ctx.Err() == nil {
			e.multiplyPanel(&plan, plan.jobs[job], e.panels[worker][:len(e.rowCurvature)], gram)
		}
	})
}

// partnersAtOnce is how many full columns the dense kernel takes.
const partnersAtOnce = 4

func (e *Expansion) multiplyPanel(plan *GramPlan, job gramJob, panel []kernel.PanelRow, gram Block) {
	// offset is what centring still takes off a product, per unit of the partner's mean.
	var offset kernel.PanelRow
	for lane, k := range job.panel {
		offset[lane] = e.spread(k, panel, lane)
	}
	var products [partnersAtOnce]kernel.PanelRow
	for partners := job.partners; len(partners) > 0; {
		count := e.multiplyNext(partners, panel, &products)
		for i, partner := range partners[:count] {
			for lane, k := range job.panel {
				if e.owns(plan, k, partner) {
					gram.set(k, partner, products[i][lane]-offset[lane]*e.mean[partner])
				}
			}
		}
		partners = partners[count:]
	}
	e.wipe(job.panel, panel)
}

// multiplyNext multiplies the panel by the first few partners, and returns how many.
func (e *Expansion) multiplyNext(partners []int, panel []kernel.PanelRow, products *[partnersAtOnce]kernel.PanelRow) (count int) {
	for count < min(partnersAtOnce, len(partners)) && isFull(e.data[partners[count]]) {
		count++
	}
	if count == 0 {
		e.data[partners[0]].PanelDot(panel, &products[0])
		return 1
	}
	var dense [partnersAtOnce][]float64
	for i := range dense {
		dense[i] = e.data[partners[min(i, count-1)]].Value
	}
	kernel.PanelDot4(&dense, panel, products)
	return count
}

// owns reports whether the job with k in its panel writes the entry (k, partner).
// Pairing by length computes some entries twice, and only one job may write each.
func (e *Expansion) owns(plan *GramPlan, k, partner int) bool {
	switch {
	case !plan.byLength || k >= plan.known && partner >= plan.known:
		return true
	case k >= plan.known:
		return e.length(k) >= e.length(partner)
	}
	return e.length(k) > e.length(partner)
}

// spread writes weighted column k into a lane of the panel, and returns the
// lane's sum. A full column is centred first, which keeps a large mean from cancelling.
func (e *Expansion) spread(k int, panel []kernel.PanelRow, lane int) (sum float64) {
	lane &= kernel.PanelWidth - 1 // spares the loops a bounds check
	column, weights, mean := e.data[k], e.rowCurvature, e.mean[k]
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
	return mean * e.weights.Total
}

// wipe zeroes a panel that holds the given coordinates, longest first.
func (e *Expansion) wipe(coordinates []int, panel []kernel.PanelRow) {
	const clearIsFasterBy = 32
	if clearIsFasterBy*e.length(coordinates[0]) > len(panel) {
		clear(panel)
		return
	}
	for lane, k := range coordinates {
		lane &= kernel.PanelWidth - 1
		for _, i := range e.data[k].Index {
			panel[i][lane] = 0
		}
	}
}

// addSquares adds Q and a Func's Hessian to the rows and columns from known on,
// and sets their diagonal.
func (e *Expansion) addSquares(known int, gram Block) {
	var dense []float64
	if len(e.squares) > 0 {
		dense = make([]float64, e.part.Dim())
	}
	for k := known; k < len(e.columns); k++ {
		row := gram.Entries[k*gram.Stride:]
		for _, term := range e.squares {
			term[k].AddTo(1, dense)
			for other, j := range e.columns[:k] {
				gram.set(k, other, row[other]+dense[j])
			}
			term[k].AddTo(-1, dense)
		}
		row[k] = e.diagonal[k]
	}
}
