package gemm

import (
	"sync"

	"github.com/sparsefit/sparsefit/internal/parallel"
)

const (
	// blockDepth keeps a panel of the left operand in the first-level cache.
	blockDepth = 256
	// blockCols keeps a block of the right operand in the second-level cache.
	blockCols = 8 * tileCols
	// bandRows is the most rows that share one packing of the right operand.
	bandRows = 128 * tileRows
	// termsPerEntry is how many terms take as long as one indexed matrix entry.
	termsPerEntry = 16
)

// span is the range from … to−1.
type span struct{ from, to int }

func (s span) size() int { return s.to - s.from }

// piece returns up to size items of s, starting at from.
func (s span) piece(from, size int) span { return span{from, min(from+size, s.to)} }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// task is the product left·rightᵀ, or its lower triangle.
type task struct {
	rows, cols  int
	first       int // the rows before it are left out
	lower       bool
	mirrored    bool // the operands are the same
	left, right operand
}

// scratch is one worker's memory: at most 2.4 MiB.
type scratch struct {
	left, right packer
	target      [tileRows][]float64 // the rows of the result being added to
	tile        [tileRows][]float64 // where in them the kernel writes
	edge        [tileRows][tileCols]float64
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func (t *task) worth(workers, depth int) int {
	return parallel.Worth(workers, (t.rows-t.first)*t.cols/termsPerEntry*depth)
}

// addInBands divides the rows of the result among the workers.
func (t *task) addInBands(c Rows, depth, workers int) {
	if t.rows == 0 || t.cols == 0 {
		return
	}
	workers = t.worth(workers, depth)
	rows := span{t.first, t.rows}
	bands := workers * ceilDiv(rows.size(), workers*bandRows)
	if t.lower && workers > 1 {
		bands *= 2 // a triangle's bands are unequal, and short ones fill the gaps
	}
	height := tileRows * ceilDiv(rows.size(), bands*tileRows)
	bands = ceilDiv(rows.size(), height)
	parallel.Each(workers, bands, func(_, item int) {
		longestFirst := bands - 1 - item
		t.addBand(c, rows.piece(t.first+longestFirst*height, height), span{0, depth})
	})
}

// addBand adds the terms in depth to the given rows of c.
func (t *task) addBand(c Rows, rows, depth span) {
	s := scratches.Get().(*scratch)
	cols := span{0, t.rowLength(rows.to - 1)}
	for k := depth.from; k < depth.to; k += blockDepth {
		terms := depth.piece(k, blockDepth)
		s.left.pack(&t.left, rows, terms, tileCols)
		for j := 0; j < cols.to; j += blockCols {
			block := cols.piece(j, blockCols)
			right := s.left.packed[min(j*terms.size(), len(s.left.packed)):]
			if !t.mirrored || rows.from > 0 {
				s.right.pack(&t.right, block, terms, tileCols)
				right = s.right.packed
			}
			t.addBlock(c, s, right, rows, block, terms.size())
		}
	}
	// The pool must not keep the caller's matrix alive.
	clear(s.target[:])
	clear(s.tile[:])
	scratches.Put(s)
}

// rowLength returns how many entries of row i are wanted.
func (t *task) rowLength(i int) int {
	if t.lower {
		return min(i+1, t.cols)
	}
	return t.cols
}

// addBlock multiplies the packed operands, a tile at a time.
func (t *task) addBlock(c Rows, s *scratch, packedRight []float64, rows, cols span, depth int) {
	for i := rows.from; i < rows.to; i += tileRows {
		height := rows.piece(i, tileRows).size()
		clear(s.target[height:])
		for r := range height {
			s.target[r] = c(i + r)[:t.rowLength(i+r)]
		}
		left := s.left.packed[(i-rows.from)*depth:][:tileRows*depth]
		end := min(cols.to, len(s.target[height-1]))
		for j := cols.from; j < end; j += tileCols {
			right := packedRight[(j-cols.from)*depth:][:tileCols*depth]
			if height == tileRows && j+tileCols <= len(s.target[0]) {
				s.addWholeTile(left, right, j)
			} else {
				panels := ceilDiv(min(end-j, tileCols), panelWidth)
				s.addEdgeTile(left, right[:panels*len(left)], j)
			}
		}
	}
}

func (s *scratch) addWholeTile(left, right []float64, col int) {
	for r := range s.tile {
		s.tile[r] = s.target[r][col : col+tileCols]
	}
	addTile(left, right, &s.tile)
}

// addEdgeTile works on a copy of a tile that sticks out of the result. Its
// entries get the same arithmetic as those of a whole tile.
func (s *scratch) addEdgeTile(left, right []float64, col int) {
	s.edge = [tileRows][tileCols]float64{}
	for r, row := range s.target {
		wanted := copy(s.edge[r][:], row[min(col, len(row)):])
		s.tile[r] = s.edge[r][:wanted]
	}
	addTile(left, right, &s.tile)
	for r, row := range s.target {
		copy(row[min(col, len(row)):], s.tile[r])
	}
}
