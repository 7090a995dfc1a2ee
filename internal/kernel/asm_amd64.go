//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

var useVector = useAVX2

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
