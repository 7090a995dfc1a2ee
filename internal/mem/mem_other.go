//go:build !linux

package mem

import "math"

func preferHugePages([]byte) {}
func discard([]byte)         {}
func systemLimit() int64     { return math.MaxInt64 }
