package storage

import (
	"github.com/sparsefit/sparsefit/internal/mem"
)

// Widened returns the matrix with empty vectors added up to so many, sharing its entries.
func (m *Matrix) Widened(vectors int) (*Matrix, error) {
	wide := *m
	wide.vectors = vectors
	switch {
	case m.present != nil:
	case nearlyAllEmpty(vectors, m.nonzeros):
		wide.present = make([]int32, m.vectors)
		for j := range wide.present {
			wide.present[j] = int32(j)
		}
	default:
		if err := mem.Check("a wider matrix", OverheadBytes(vectors, m.nonzeros)); err != nil {
			return nil, err
		}
		wide.valueStart = repeatLast(m.valueStart, vectors+1)
		wide.indexStart = repeatLast(m.indexStart, vectors+1)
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

// Concat joins each vector of the parts end to end. They must have the same
// number of vectors, and lengths that add up to at most MaxDim.
func Concat(parts []*Matrix, workers int) (*Matrix, error) {
	entries := 0
	for _, part := range parts {
		entries += part.nonzeros
	}
	vectors := parts[0].vectors
	if err := mem.Check("stacking matrices", bytesPerTriplet*int64(entries)+AssembleBytes(vectors, entries)); err != nil {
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
	return Assemble(vectors, length, blocks, workers), nil
}
