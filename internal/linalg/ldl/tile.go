package ldl

import (
	"math/bits"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// The inner loops on panels. Each has an AVX-512 form, and a twin on the common
// kernels. They differ from a general dense product in working straight on rows
// and columns that are scattered over a panel, which spares most of the time of
// all but the largest updates.

const (
	// strip is how many columns are handled at once, and tileRows how many rows.
	strip    = kernel.PanelWidth
	tileRows = 8
)

// window is up to eight columns of a panel: column+k for each bit k of lanes.
type window struct {
	column int32
	lanes  uint32
}

// tile is a product to subtract from a few rows of a panel.
type tile struct {
	block   []float64
	rows    int
	targets [tileRows]int // where each row starts in block
	// left has depth values for each row, stride apart. Its array must go on for
	// tileRows rows, even if there are fewer.
	left          []float64
	stride, depth int
	packed        []kernel.PanelRow // depth rows for each window
	windows       []window
}

func (t *tile) subtract() {
	if useAVX512 {
		_ = t.left[:tileRows*t.stride]
		subtractTileAVX512(t)
		return
	}
	t.subtractGo()
}

func (t *tile) subtractGo() {
	var (
		left     [4][]float64
		products [4]kernel.PanelRow
	)
	for first := 0; first < t.rows; first += len(left) {
		for r := range left {
			left[r] = t.left[min(first+r, t.rows-1)*t.stride:]
		}
		for k, w := range t.windows {
			kernel.PanelDot4(&left, t.packed[k*t.depth:][:t.depth], &products)
			for r, target := range t.targets[first:min(first+len(left), t.rows)] {
				subtractLanes(t.block[target+int(w.column):], &products[r], w.lanes)
			}
		}
	}
}

func subtractLanes(row []float64, p *kernel.PanelRow, lanes uint32) {
	if lanes != 1<<strip-1 {
		for ; lanes != 0; lanes &= lanes - 1 {
			k := bits.TrailingZeros32(lanes)
			row[k] -= p[k]
		}
		return
	}
	x := (*kernel.PanelRow)(row)
	x[0], x[1], x[2], x[3] = x[0]-p[0], x[1]-p[1], x[2]-p[2], x[3]-p[3]
	x[4], x[5], x[6], x[7] = x[4]-p[4], x[5]-p[5], x[6]-p[6], x[7]-p[7]
}

// solveCorner finishes the first few columns of so many rows, stride apart.
func solveCorner(block []float64, stride, rows, columns int, c *corner) {
	for i := range rows {
		row := block[i*stride:][:columns]
		if columns == strip {
			solveRow((*kernel.PanelRow)(row), c)
			continue
		}
		for k := range row {
			v := row[k] * c[k][k]
			row[k] = v
			for q := k + 1; q < len(row); q++ {
				row[q] -= v * c[k][q]
			}
		}
	}
}

// solveRow is written out so that the row stays in registers.
func solveRow(x *kernel.PanelRow, c *corner) {
	x0 := x[0] * c[0][0]
	x1 := (x[1] - x0*c[0][1]) * c[1][1]
	x2 := (x[2] - x0*c[0][2] - x1*c[1][2]) * c[2][2]
	x3 := (x[3] - x0*c[0][3] - x1*c[1][3] - x2*c[2][3]) * c[3][3]
	x4 := (x[4] - x0*c[0][4] - x1*c[1][4] - x2*c[2][4] - x3*c[3][4]) * c[4][4]
	x5 := (x[5] - x0*c[0][5] - x1*c[1][5] - x2*c[2][5] - x3*c[3][5] - x4*c[4][5]) * c[5][5]
	x6 := (x[6] - x0*c[0][6] - x1*c[1][6] - x2*c[2][6] - x3*c[3][6] - x4*c[4][6] - x5*c[5][6]) * c[6][6]
	x7 := (x[7] - x0*c[0][7] - x1*c[1][7] - x2*c[2][7] - x3*c[3][7] - x4*c[4][7] - x5*c[5][7] - x6*c[6][7]) * c[7][7]
	x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7] = x0, x1, x2, x3, x4, x5, x6, x7
}

// subtractCombination takes from y the sum of weights[k] times row k of a block.
func subtractCombination(y, block, weights []float64) {
	if useAVX512 {
		// Rows are read a strip at a time, so take only as many as stay in the cache.
		const rowsAtOnce = 16
		for k := 0; k < len(weights); k += rowsAtOnce {
			end := min(k+rowsAtOnce, len(weights))
			subtractCombinationAVX512(y, block[k*len(y):end*len(y)], weights[k:end])
		}
		return
	}
	for k, weight := range weights {
		kernel.Axpy(-weight, block[k*len(y):][:len(y)], y)
	}
}
