//go:build !amd64 || noasm

package kernel

const useAVX2 = false

// Without assembly each name stands for its twin.
var (
	sparseDotAVX2          = sparseDotGo
	sparseAxpyAVX2         = sparseAxpyGo
	sparseWeightedAxpyAVX2 = sparseWeightedAxpyGo
	sparsePanelDotAVX2     = sparsePanelDotGo
)

func expAVX2(x []float64, _ *[20]float64)            { expGo(x) }
func log1pUnitAVX2(dst, x []float64, _ *[17]float64) { log1pUnitGo(dst, x) }

// These are reached only when useAVX2 is true.

func dotSparseColumnsAVX2(_ []int, _ []int32, _, _, _ []float64, _ *[16]int64) {}
func dotFullColumnsAVX2(_, _, _ []float64, _ *[16]int64)                       {}
func sparseWeightedMomentsAVX2(_ []int32, _, _ []float64) (_, _ float64)       { return 0, 0 }
func prefetchAVX2(*Column)                                                     {}
