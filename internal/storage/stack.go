package storage

import (
	"github.com/sparsefit/sparsefit/internal/mem"
)

// Widened returns the matrix with empty lines added up to so many, sharing its entries.
func (m *Matrix) Widened(lines int) (*Matrix, error) {
	wide := *m
	wide.lines = lines
	switch {
	case m.present != nil:
	case nearlyAllEmpty(lines, m.nonzeros):
		wide.present = make([]int32, m.lines)
		for j := range wide.present {
			wide.present[j] = int32(j)
		}
	default:
		if err := mem.Check("a wider matrix", OverheadBytes(lines, m.nonzeros)); err != nil {
			return nil, err
		}
		wide.valueStart = repeatLast(m.valueStart, lines+1)
		wide.indexStart = repeatLast(m.indexStart, lines+1)
	}
	return &wide, nil
}

func repeatLast(starts []int, count int) []int {
	longer := append(make([]int, 0, count), starts...)
	for len(longer) < count {
		longer = append(longer, starts[len(starts)-1])
	}
	return longer
}

// Concat joins each line of the parts end to end. They must have the same
// number of lines, and lengths that add up to at most MaxDim.
func Concat(parts []*Matrix, workers int) (*Matrix, error) {
	entries := 0
	for _, part := range parts {
		entries += part.nonzeros
	}
	lines := parts[0].lines
	if err := mem.Check("stacking matrices", bytesPerTriplet*int64(entries)+AssembleBytes(lines, entries)); err != nil {
		return nil, err
	}
	var blocks []Block
	length := 0
	for _, part := range parts {
		b := part.triplets()
		for k := range b.Minor {
			b.Minor[k] += int32(length)
		}
		blocks = append(blocks, b)
		length += part.length
	}
	return Assemble(lines, length, blocks, workers), nil
}
