//go:build !noasm

package ldl

import "golang.org/x/sys/cpu"

var useAVX512 = cpu.X86.HasAVX512F && cpu.X86.HasBMI2

// subtractTileAVX512 takes at least one row, one window and a depth of one.
//
//go:noescape
func subtractTileAVX512(t *tile)

//go:noescape
func subtractCombinationAVX512(y, block, weights []float64)
