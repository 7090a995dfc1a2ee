package model

import "github.com/sparsefit/sparsefit/internal/mem"

// reserve returns an error unless there is memory for arrays of these lengths,
// in words: a float64 or an index each.
func reserve(what string, lengths ...int) error {
	const wordSize = 8
	var words int64
	for _, length := range lengths {
		words += int64(length)
	}
	return mem.Check(what, wordSize*words)
}
