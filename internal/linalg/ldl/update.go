package ldl

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// update is a finished panel whose rows at positions from … to−1 are columns of
// the panel at hand.
type update struct{ source, from, to int32 }

const (
	// roundWork is how much of a panel's updating is done between two calls of stop.
	roundWork = 16 * pollWork
	// batchDepth is how many columns of thin updates make one product. Rows whose
	// length is a power of two would crowd into few sets of the cache.
	batchDepth = 56
	// An update is thin if it is a single column and reaches at
	// least one in thinShare of the panel's entries. Fewer than minThin are not
	// worth a batch.
	thinShare = 8
	minThin   = 8
)

// collectUpdates moves updates from the list of panel s to t.updates and t.thin, and
// returns their work. It leaves some if they would keep a stop waiting.
func (t *front) collectUpdates(s int32) (work int) {
	// Thin updates fill the same array from its end.
	all := t.updates[:cap(t.updates)]
	plain, thin := 0, len(all)
	end := t.first + int32(t.width)
	for t.waiting[s] != none && work < roundWork {
		d := t.waiting[s]
		l := t.links[d]
		rows := t.rowsOf(d)
		u := update{source: d, from: l.from, to: l.from + 1}
		for int(u.to) < len(rows) && rows[u.to] < end {
			u.to++
		}
		depth := int(t.panels[d].width)
		reach := (len(rows) - int(u.from)) * int(u.to-u.from)
		if depth == 1 && thinShare*reach >= len(t.block) {
			thin--
			all[thin] = u
			work += len(rows) + len(t.block)/denseSpeedup
		} else {
			all[plain] = u
			plain++
			work += 1 + reach*(strip+depth)/denseSpeedup
		}
		t.wait(d, rows, u.to)
		t.waiting[s] = l.next
	}
	t.thin = all[thin:]
	if len(t.thin) < minThin {
		plain += copy(all[plain:], t.thin)
		t.thin = nil
	}
	t.updates = all[:plain]
	return work
}

// applyUpdates subtracts every update from the panel's rows at positions from … to−1.
func (t *front) applyUpdates(s *scratch, from, to int) {
	for _, u := range t.updates {
		low, high := t.rowsWithin(u, from, to)
		switch {
		case low >= high:
		case t.panels[u.source].width == 1:
			t.applyColumn(s, u, low, high)
		default:
			t.applyPanel(s, u, low, high)
		}
	}
	for batch := range slices.Chunk(t.thin, batchDepth) {
		t.applyBatch(s, batch, from, to)
	}
}

// rowsWithin returns the positions in an update's source of the rows that it has
// among the panel's from … to−1.
func (t *front) rowsWithin(u update, from, to int) (low, high int) {
	rows := t.rowsOf(u.source)
	low, high = int(u.from), len(rows)
	if from > 0 {
		low, _ = slices.BinarySearch(rows, t.own[from])
	}
	if to < len(t.own) {
		high, _ = slices.BinarySearch(rows, t.own[to])
	}
	return low, high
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

// applyPanel applies the rows at positions low … high−1 of a wide panel.
func (t *front) applyPanel(s *scratch, u update, low, high int) {
	source := t.panels[u.source]
	depth := int(source.width)
	rows := t.rowsOf(u.source)
	values := t.valuesOf(u.source)
	pivots := t.pivots[source.first:][:depth]

	windows := s.windows[:0]
	var packed []kernel.PanelRow
	for k := int(u.from); k < int(u.to); k++ {
		column := rows[k] - t.first
		if len(windows) == 0 || column >= windows[len(windows)-1].column+strip {
			packed = s.packed[len(windows)*depth:][:depth]
			clear(packed)
			windows = append(windows, window{column: column})
		}
		w := &windows[len(windows)-1]
		lane := (column - w.column) & (strip - 1)
		w.lanes |= 1 << lane
		for q, v := range values[k*depth:][:len(packed)] {
			packed[q][lane] = v * pivots[q]
		}
	}

	product := tile{block: t.block, stride: depth, depth: depth, packed: s.packed}
	for k := low; k < high; k += tileRows {
		product.rows = min(tileRows, high-k)
		last := int32(0)
		for r, i := range rows[k:][:product.rows] {
			last = t.position[i]
			product.targets[r] = int(last) * t.width
		}
		product.left = values[k*depth:]
		product.windows = upTo(windows, last)
		product.subtract()
	}
}

// upTo drops the windows that lie above the diagonal in all rows up to this position.
func upTo(windows []window, position int32) []window {
	for windows[len(windows)-1].column > position {
		windows = windows[:len(windows)-1]
	}
	return windows
}

// applyBatch spreads single columns over the panel's rows at positions from … to−1,
// and applies them as one dense product.
func (t *front) applyBatch(s *scratch, batch []update, from, to int) {
	depth := len(batch)
	packed := s.packed[:len(t.strips)*depth]
	clear(packed)
	clear(t.batch[from*batchDepth : to*batchDepth])
	for q, u := range batch {
		rows := t.rowsOf(u.source)
		values := t.valuesOf(u.source)[:len(rows)]
		pivot := t.pivots[rows[0]]
		for k := u.from; k < u.to; k++ {
			column := uint(rows[k] - t.first)
			packed[int(column/strip)*depth+q][column%strip] = pivot * values[k]
		}
		low, high := t.rowsWithin(u, from, to)
		for k := low; k < high; k++ {
			t.batch[int(t.position[rows[k]])*batchDepth+q] = values[k]
		}
	}
	t.subtractFromRows(tile{left: t.batch, stride: batchDepth, depth: depth, packed: packed, windows: t.strips}, from, to)
}

// subtractFromRows applies a product whose left side has a row for each of the
// panel's, to those at positions from … to−1.
func (t *front) subtractFromRows(product tile, from, to int) {
	left, windows := product.left, product.windows
	product.block = t.block
	for i := from; i < to; i += tileRows {
		product.rows = min(tileRows, to-i)
		for r := range product.targets {
			product.targets[r] = (i + r) * t.width
		}
		product.left = left[i*product.stride:]
		product.windows = upTo(windows, int32(i+product.rows-1))
		product.subtract()
	}
}
