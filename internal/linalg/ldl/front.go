package ldl

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

const (
	// denseSpeedup is how many operations of a dense product take the time of
	// one on an indexed entry.
	denseSpeedup = 32
	// partsEach is how many ranges of a panel's rows there are for each worker.
	partsEach = 2
	// partRows is the least in a range, since each range packs every update anew.
	partRows = 192
)

// front finishes the panels that have several columns. Workers divide a panel's
// rows, and each entry gets the same operations in the same order whoever has it.
type front struct {
	*Factor
	scratch []scratch // for each worker

	// The panel at hand.
	first  int32
	width  int
	own    []int32   // its rows
	block  []float64 // its values
	strips []window  // its columns
	// Its updates: those applied one by one, and thin ones that are applied together.
	updates, thin []update
	batch         []float64 // batchDepth values for each of its rows
	// triangle holds, for each strip of its columns, their rows of L·D.
	triangle [][]kernel.PanelRow
}

// scratch is one worker's.
type scratch struct {
	scaled  []float64
	columns []int32
	windows []window
	packed  []kernel.PanelRow
}

// extent returns the greatest width and height of the panels with several columns.
func extent(panels []panel) (width, height int) {
	for s, p := range panels {
		if p.width > 1 {
			width = max(width, int(p.width))
			height = max(height, panels[s+1].rows-p.rows)
		}
	}
	return width, height
}

func (t *front) allocate(f *Factor, workers int) {
	t.Factor = f
	width, height := extent(f.panels)
	if width == 0 {
		return
	}
	strips := (width + strip - 1) / strip
	t.updates = make([]update, 0, len(f.panels))
	t.strips = make([]window, strips)
	t.batch = make([]float64, (height+tileRows)*batchDepth)
	t.triangle = make([][]kernel.PanelRow, strips)
	for k := range t.triangle {
		t.triangle[k] = make([]kernel.PanelRow, (k+1)*strip)
	}
	t.scratch = make([]scratch, workers)
	for w := range t.scratch {
		t.scratch[w] = scratch{
			scaled:  make([]float64, width),
			columns: make([]int32, width),
			windows: make([]window, strips),
			packed:  make([]kernel.PanelRow, strips*max(width, batchDepth)),
		}
	}
}

func (t *front) row(position int) []float64 { return t.block[position*t.width:][:t.width] }

// factor finishes panel s.
func (t *front) factor(s int32) error {
	t.first = t.panels[s].first
	t.width = int(t.panels[s].width)
	t.own = t.rowsOf(s)
	t.block = t.valuesOf(s)
	t.strips = t.strips[:0]
	for c := 0; c < t.width; c += strip {
		t.strips = append(t.strips, window{column: int32(c), lanes: 1<<min(strip, t.width-c) - 1})
	}
	for k, i := range t.own {
		t.position[i] = int32(k)
	}

	for t.waiting[s] != none {
		work := t.collectUpdates(s)
		t.share(0, work, (*front).applyUpdates)
		if err := t.poll.check(work); err != nil {
			return err
		}
	}
	if !t.factorTriangle() {
		return ErrPivot
	}
	work := len(t.block) * (strip + t.width) / denseSpeedup
	t.share(t.width, work, (*front).solveRows)
	t.wait(s, t.own, int32(t.width))
	return t.poll.check(work)
}

// share runs a job on the panel's rows from position first on.
func (t *front) share(first, work int, job func(t *front, s *scratch, from, to int)) {
	rows := len(t.own) - first
	workers := min(parallel.Worth(len(t.scratch), work), rows/partRows)
	if workers <= 1 {
		job(t, &t.scratch[0], first, first+rows)
		return
	}
	parts := workers * min(partsEach, rows/partRows/workers)
	parallel.Each(workers, parts, func(worker, part int) {
		from, to := parallel.Share(rows, part, parts)
		job(t, &t.scratch[worker], first+from, first+to)
	})
}
