//go:build !amd64 || noasm

package gemm

func interleave(panel []float64, lines *[panelLines][]float64, centres *[panelLines]float64, weights []float64) {
	interleaveGo(panel, lines, centres, weights, 0)
}

func deal(panels, source []float64, panelSize int, centre, weight float64) {
	dealGo(panels, source, panelSize, centre, weight)
}
