//go:build !linux

package mem

import "math"

func preferHugePages([]byte) {}
func discard(_, _ uintptr)   {}
func systemLimit() int64     { return math.MaxInt64 }
func addressLimit() int64    { return math.MaxInt64 }
