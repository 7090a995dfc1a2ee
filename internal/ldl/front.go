package ldl

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

const (
	strip = kernel.PanelWidth
	// denseSpeedup is how many operations of a dense product take the time of
	// one on an indexed entry.
	denseSpeedup = 8
	// partsEach is how many ranges of a panel's rows there are for each worker.
	partsEach = 2
)

// front finishes the panels that have several columns. Workers divide a panel's
// rows, and each entry gets the same operations in the same order whoever has it.
type front struct {
	*Factor
	scratch []scratch // for each worker

	// The panel at hand.
	first   int32
	width   int
	own     []int32   // its rows
	block   []float64 // its values
	updates []update
	// triangle holds, for each strip of its columns, their rows of L·D.
	triangle [][]kernel.PanelRow
}

// update is a finished panel whose rows at positions from … to−1 are columns of
// the panel at hand.
type update struct{ source, from, to int32 }

type scratch struct {
	scaled  []float64
	columns []int32
	packed  []kernel.PanelRow
}

func (t *front) allocate(f *Factor, workers int) {
	t.Factor = f
	widest := 0
	for _, p := range f.panels {
		widest = max(widest, int(p.width))
	}
	if widest <= 1 {
		return
	}
	strips := (widest + strip - 1) / strip
	t.updates = make([]update, 0, len(f.panels))
	t.triangle = make([][]kernel.PanelRow, strips)
	for k := range t.triangle {
		t.triangle[k] = make([]kernel.PanelRow, (k+1)*strip)
	}
	t.scratch = make([]scratch, workers)
	for w := range t.scratch {
		t.scratch[w] = scratch{
			scaled:  make([]float64, widest),
			columns: make([]int32, widest),
			packed:  make([]kernel.PanelRow, strips*widest),
		}
	}
}

// factor finishes panel s, and returns the work it took.
func (t *front) factor(s int32) (work int, err error) {
	t.first = t.panels[s].first
	t.width = int(t.panels[s].width)
	t.own = t.rowsOf(s)
	t.block = t.valuesOf(s)
	for k, i := range t.own {
		t.position[i] = int32(k)
	}

	updateWork := t.collectUpdates(s)
	t.share(0, updateWork, (*front).applyUpdates)
	if !t.factorTriangle() {
		return 0, ErrPivot
	}
	solveWork := len(t.block) * (1 + t.width/denseSpeedup)
	t.share(t.width, solveWork, (*front).solveRows)
	t.wait(s, t.own, int32(t.width))
	return updateWork + solveWork, nil
}

// share runs a job on the panel's rows from position first on.
func (t *front) share(first, work int, job func(t *front, s *scratch, from, to int)) {
	rows := len(t.own) - first
	workers := parallel.Worth(len(t.scratch), work)
	if workers == 1 {
		job(t, &t.scratch[0], first, first+rows)
		return
	}
	parts := partsEach * workers
	parallel.Each(workers, parts, func(worker, part int) {
		if from, to := parallel.Share(rows, part, parts); from < to {
			job(t, &t.scratch[worker], first+from, first+to)
		}
	})
}

// collectUpdates empties the list of panel s into updates, and returns their work.
func (t *front) collectUpdates(s int32) (work int) {
	t.updates = t.updates[:0]
	end := t.first + int32(t.width)
	for d := t.waiting[s]; d != none; {
		l := t.links[d]
		rows := t.rowsOf(d)
		to := l.from + 1
		for int(to) < len(rows) && rows[to] < end {
			to++
		}
		t.updates = append(t.updates, update{source: d, from: l.from, to: to})
		work += (len(rows) - int(l.from)) * int(to-l.from) * (1 + int(t.panels[d].width)/denseSpeedup)
		t.wait(d, rows, to)
		d = l.next
	}
	return work
}

// applyUpdates subtracts every update from the panel's rows at positions from … to−1.
func (t *front) applyUpdates(s *scratch, from, to int) {
	for _, u := range t.updates {
		rows := t.rowsOf(u.source)
		low, high := int(u.from), len(rows)
		if from > 0 {
			low, _ = slices.BinarySearch(rows, t.own[from])
		}
		if to < len(t.own) {
			high, _ = slices.BinarySearch(rows, t.own[to])
		}
		switch {
		case low >= high:
		case t.panels[u.source].width == 1:
			t.applyColumn(s, u, low, high)
		default:
			t.applyPanel(s, u, low, high)
		}
	}
}

