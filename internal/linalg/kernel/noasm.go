//go:build !amd64 || noasm

package kernel

const useAVX2, useAVX512 = false, false

// Without assembly each name stands for its twin.
var (
	sparseDotAVX2          = sparseDotGo
	sparseAxpyAVX2         = sparseAxpyGo
	sparseWeightedAxpyAVX2 = sparseWeightedAxpyGo
	sparsePanelDotAVX2     = sparsePanelDotGo
)

func expAVX2(x []float64, _ *[20]float64)            { expGo(x) }
func log1pUnitAVX2(dst, x []float64, _ *[17]float64) { log1pUnitGo(dst, x) }

// These are reached only when their constant is true.

func dotSparseColumnsAVX2(_ []int, _ []int32, _, _, _ []float64, _ *[16]int64) {}
func dotFullColumnsAVX2(_, _, _ []float64, _ *[16]int64)                       {}
func sparseWeightedMomentsAVX2(_ []int32, _, _ []float64) (_, _ float64)       { return 0, 0 }
func prefetchAVX2(*Column)                                                     {}
func countNonzerosAVX2([]float64) int                                          { return 0 }
func countZerosAVX2([]float64) int                                             { return 0 }
func markCandidatesAVX2(_, _, _ []float64, _ float64, _ []byte)                {}
func rampAVX2(*Ramp, float64, int) (_, _ float64)                              { return 0, 0 }
func dot4AVX2(*[4][]float64, []float64, *[4]float64, *[16]int64, int)          {}
func axpy4AVX2(*[4]float64, *[4][]float64, []float64)                          {}
func dotMoments4AVX2(*[4][]float64, []float64, *Sums4, *[16]int64)             {}
func eliminateAVX512(*[PanelWidth]*float64, []PanelRow, *Pivots)               {}
func eliminateAVX2(*[4]*float64, []PanelRow, *Pivots)                          {}

func logisticAVX512(_, _, _, _, _ []float64, _ *[20]float64, _ *[17]float64) float64 { return 0 }
func logisticAVX2(_, _, _, _, _ []float64, _ *[20]float64, _ *[17]float64) float64   { return 0 }
