//go:build !amd64 || noasm

package gemm

func interleave(panel []float64, vectors *[panelWidth][]float64, centres *[panelWidth]float64, weights []float64) {
	interleaveGo(panel, vectors, centres, weights, 0)
}

func deal(panels, source []float64, panelSize int, centre, weight float64) {
	dealGo(panels, source, panelSize, centre, weight)
}
