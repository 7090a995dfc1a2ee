package ldl

import "github.com/sparsefit/sparsefit/internal/linalg/kernel"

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
		t.subtractEarlierStrips(c, c, t.width)
		if !t.factorCorner(c, end) {
			return false
		}
		t.solveStrip(c, end, t.width)
	}
	return true
}

// corner is where a strip meets the diagonal. Row k has the reciprocal of pivot k
// in place k, and after that column k of L·D.
type corner = [strip]kernel.PanelRow

func (t *front) cornerAt(c int) *corner { return (*corner)(t.triangle[c/strip][c:]) }

// factorCorner factors the square of columns c … end−1, which earlier ones have updated.
func (t *front) factorCorner(c, end int) bool {
	square := t.cornerAt(c)
	*square = corner{}
	for j := range end - c {
		row := t.row(c + j)[c:][:j+1]
		for k := range j {
			square[k][j] = row[k]
			row[k] *= square[k][k]
			for q := k + 1; q <= j; q++ {
				row[q] -= row[k] * square[k][q]
			}
		}
		column := t.first + int32(c+j)
		if !t.setPivot(column, row[j]) {
			return false
		}
		square[j][j] = 1 / t.pivots[column]
	}
	return true
}

// solveRows turns the rows at positions from … to−1, below the top square, into rows of L.
func (t *front) solveRows(_ *scratch, from, to int) {
	const rowsAtOnce = 2 * tileRows // which stay in the first-level cache
	for ; from < to; from += rowsAtOnce {
		last := min(from+rowsAtOnce, to)
		for c := 0; c < t.width; c += strip {
			t.subtractEarlierStrips(c, from, last)
			t.solveStrip(c, from, last)
		}
	}
}

// subtractEarlierStrips applies the columns before c to the strip that starts there.
func (t *front) subtractEarlierStrips(c, from, to int) {
	if c > 0 {
		t.subtractFromRows(tile{left: t.block, stride: t.width, depth: c, packed: t.triangle[c/strip], windows: t.strips[c/strip:][:1]}, from, to)
	}
}

// solveStrip finishes the strip at column c, in the rows at positions from … to−1.
func (t *front) solveStrip(c, from, to int) {
	if from < to {
		solveCorner(t.block[from*t.width+c:], t.width, to-from, min(strip, t.width-c), t.cornerAt(c))
	}
}
