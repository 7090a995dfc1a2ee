//go:build (amd64 || arm64) && !noasm

package kernel

// The dense loops are written for AVX2 on amd64, and for NEON on arm64.

//go:noescape
func dotVector(x, y []float64) float64

//go:noescape
func axpyVector(a float64, x, y []float64)

//go:noescape
func weightedAxpyVector(a float64, w, x, y []float64)

//go:noescape
func momentsVector(x []float64, centre float64) (sum, squares float64)

//go:noescape
func weightedMomentsVector(x, w []float64, centre float64) (sum, squares float64)

//go:noescape
func panelDot4Vector(x *[4][]float64, panel []PanelRow, out *[4]PanelRow)
