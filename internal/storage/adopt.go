package storage

// Adopt takes over vectors that are already canonical: vector j has the entries from
// start[j] up to start[j+1], with indices that ascend and no zeros. It returns
// nil if nearly all vectors are empty, which Assemble stores in less room.
func Adopt(length int, start []int, index []int32, value []float64) *Matrix {
	vectors := len(start) - 1
	if nearlyAllEmpty(vectors, len(value)) {
		return nil
	}
	m := &Matrix{vectors: vectors, length: length, valueStart: start, index: index, value: value}
	m.dropIndices()
	return m
}
