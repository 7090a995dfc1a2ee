//go:build !noasm

package gemm

// Every arm64 processor has NEON.
func assemblyKernels() []tileKernel { return []tileKernel{addTileNEON} }

func addTileNEON(left, right []float64, c *[tileRows][]float64) {
	const half = panelWidth / 2
	depth := len(left) / panelWidth
	for col := 0; col*depth < len(right); col += panelWidth {
		for r := 0; r < tileRows; r += half {
			addSixthNEON(depth, &left[r], &right[col*depth], &c[r], col)
		}
	}
}

// addSixthNEON adds to eight entries, from col on, of four rows: the product
// of four vectors of a panel, at a, with the panel at b.
//
//go:noescape
func addSixthNEON(depth int, a, b *float64, rows *[]float64, col int)
