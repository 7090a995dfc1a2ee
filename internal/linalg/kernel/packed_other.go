//go:build !amd64 || noasm

package kernel

var (
	packedDotAVX2  = packedDotGo
	packedAxpyAVX2 = packedAxpyGo
)

func packedPrefetchAVX2(Packed) {}
