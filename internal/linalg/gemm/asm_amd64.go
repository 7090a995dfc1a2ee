//go:build !noasm

package gemm

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// assemblyKernels lists those that this processor runs, fastest first.
func assemblyKernels() []tileKernel {
	var kernels []tileKernel
	if useAVX2 && cpu.X86.HasAVX512F {
		kernels = append(kernels, addPanelsAVX512)
	}
	if useAVX2 {
		kernels = append(kernels, addTileAVX2)
	}
	return kernels
}

func addPanelsAVX512(left, right []float64, c *[tileRows][]float64) {
	if len(right) == tileCols/panelWidth*len(left) {
		addTileAVX512(left, right, c)
		return
	}
	for panel := range len(right) / len(left) {
		addPanelAVX512(left, right[panel*len(left):], c, panel*panelWidth)
	}
}

func addTileAVX2(left, right []float64, c *[tileRows][]float64) {
	const half = panelWidth / 2
	depth := len(left) / panelWidth
	right = right[:tileCols*depth]
	second := right[len(left):]
	third := right[2*len(left):]
	// The two quarters that share right panels follow each other, while those are in the first-level cache.
	for r := 0; r < tileRows; r += half {
		if longest(c[r:r+half]) > 0 {
			addQuarterAVX2(depth, &left[r], &right[0], &right[half], &second[0], &c[r], 0)
		}
	}
	for r := 0; r < tileRows; r += half {
		if longest(c[r:r+half]) > tileCols/2 {
			addQuarterAVX2(depth, &left[r], &second[half], &third[0], &third[half], &c[r], tileCols/2)
		}
	}
}

func longest(rows [][]float64) (length int) {
	for _, row := range rows {
		length = max(length, len(row))
	}
	return length
}

func interleave(panel []float64, vectors *[panelWidth][]float64, centres *[panelWidth]float64, weights []float64) {
	done := 0
	if useAVX2 {
		done = len(weights) &^ 3
		interleaveAVX2(panel, vectors, centres, weights[:done])
	}
	interleaveGo(panel, vectors, centres, weights, done)
}

func deal(panels, source []float64, panelSize int, centre, weight float64) {
	if !useAVX2 {
		dealGo(panels, source, panelSize, centre, weight)
		return
	}
	last := (len(source)/panelWidth - 1) * panelSize
	dealAVX2(panels[:last+panelWidth], source, panelSize, centre, weight)
}

// dealAVX2 takes a source that is not empty.
//
//go:noescape
func dealAVX2(panels, source []float64, panelSize int, centre, weight float64)

//go:noescape
func addTileAVX512(left, right []float64, c *[tileRows][]float64)

// addPanelAVX512 takes one right panel, and adds to the entries from col on.
//
//go:noescape
func addPanelAVX512(left, right []float64, c *[tileRows][]float64, col int)

// addQuarterAVX2 adds to twelve entries, from col on, of four rows. Each of
// a, b0, b1 and b2 points at four vectors of a panel.
//
//go:noescape
func addQuarterAVX2(depth int, a, b0, b1, b2 *float64, rows *[]float64, col int)

// interleaveAVX2 takes a number of weights that is a multiple of four.
//
//go:noescape
func interleaveAVX2(panel []float64, vectors *[panelWidth][]float64, centres *[panelWidth]float64, weights []float64)
