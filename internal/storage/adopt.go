package storage

// Adopt takes over lines that are already tidy: line j has the entries from
// start[j] up to start[j+1], with indices that ascend and no zeros. It returns
// nil if nearly all lines are empty, which Assemble stores in less room.
func Adopt(length int, start []int, index []int32, value []float64) *Matrix {
	lines := len(start) - 1
	if nearlyAllEmpty(lines, len(value)) {
		return nil
	}
	m := &Matrix{lines: lines, length: length, valueStart: start, index: index, value: value}
	m.dropIndices()
	return m
}
