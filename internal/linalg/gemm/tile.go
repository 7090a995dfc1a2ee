package gemm

// A tile is the part of the result that one call of the kernel adds to: one
// panel of the left operand times three of the right. It fills 24 of the 32
// AVX-512 registers; narrower processors take it in pieces.
const (
	panelWidth = 8
	tileRows   = panelWidth
	tileCols   = 3 * panelWidth
)

// tileKernel adds to c the product of one panel with three consecutive ones,
// all of the same depth, which is at least 1. It may leave out those that are
// within right's capacity but beyond its length, and likewise the entries of c.
type tileKernel func(left, right []float64, c *[tileRows][]float64)

// addTile is the fastest kernel that this processor runs.
var addTile = append(assemblyKernels(), addTileGo)[0]

func addTileGo(left, right []float64, c *[tileRows][]float64) {
	for col := 0; col/panelWidth*len(left) < len(right); col += panelWidth {
		panel := right[col/panelWidth*len(left):][:len(left)]
		for r, row := range c {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for k := 0; k < len(left); k += panelWidth {
				a := left[k+r]
				b := (*[panelWidth]float64)(panel[k:])
				s0 += a * b[0]
				s1 += a * b[1]
				s2 += a * b[2]
				s3 += a * b[3]
				s4 += a * b[4]
				s5 += a * b[5]
				s6 += a * b[6]
				s7 += a * b[7]
			}
			for j, sum := range [panelWidth]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
				row[:tileCols][col+j] += sum
			}
		}
	}
}
