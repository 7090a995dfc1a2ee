//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

var useVector = useAVX2

var useAVX512 = useAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ

//go:noescape
func sparseDotAVX2(index []int32, value, y []float64) float64

//go:noescape
func sparseAxpyAVX2(a float64, index []int32, value, y []float64)

//go:noescape
func sparseWeightedAxpyAVX2(a float64, index []int32, value, w, y []float64)

//go:noescape
func sparsePanelDotAVX2(index []int32, value []float64, panel []PanelRow, out *PanelRow)

// expAVX2 and log1pUnitAVX2 take lengths that are multiples of four.
//
//go:noescape
func expAVX2(x []float64, table *[20]float64)

//go:noescape
func log1pUnitAVX2(dst, x []float64, table *[17]float64)

//go:noescape
func dotSparseColumnsAVX2(start []int, index []int32, value, y, out []float64, masks *[16]int64)

// dotFullColumnsAVX2 takes a number of columns that is a multiple of four.
//
//go:noescape
func dotFullColumnsAVX2(value, y, out []float64, masks *[16]int64)

//go:noescape
func prefetchAVX2(c *Column)

//go:noescape
func sparseWeightedMomentsAVX2(index []int32, value, w []float64) (sum, squares float64)

// countZerosAVX2 stops at the entry sought, or where fewer than searchStep are left.
//
//go:noescape
func countZerosAVX2(x []float64) int

// markCandidatesAVX2 and countNonzerosAVX2 take lengths that are multiples of searchStep.
//
//go:noescape
func markCandidatesAVX2(x, gradient, scales []float64, limit float64, marks []byte)

//go:noescape
func countNonzerosAVX2(x []float64) int

//go:noescape
func dot4AVX2(x *[4][]float64, y []float64, out *[4]float64, masks *[16]int64, ahead int)

// axpy4AVX2 takes a length that is a multiple of four.
//
//go:noescape
func axpy4AVX2(factors *[4]float64, x *[4][]float64, y []float64)

//go:noescape
func dotMoments4AVX2(x *[4][]float64, y []float64, out *Sums4, masks *[16]int64)

// logisticAVX512 and logisticAVX2 take lengths that are multiples of their steps.
//
//go:noescape
func logisticAVX512(z, y, w, slope, curvature []float64, exp *[20]float64, atanh *[17]float64) float64

//go:noescape
func logisticAVX2(z, y, w, slope, curvature []float64, exp *[20]float64, atanh *[17]float64) float64

//go:noescape
func eliminateAVX512(rows *[PanelWidth]*float64, panel []PanelRow, pivots *Pivots)

//go:noescape
func eliminateAVX2(rows *[4]*float64, panel []PanelRow, pivots *Pivots)

// rampAVX2 takes a count that is a multiple of four.
//
//go:noescape
func rampAVX2(r *Ramp, t float64, count int) (slope, curvature float64)
