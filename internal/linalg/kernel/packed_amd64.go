//go:build !noasm

package kernel

//go:noescape
func packedDotAVX2(p Packed, mask uint32, y []float64) float64

//go:noescape
func packedAxpyAVX2(p Packed, mask uint32, a float64, y []float64)

//go:noescape
func packedPrefetchAVX2(p Packed)
