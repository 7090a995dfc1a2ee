//go:build !linux

package mem

import "math"

func preferHugePages([]byte) {}
func discard(_, _ uintptr)   {}
func physicalLimit() int64   { return math.MaxInt64 }
func residentBytes() int64   { return math.MaxInt64 }
func addressLimit() int64    { return math.MaxInt64 }
