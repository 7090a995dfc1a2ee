//go:build !amd64 || noasm

package ldl

var useAVX512 = false

func subtractTileAVX512(*tile)                    { panic("unreachable") }
func subtractCombinationAVX512(_, _, _ []float64) { panic("unreachable") }
