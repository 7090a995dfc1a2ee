// Package scratch resizes working slices without giving up their memory.
package scratch

import "slices"

// Resize returns a slice of length n with s's first entries, in s's memory if it fits.
func Resize[T any](s []T, n int) []T {
	if n > cap(s) {
		s = slices.Grow(s, n-len(s))
	}
	return s[:n]
}

// Zeros returns n zero values, in s's memory if they fit.
func Zeros[T any](s []T, n int) []T {
	s = Resize(s, n)
	clear(s)
	return s
}