// applyColumn applies the rows at positions low … high−1 of a single column.
func (t *front) applyColumn(s *scratch, u update, low, high int) {
	rows := t.rowsOf(u.source)
	values := t.valuesOf(u.source)
	pivot := t.pivots[t.panels[u.source].first]
	columns := s.columns[:u.to-u.from]
	scaled := s.scaled[:len(columns)]
	for c := range columns {
		columns[c] = rows[int(u.from)+c] - t.first
		scaled[c] = pivot * values[int(u.from)+c]
	}
	for k := low; k < high; k++ {
		target := t.row(int(t.position[rows[k]]))
		value := values[k]
		for c, column := range columns[:min(len(columns), k-int(u.from)+1)] {
			target[column] -= value * scaled[c]
		}
	}
}

func (t *front) row(position int) []float64 { return t.block[position*t.width:][:t.width] }

// applyPanel applies the rows at positions low … high−1 of a wide panel.
func (t *front) applyPanel(s *scratch, u update, low, high int) {
	source := t.panels[u.source]
	depth := int(source.width)
	rows := t.rowsOf(u.source)
	values := t.valuesOf(u.source)
	pivots := t.pivots[source.first:][:depth]
	columns := s.columns[:u.to-u.from]
	for c := range columns {
		columns[c] = rows[int(u.from)+c] - t.first
		packed := s.packed[c/strip*depth:][:depth]
		for k, v := range values[(int(u.from)+c)*depth:][:depth] {
			packed[k][c%strip] = v * pivots[k]
		}
	}
	var (
		left     [4][]float64
		products [4]kernel.PanelRow
	)
	for k := low; k < high; k += len(left) {
		for r := range left {
			left[r] = values[min(k+r, high-1)*depth:]
		}
		for c := 0; c < len(columns); c += strip {
			kernel.PanelDot4(&left, s.packed[c/strip*depth:][:depth], &products)
			for r := range min(len(left), high-k) {
				target := t.row(int(t.position[rows[k+r]]))
				for q, column := range columns[c:min(c+strip, len(columns))] {
					target[column] -= products[r][q]
				}
			}
		}
	}
}

// factorTriangle factors the panel's top square, and reports whether its pivots can be used.
func (t *front) factorTriangle() bool {
	pivots := t.pivots[t.first:][:t.width]
	for c := 0; c < t.width; c += strip {
		end := min(c+strip, t.width)
		packed := t.triangle[c/strip]
		for j := c; j < end; j++ {
			for k, v := range t.row(j)[:c] {
				packed[k][j-c] = v * pivots[k]
			}
		}
		t.subtractStrips(c, c, t.width)
		for j := c; j < end; j++ {
			row := t.row(j)
			t.solveStrip(row, c, j)
			pivot := row[j]
			for k := c; k < j; k++ {
				packed[k][j-c] = row[k] * pivots[k]
				pivot -= row[k] * packed[k][j-c]
			}
			if !t.setPivot(t.first+int32(j), pivot) {
				return false
			}
		}
		for i := end; i < t.width; i++ {
			t.solveStrip(t.row(i), c, end)
		}
	}
	return true
}

// solveRows turns the rows at positions from … to−1, below the top square, into rows of L.
func (t *front) solveRows(_ *scratch, from, to int) {
	const rowsAtOnce = 16
	for ; from < to; from += rowsAtOnce {
		last := min(from+rowsAtOnce, to)
		for c := 0; c < t.width; c += strip {
			t.subtractStrips(c, from, last)
			for i := from; i < last; i++ {
				t.solveStrip(t.row(i), c, min(c+strip, t.width))
			}
		}
	}
}

// subtractStrips applies the columns before c to the strip that starts there.
func (t *front) subtractStrips(c, from, to int) {
	if c == 0 {
		return
	}
	var (
		left     [4][]float64
		products [4]kernel.PanelRow
	)
	for i := from; i < to; i += len(left) {
		for r := range left {
			left[r] = t.row(min(i+r, to-1))
		}
		kernel.PanelDot4(&left, t.triangle[c/strip][:c], &products)
		for r := range min(len(left), to-i) {
			target := t.row(i + r)[c:min(c+strip, t.width)]
			for q := range target {
				target[q] -= products[r][q]
			}
		}
	}
}

// solveStrip finishes the entries c … end−1 of a row, within one strip.
func (t *front) solveStrip(row []float64, c, end int) {
	packed := t.triangle[c/strip]
	pivots := t.pivots[t.first:]
	for k := c; k < end; k++ {
		row[k] /= pivots[k]
		for j := k + 1; j < end; j++ {
			row[j] -= row[k] * packed[k][j-c]
		}
	}
}
